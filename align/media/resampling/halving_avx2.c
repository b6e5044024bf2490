#define WT_HALVING_VECTOR 32
#include "align/media/resampling/halving_kernel.h"

void wt_halve_chunk_avx2(const wt_halver *filter, const float *samples, size_t count,
                         float *halved) {
    wt_halve_chunk(filter, samples, count, halved);
}
