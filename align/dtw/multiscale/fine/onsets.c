/* Timing below one frame. Each onset moves to the nearest peak of the recording's flux. Then, where
 * the tempo is steady, a smooth curve through many onsets replaces the noisy single ones. */
#include "align/dtw/multiscale/fine/onsets.h"

#include "align/dtw/multiscale/fine/groove.h"

#include <gsl/gsl_statistics_double.h>

static const double WIDEST_FIT = 12, NARROWEST_FIT = 2.5, FIT_SPACING = 1; /* seconds */
enum { FEWEST_FITTED = 8, FIT_ROUNDS = 4, TERMS = 3 };

typedef struct onset {
    double midi, audio, weight;
} onset;

/* Moves towards the peak by as much as it stands out, and takes that as the onset's weight. */
static void snap(onset *event, const wt_analysis *recording,
                 const wt_multiscale_parameters *parameters) {
    const double AROUND =
        6.0 * WT_FLUX_HOP / recording->flux_hop; /* frames, past twice the reach */
    const float *flux = &g_array_index(recording->flux, float, 0);
    double period = (double)recording->flux_hop / WT_SAMPLE_RATE;
    double centre = (event->audio + parameters->latency) / period,
           reach = parameters->snap / period;
    double best = 0, place = centre, peak = 0, sum = 0, frames = 0;
    ptrdiff_t first = (ptrdiff_t)fmax(centre - 2 * reach - AROUND, 1),
              end = (ptrdiff_t)fmin(centre + 2 * reach + AROUND, (double)recording->flux->len - 1);
    for (ptrdiff_t i = first; i < end; i++, frames++) {
        double distance = ((double)i - centre) / reach,
               merit = flux[i] * exp(-0.5 * distance * distance);
        sum += flux[i];
        if (flux[i] > flux[i - 1] && flux[i] >= flux[i + 1] && merit > best) {
            best = merit;
            peak = flux[i];
            place = (double)i + wt_peak_offset(&flux[i]);
        }
    }
    double clarity = peak > 0 ? fmax(1 - sum / frames / peak, 0) : 0;
    event->audio += fmin(clarity / 0.5, 1) * (place - centre) * period;
    event->weight = clarity * clarity + 0.01;
}

/* A voice reaches its pitch on a consonant or in a glide, but the note is heard to start with the
 * vowel. That is the steepest rise of the partials near `time`, and between `from` and `until`. */
static double find_vowel(const wt_sources *sources, double time, double from, double until) {
    enum { LAG = 2, MOST = 80 };                    /* frames */
    const double LEAST_RISE = 0.25, FARTHEST = 0.4; /* of the strength; seconds */
    double reach = sources->parameters->voice_snap, best = 0, vowel = time;
    double first = ceil(fmax(from, time - FARTHEST) / WT_PITCH_PERIOD) - LAG - 1;
    int count =
        (int)CLAMP(fmin(until, time + FARTHEST) / WT_PITCH_PERIOD - first + LAG + 2, 0, MOST);
    float strength[MOST], rise[MOST] = {0};
    for (int i = 0; i < count; i++)
        strength[i] = wt_partial_strength(sources, (first + i) * WT_PITCH_PERIOD, true);
    for (int i = LAG; i + LAG < count; i++)
        rise[i] = strength[i + LAG] - strength[i - LAG];
    for (int i = LAG + 1; i + LAG + 1 < count; i++) {
        double distance = ((first + i) * WT_PITCH_PERIOD - time) / reach,
               merit = rise[i] * exp(-0.5 * distance * distance);
        if (rise[i] > rise[i - 1] && rise[i] >= rise[i + 1] && merit > best &&
            rise[i] > LEAST_RISE * strength[i + LAG]) {
            best = merit;
            vowel = (first + i + wt_peak_offset(&rise[i])) * WT_PITCH_PERIOD;
        }
    }
    return vowel;
}

