/* From the working rate to an eighth of it, by three halvings. */
#ifndef WT_FEATURES_FFT_DECIMATE_H
#define WT_FEATURES_FFT_DECIMATE_H

#include "align/features/fft/stft.h"

enum {
    WT_DECIMATION = 8,
    WT_DECIMATED_MARGIN = 512,  /* samples that are made beyond either end */
    WT_DECIMATOR_MARGIN = 4560, /* and those that are read for them */
    WT_MOST_DECIMATED = 1 << 16
};

/* `count` is a multiple of WT_DECIMATION * WT_FILTER_MULTIPLE, up to WT_MOST_DECIMATED, and
 * `scratch` has room for that most. Returns the place in it that corresponds to `samples`. The
 * response is flat up to a third of the new rate, and 113 dB down from half of it. Overwrites the
 * signal of `stft`. */
const float *wt_decimate(wt_stft *stft, const float *samples, size_t count, float *scratch);

#endif
