/* Halving a sample rate: a sinc function under a Kaiser window, of which every other output is
 * made. It takes 44,100 Hz to the working rate, and that to the constant-Q's. */
#ifndef WT_MEDIA_RESAMPLING_HALVING_H
#define WT_MEDIA_RESAMPLING_HALVING_H

#include "align/media/resampling/halving_kernel.h"

#include <warptune/cpu.h>

/* `cutoff` is in cycles for each sample of the input. The window reaches to `edge` samples. */
wt_halver wt_halver_design(double cutoff, double edge, double kaiser_beta);

/* halved[i] is centred on samples[2 * i], for i below `count`. It reads from samples[-reach] to
 * before samples[2 * count + reach], and `halved` may be that first place or an earlier one. Every
 * level gives the same bits. */
void wt_halve(const wt_halver *filter, wt_cpu_level level, const float *samples, size_t count,
              float *halved);

#endif
