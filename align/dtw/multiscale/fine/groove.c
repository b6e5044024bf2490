#include "align/dtw/multiscale/fine/groove.h"

#include <gsl/gsl_statistics_double.h>

enum { LAGS = 2 * WT_PROFILE_REACH + 1 };
enum { POOLED = 12, FEWEST_POOLED = 4 }; /* onsets: three bars of 4/4, and one */
enum { NEIGHBOURS = 3 };                 /* on either side of an onset */
static const double SIGNIFICANT = 2.5;   /* standard errors; about 1% with that many */
static const double WORTHWHILE =
    0.3; /* of the similarity on an even beat; a frame off loses that */
static const double TOWARDS_NEIGHBOUR = 0.7; /* of the gap; swing moves a sixteenth by two thirds */

/* An onset's profile, from where an even beat would put it, less its value there. */
typedef struct gains {
    double even;
    float at[LAGS], on_even, on_path; /* the last is a gain too */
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
    gains found = {.even = start + (end - start) * (onset->mean - onset->beat.start) /
                                       (onset->beat.end - onset->beat.start)};
    double first = (found.even - profile->centre) / period;
    found.on_even = profile_at(profile, first + WT_PROFILE_REACH);
    found.on_path =
        profile_at(profile, (time - profile->centre) / period + WT_PROFILE_REACH) - found.on_even;
    for (size_t lag = 0; lag < LAGS; lag++)
        found.at[lag] = profile_at(profile, first + (double)lag) - found.on_even;
    return found;
}

typedef struct proposal {
    double lag;  /* frames, from the start of the gains */
    double gain; /* the mean there, or 0 for no proposal */
} proposal;

/* The highest peak of some onsets' mean gains, between two lags, if it is more than chance. */
static proposal propose(const gains *pool, size_t count, int first, int last) {
    float mean[LAGS] = {0}, on_even = 0;
    for (size_t i = 0; i < count; i++) {
        on_even += pool[i].on_even / (float)count;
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
        gain < WORTHWHILE * on_even)
        return (proposal){0};
    return (proposal){best + wt_peak_offset(&mean[best]), gain};
}

/* Where the onset `own` of a pool is likeliest to lie, and by how much that beats its path. Those
 * before it and those after it each make a proposal, since a section may start or stop swinging. */
static proposal choose_lag(const gains *pool, size_t count, size_t own, int first, int last) {
    const double PRIOR = 0.3; /* the weight of the others' gain, so that a clear onset overrules */
    size_t size = MIN(POOLED, count), starts[] = {own - MIN(own, size - 1), MIN(own, count - size)};
    proposal best = {WT_PROFILE_REACH, -HUGE_VAL};
    for (size_t side = 0; side < G_N_ELEMENTS(starts); side++) {
        proposal offered = propose(pool + starts[side], size, first, last);
        double worth = pool[own].at[lround(offered.lag)] - pool[own].on_path + PRIOR * offered.gain;
        if (offered.gain > 0 && worth > best.gain)
            best = (proposal){offered.lag, worth};
    }
    return best;
}

/* A segment's onsets, while their times are corrected. */
typedef struct grooving {
    const wt_segment *segment;
    const wt_onset *onsets;
    const wt_onset_profile *profiles;
    size_t count;
    double reach;
    const double *path; /* the times before */
    double *times;
    double *offsets; /* from an even beat: as like onsets nearby have it */
} grooving;

/* The farthest lag to which an onset may move from `even`, earlier for -1 and later for 1. */
static int farthest_lag(const grooving *job, size_t index, double even, int side) {
    wt_interval beat = job->onsets[index].beat;
    double room = job->reach * (wt_time_map_to_audio(job->segment->smooth, beat.end) -
                                wt_time_map_to_audio(job->segment->smooth, beat.start));
    if (side < 0 ? index > 0 : index + 1 < job->count)
        room = fmin(room, TOWARDS_NEIGHBOUR * side * (job->path[(ptrdiff_t)index + side] - even));
    return WT_PROFILE_REACH +
           side * (int)lround(CLAMP(room / job->segment->path->period, -LAGS, LAGS));
}

