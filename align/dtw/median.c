#include "align/dtw/median.h"

#include <float.h>
#include <glib.h>
#include <gsl/gsl_statistics_float.h>
#include <math.h>

enum { NARROWING_SAMPLE = 4096, WORTH_NARROWING = 8 * NARROWING_SAMPLE };

wt_bracket wt_bracket_around(const wt_kernels *kernels, wt_scratch *storage, float *sample,
                             size_t count, double quantile) {
    wt_bracket bracket = {.kernels = kernels, .storage = storage, .low = -FLT_MAX, .high = FLT_MAX};
    double centre = quantile * (double)count, four_deviations = 2 * sqrt((double)count);
    if (centre - four_deviations > 0)
        bracket.low = gsl_stats_float_select(sample, 1, count, (size_t)(centre - four_deviations));
    if (centre + four_deviations < (double)count)
        bracket.high = gsl_stats_float_select(sample, 1, count, (size_t)(centre + four_deviations));
    return bracket;
}

void wt_bracket_add(wt_bracket *bracket, const float *values, size_t count) {
    size_t used = bracket->kept * sizeof(float);
    float *kept =
        wt_scratch_reserve(bracket->storage, used + (count + WT_KEPT_SLACK) * sizeof(float), used);
    bracket->overflowed |= !kept;
    if (kept)
        bracket->kept += bracket->kernels->bracket(values, count, bracket->low, bracket->high,
                                                   kept + bracket->kept, &bracket->below);
}

static bool select_narrowed(const wt_bracket *wide, size_t lower_rank, size_t upper_rank,
                            double *mean) {
    const float *values = wide->storage->memory;
    float sample[NARROWING_SAMPLE];
    for (size_t i = 0; i < NARROWING_SAMPLE; i++)
        sample[i] = values[i * (wide->kept / NARROWING_SAMPLE)];
    wt_scratch storage = {0};
    wt_bracket narrow = wt_bracket_around(wide->kernels, &storage, sample, NARROWING_SAMPLE,
                                          (double)lower_rank / (double)wide->kept);
    for (size_t done = 0; done < wide->kept; done += NARROWING_SAMPLE)
        wt_bracket_add(&narrow, values + done, MIN(wide->kept - done, NARROWING_SAMPLE));
    bool found =
        narrow.kept < wide->kept / 2 && wt_bracket_select(&narrow, lower_rank, upper_rank, mean);
    wt_scratch_release(&storage);
    return found;
}

bool wt_bracket_select(const wt_bracket *bracket, size_t lower_rank, size_t upper_rank,
                       double *mean) {
    if (bracket->overflowed || lower_rank < bracket->below ||
        upper_rank >= bracket->below + bracket->kept)
        return false;
    lower_rank -= bracket->below;
    upper_rank -= bracket->below;
    if (bracket->kept < WORTH_NARROWING ||
        !select_narrowed(bracket, lower_rank, upper_rank, mean)) {
        float *values = bracket->storage->memory;
        double lower = gsl_stats_float_select(values, 1, bracket->kept, lower_rank);
        *mean = (lower + gsl_stats_float_select(values, 1, bracket->kept, upper_rank)) / 2;
    }
    return true;
}