/* Weighted least squares for audio = c0 + c1 x + c2 x^2, by Cramer's rule on the moments. */
static bool fit_parabola(const onset *events, const double *x, const double *weights, size_t count,
                         double *c) {
    double m[2 * TERMS - 1] = {0}, v[TERMS] = {0};
    for (size_t i = 0; i < count; i++) {
        double term = weights[i];
        for (int k = 0; k < 2 * TERMS - 1; k++, term *= x[i]) {
            m[k] += term;
            if (k < TERMS)
                v[k] += term * (events[i].audio - events[0].audio);
        }
    }
    double cofactors[TERMS][TERMS] = {
        {m[2] * m[4] - m[3] * m[3], m[2] * m[3] - m[1] * m[4], m[1] * m[3] - m[2] * m[2]},
        {m[2] * m[3] - m[1] * m[4], m[0] * m[4] - m[2] * m[2], m[1] * m[2] - m[0] * m[3]},
        {m[1] * m[3] - m[2] * m[2], m[1] * m[2] - m[0] * m[3], m[0] * m[2] - m[1] * m[1]}};
    double determinant = m[0] * cofactors[0][0] + m[1] * cofactors[0][1] + m[2] * cofactors[0][2];
    if (!(determinant > 1e-9 * m[0] * m[0] * m[0]))
        return false;
    for (int k = 0; k < TERMS; k++)
        c[k] = (cofactors[k][0] * v[0] + cofactors[k][1] * v[1] + cofactors[k][2] * v[2]) /
               determinant;
    c[0] += events[0].audio;
    return true;
}

typedef struct curve {
    double centre, width, c[TERMS];
} curve;

static double curve_at(const curve *fit, double midi) {
    double x = (midi - fit->centre) / fit->width;
    return fit->c[0] + x * (fit->c[1] + x * fit->c[2]);
}

/* A robust fit. True if two thirds of the weight lie within `tolerance` of it. */
static bool fit_steady(const onset *events, size_t count, double tolerance, curve *fit) {
    g_autofree double *x = g_new(double, 3 * count);
    double *weights = x + count, *misses = weights + count, near = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        x[i] = (events[i].midi - fit->centre) / fit->width;
        weights[i] = events[i].weight;
    }
    for (int round = 0; round < FIT_ROUNDS; round++) {
        if (!fit_parabola(events, x, weights, count, fit->c))
            return false;
        for (size_t i = 0; i < count; i++)
            misses[i] = weights[i] = fabs(events[i].audio - curve_at(fit, events[i].midi));
        double scale = 2 * gsl_stats_median(weights, 1, count) + 0.002;
        for (size_t i = 0; i < count; i++)
            weights[i] =
                events[i].weight * (1.1 - x[i] * x[i]) / pow(1 + pow(misses[i] / scale, 2), 2);
    }
    for (size_t i = 0; i < count; i++) {
        near += misses[i] < tolerance ? events[i].weight : 0;
        total += events[i].weight;
    }
    return near > total * 2 / 3;
}

/* The widest steady stretch around an onset. A narrow one must be closer, as it has more freedom.
 */
static bool find_steady(const GArray *onsets, size_t index, double tolerance, curve *fit) {
    const onset *events = &g_array_index(onsets, onset, 0);
    for (int halvings = 0; WIDEST_FIT / (1 << halvings) >= NARROWEST_FIT; halvings++) {
        *fit = (curve){.centre = events[index].midi, .width = WIDEST_FIT / (1 << halvings)};
        size_t first = index, end = index;
        while (first > 0 && events[first - 1].midi > fit->centre - fit->width)
            first--;
        while (end < onsets->len && events[end].midi < fit->centre + fit->width)
            end++;
        if (end - first >= FEWEST_FITTED &&
            fit_steady(events + first, end - first, tolerance / (1 + halvings), fit))
            return true;
    }
    return false;
}

/* Where the onsets at one place in the beat keep to one side of the curve, that is the groove and
 * not scatter: it is put back. `misses` are the onsets' times less `times`, or NaN off a curve. */
