/* The inner loop of halving.h, which each level compiles for itself. */
#ifndef WT_MEDIA_RESAMPLING_HALVING_KERNEL_H
#define WT_MEDIA_RESAMPLING_HALVING_KERNEL_H

#include "align/base/vectorized.h"

#include <stdbool.h>

enum { WT_LONGEST_REACH = 46 };

typedef struct wt_halver {
    size_t reach; /* samples on either side; even */
    size_t step;  /* between the lags that count: with a cutoff of 1/4, every even one is zero */
    float weights[WT_LONGEST_REACH + 1]; /* by lag */
} wt_halver;

#ifndef WT_HALVING_VECTOR
#define WT_HALVING_VECTOR 16 /* bytes */
#endif
enum { WT_HALVING_CHUNK = 1024 /* so that all stays in the first cache */, WT_HALVING_GROUP = 32 };

/* With even and odd samples apart, neighbouring outputs read neighbouring inputs. */
WT_INLINED void wt_halve_group(const wt_halver *filter, const float *even, const float *odd,
                               float *halved) {
    typedef float lanes __attribute__((vector_size(WT_HALVING_VECTOR), aligned(4), may_alias));
    enum { VECTORS = WT_HALVING_GROUP * sizeof(float) / sizeof(lanes) };
    lanes sums[VECTORS];
    for (size_t i = 0; i < VECTORS; i++)
        sums[i] = filter->weights[0] * ((const lanes *)even)[i];
    for (size_t half = 1; 2 * half <= filter->reach; half++) {
        const lanes *before = (const lanes *)(odd - half), *after = (const lanes *)(odd + half - 1);
        for (size_t i = 0; i < VECTORS; i++)
            sums[i] += filter->weights[2 * half - 1] * (before[i] + after[i]);
        if (filter->step == 2)
            continue;
        before = (const lanes *)(even - half);
        after = (const lanes *)(even + half);
        for (size_t i = 0; i < VECTORS; i++)
            sums[i] += filter->weights[2 * half] * (before[i] + after[i]);
    }
    for (size_t i = 0; i < VECTORS; i++)
        ((lanes *)halved)[i] = sums[i];
}

/* `count` is at most WT_HALVING_CHUNK. */
WT_INLINED void wt_halve_chunk(const wt_halver *filter, const float *samples, size_t count,
                               float *halved) {
    enum { ROOM = WT_HALVING_CHUNK + WT_LONGEST_REACH + WT_HALVING_GROUP };
    float even[ROOM], odd[ROOM], last[WT_HALVING_GROUP];
    const size_t pairs = count + filter->reach, lead = filter->reach / 2;
    samples -= filter->reach;
#pragma omp simd
    for (size_t i = 0; i < pairs; i++) {
        even[i] = samples[2 * i];
        odd[i] = samples[2 * i + 1];
    }
    for (size_t i = pairs; i < pairs + WT_HALVING_GROUP; i++)
        even[i] = odd[i] = 0;
    for (size_t done = 0; done < count; done += WT_HALVING_GROUP) {
        bool whole = done + WT_HALVING_GROUP <= count;
        wt_halve_group(filter, even + lead + done, odd + lead + done, whole ? halved + done : last);
        for (size_t i = done; !whole && i < count; i++)
            halved[i] = last[i - done];
    }
}

void wt_halve_chunk_avx2(const wt_halver *filter, const float *samples, size_t count,
                         float *halved);

#endif
