#include "align/dtw/multiscale/fine/groove.h"

enum { LAGS = 2 * WT_PROFILE_REACH + 1 };
enum { POOLED = 12, FEWEST_POOLED = 4 }; /* onsets: three bars of 4/4, and one */
static const double SIGNIFICANT = 2.5;   /* standard errors; about 1% with that many */
static const double WORTHWHILE = 0.3;    /* of the similarity on the path; a frame off loses that */
static const double TOWARDS_NEIGHBOUR = 0.7; /* of the gap; swing moves a sixteenth by two thirds */

/* An onset's profile, from where an even beat would put it, less its value on the path. */
typedef struct gains {
    double even;
    float at[LAGS], on_path;
} gains;

size_t wt_onsets_at_phase(const wt_onset *onsets, size_t count, int phase, size_t *indices) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (onsets[i].phase == phase)
            indices[found++] = i;
    return found;
}

static float profile_at(const wt_onset_profile *profile, double place) {
    if (!(place >= 0 && place < LAGS - 1))
        return 0;
    const float *before = &profile->similarity[(size_t)place];
    return before[0] + (float)(place - floor(place)) * (before[1] - before[0]);
}

static gains gains_of(const wt_segment *segment, const wt_onset *onset,
                      const wt_onset_profile *profile, double time) {
    double period = segment->path->period,
           start = wt_time_map_to_audio(segment->smooth, onset->beat.start),
           end = wt_time_map_to_audio(segment->smooth, onset->beat.end);
    gains found = {start + (end - start) * (onset->mean - onset->beat.start) /
                               (onset->beat.end - onset->beat.start),
                   .on_path =
                       profile_at(profile, (time - profile->centre) / period + WT_PROFILE_REACH)};
    double first = (found.even - profile->centre) / period;
    for (size_t lag = 0; lag < LAGS; lag++)
        found.at[lag] = profile_at(profile, first + (double)lag) - found.on_path;
    return found;
}

typedef struct proposal {
    double lag;  /* frames, from the start of the gains */
    double gain; /* the mean there, or 0 for no proposal */
} proposal;

/* The highest peak of some onsets' mean gains, between two lags, if it is more than chance. */
static proposal propose(const gains *pool, size_t count, int first, int last) {
    float mean[LAGS] = {0}, on_path = 0;
    for (size_t i = 0; i < count; i++) {
        on_path += pool[i].on_path / (float)count;
        for (size_t lag = 0; lag < LAGS; lag++)
            mean[lag] += pool[i].at[lag];
    }
    int best = 0;
    for (int lag = MAX(first, 1); lag <= MIN(last, LAGS - 2); lag++)
        if (mean[lag] > mean[lag - 1] && mean[lag] >= mean[lag + 1] &&
            mean[lag] > (best ? mean[best] : 0))
            best = lag;
    if (best == 0 || count < FEWEST_POOLED)
        return (proposal){0};
    double gain = mean[best] / (double)count, squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += pow(pool[i].at[best] - gain, 2);
    if (gain < SIGNIFICANT * sqrt(squares / (double)(count * (count - 1))) ||
        gain < WORTHWHILE * on_path)
        return (proposal){0};
    return (proposal){best + wt_peak_offset(&mean[best]), gain};
}

/* The lag at which the onset `own` of a pool lies, or NaN to leave it. Those before it and those
 * after it each make a proposal, since a section may start or stop swinging. */
static double choose_lag(const gains *pool, size_t count, size_t own, int first, int last) {
    const double PRIOR = 0.5; /* the weight of the others' gain, so that a clear onset overrules */
    size_t size = MIN(POOLED, count), starts[] = {own - MIN(own, size - 1), MIN(own, count - size)};
    double lag = NAN, most = 0;
    for (size_t side = 0; side < G_N_ELEMENTS(starts); side++) {
        proposal offered = propose(pool + starts[side], size, first, last);
        double worth = pool[own].at[lround(offered.lag)] + PRIOR * offered.gain;
        if (offered.gain > 0 && worth > most) {
            most = worth;
            lag = offered.lag;
        }
    }
    return lag;
}

void wt_follow_groove(const wt_segment *segment, const wt_onset *onsets, size_t count, double reach,
                      double *times) {
    const wt_onset_profile *profiles =
        segment->profiles + (segment->first_onset - segment->first_profiled);
    double period = segment->path->period;
    g_autofree size_t *alike = g_new(size_t, count);
    g_autofree gains *pool = g_new(gains, count);
    g_autofree double *path = g_memdup2(times, count * sizeof *times);
    for (int phase = 0; phase < WT_PHASES; phase++) {
        size_t found = wt_onsets_at_phase(onsets, count, phase, alike);
        for (size_t k = 0; k < found; k++)
            pool[k] = gains_of(segment, &onsets[alike[k]], &profiles[alike[k]], path[alike[k]]);
        for (size_t k = 0; k < found; k++) {
            size_t i = alike[k];
            wt_interval beat = onsets[i].beat;
            double seconds = wt_time_map_to_audio(segment->smooth, beat.end) -
                             wt_time_map_to_audio(segment->smooth, beat.start),
                   early =
                       fmin(reach * seconds,
                            i > 0 ? TOWARDS_NEIGHBOUR * (pool[k].even - path[i - 1]) : HUGE_VAL),
                   late = fmin(reach * seconds,
                               i + 1 < count ? TOWARDS_NEIGHBOUR * (path[i + 1] - pool[k].even)
                                             : HUGE_VAL);
            double lag = choose_lag(
                pool, found, k, WT_PROFILE_REACH - (int)lround(CLAMP(early / period, -LAGS, LAGS)),
                WT_PROFILE_REACH + (int)lround(CLAMP(late / period, -LAGS, LAGS)));
            if (!isnan(lag))
                times[i] = pool[k].even + (lag - WT_PROFILE_REACH) * period;
        }
    }
}