static void restore_groove(const wt_onset *onsets, size_t count, const double *misses,
                           double tolerance, double *times) {
    enum { NEIGHBOURS = 6 }; /* on either side */
    g_autofree size_t *alike = g_new(size_t, count);
    for (int phase = 0; phase < WT_PHASES; phase++) {
        size_t found = wt_onsets_at_phase(onsets, count, phase, alike);
        for (size_t k = 0; k < found; k++) {
            double near[2 * NEIGHBOURS + 1];
            size_t known = 0, late = 0, early = 0, agreeing = 0;
            for (size_t j = k - MIN(k, NEIGHBOURS); j < MIN(k + NEIGHBOURS + 1, found); j++) {
                near[known] = misses[alike[j]];
                late += near[known] > tolerance;
                early += near[known] < -tolerance;
                known += isnan(near[known]) ? 0 : 1;
            }
            if (isnan(misses[alike[k]]) || known < TERMS || 2 * MAX(late, early) <= known)
                continue;
            double offset = gsl_stats_median(near, 1, known);
            for (size_t j = 0; j < known; j++)
                agreeing += fabs(near[j] - offset) < tolerance;
            if (2 * agreeing > known)
                times[alike[k]] += offset;
        }
    }
}

/* Into `times`. A curve says nothing beyond the onsets from `first` to `end`, which were heard. */
static void hold_steady(const GArray *heard, const wt_onset *onsets, size_t first, size_t end,
                        const wt_multiscale_parameters *parameters, double *times) {
    const onset *events = &g_array_index(heard, onset, 0);
    g_autofree double *misses = g_new(double, heard->len);
    curve fit = {.centre = -HUGE_VAL};
    bool steady = false;
    for (size_t i = 0; i < heard->len; i++) {
        bool inside = i >= first && i < end;
        if (inside && events[i].midi > fit.centre + FIT_SPACING)
            steady = find_steady(heard, i, parameters->steadiness, &fit);
        times[i] = inside && steady ? curve_at(&fit, events[i].midi) : events[i].audio;
        misses[i] = inside && steady ? events[i].audio - times[i] : NAN;
    }
    if (parameters->groove > 0)
        restore_groove(onsets, heard->len, misses, parameters->steadiness, times);
}

wt_time_map *wt_time_onsets(const wt_sources *sources, const GArray *all,
                            const wt_segment *segment) {
    const double BEFORE_THE_START = -0.05; /* seconds; the window shows an onset that early */
    const wt_multiscale_parameters *parameters = sources->parameters;
    const wt_analysis *recording = sources->recording.analysis;
    const wt_onset *onsets = &g_array_index(all, wt_onset, segment->first_onset);
    size_t count = segment->end_onset - segment->first_onset;
    g_autofree double *times = g_new(double, count);
    for (size_t i = 0; i < count; i++)
        times[i] = wt_time_map_to_audio(segment->smooth, onsets[i].mean);
    if (parameters->groove > 0)
        wt_follow_groove(segment, onsets, count, parameters->groove, times);
    g_autoptr(GArray) heard = g_array_sized_new(FALSE, FALSE, sizeof(onset), (guint)count);
    onset *events = &g_array_index(g_array_set_size(heard, (guint)count), onset, 0);
    size_t first = 0, end = 0; /* of those inside the recording */
    for (size_t i = 0; i < count; i++) {
        double time = times[i] - parameters->latency;
        if (sources->lone_voice && parameters->voice_snap > 0) {
            double before = i > 0 ? events[i - 1].audio : -HUGE_VAL,
                   after = i + 1 < count ? times[i + 1] : HUGE_VAL;
            time = find_vowel(sources, time, (before + time) / 2, (time + after) / 2);
        }
        events[i] = (onset){onsets[i].mean, time, 1};
        first += time < BEFORE_THE_START;
        end += time <= recording->duration;
        if (i < first || i >= end)
            events[i].weight = 1e-6;
        else if (recording->flux->len > 0)
            snap(&events[i], recording, parameters);
    }
    hold_steady(heard, onsets, first, end, parameters, times);
    wt_time_map *timed = wt_time_map_new();
    for (size_t i = 0; i < count; i++)
        if (i >= first || first == count || times[i] < times[first])
            wt_time_map_advance(timed, events[i].midi, times[i]);
    return timed;
}