static void move_together(const grooving *job, const size_t *alike, size_t count) {
    g_autofree gains *pool = g_new(gains, count);
    for (size_t k = 0; k < count; k++)
        pool[k] = gains_of(job->segment, &job->onsets[alike[k]], &job->profiles[alike[k]],
                           job->path[alike[k]]);
    for (size_t k = 0; k < count; k++) {
        size_t i = alike[k];
        double even = pool[k].even, period = job->segment->path->period;
        proposal chosen = choose_lag(pool, count, k, farthest_lag(job, i, even, -1),
                                     farthest_lag(job, i, even, 1));
        job->offsets[i] = (chosen.lag - WT_PROFILE_REACH) * period;
        if (chosen.gain > 0 && fabs(even + job->offsets[i] - job->path[i]) > 1.5 * period)
            job->times[i] = even + job->offsets[i];
    }
}

/* Where the onsets on both sides would put one, with every offset allowed for. */
static double predicted_time(const grooving *job, size_t index) {
    double guesses[NEIGHBOURS * NEIGHBOURS];
    size_t count = 0;
    for (size_t a = index - MIN(index, NEIGHBOURS); a < index; a++) {
        for (size_t b = index + 1; b < MIN(index + NEIGHBOURS + 1, job->count); b++) {
            double from = job->times[a] - job->offsets[a], to = job->times[b] - job->offsets[b];
            guesses[count++] = from + (to - from) *
                                          (job->onsets[index].mean - job->onsets[a].mean) /
                                          (job->onsets[b].mean - job->onsets[a].mean);
        }
    }
    return count ? gsl_stats_median(guesses, 1, count) + job->offsets[index] : job->times[index];
}

/* Where notes are sparse, the path follows some of the swing and drags beats along with it. So in
 * swing, each onset also tries the peaks near the time that its neighbours predict. */
static void move_stragglers(const grooving *job) {
    const double SWUNG = 2, NEAR = 4, CLEARLY = 1.3; /* frames; frames; times its similarity */
    double period = job->segment->path->period;
    for (size_t i = 0; i < job->count; i++) {
        bool swings = false;
        for (size_t k = i - MIN(i, NEIGHBOURS); k < MIN(i + NEIGHBOURS + 1, job->count); k++)
            swings |= fabs(job->offsets[k]) > SWUNG * period;
        if (!swings)
            continue;
        const wt_onset_profile *profile = &job->profiles[i];
        double first = profile->centre - WT_PROFILE_REACH * period,
               wanted = (predicted_time(job, i) - first) / period,
               best = CLEARLY * fmax(profile_at(profile, (job->times[i] - first) / period), 0);
        for (int lag = 1; lag < LAGS - 1; lag++) {
            const float *at = &profile->similarity[lag];
            double time = first + lag * period;
            bool in_order = (i == 0 || time > job->times[i - 1] + period) &&
                            (i + 1 == job->count || time < job->times[i + 1] - period);
            if (fabs(lag - wanted) <= NEAR && in_order && *at > best && *at > at[-1] &&
                *at >= at[1]) {
                best = *at;
                job->times[i] = time + wt_peak_offset(at) * period;
            }
        }
    }
}

void wt_follow_groove(const wt_segment *segment, const wt_onset *onsets, size_t count, double reach,
                      double *times) {
    g_autofree size_t *alike = g_new(size_t, count);
    g_autofree double *path = g_memdup2(times, count * sizeof *times),
                      *offsets = g_new0(double, count);
    const wt_onset_profile *profiles =
        segment->profiles + (segment->first_onset - segment->first_profiled);
    const grooving job = {segment, onsets, profiles, count, reach, path, times, offsets};
    for (int phase = 0; phase < WT_PHASES; phase++)
        move_together(&job, alike, wt_onsets_at_phase(onsets, count, phase, alike));
    move_stragglers(&job);
}
