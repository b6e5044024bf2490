#include "align/media/resampling/half_band.h"

void wt_half_band_avx2(const float *weights, const float *samples, size_t count, float *halved) {
    wt_half_band(weights, samples, count, halved);
}
