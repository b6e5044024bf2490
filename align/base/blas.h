/* Products of matrices on BLAS, for training. Debian's serial OpenBLAS gives wrong results when two
 * threads call it at once, so calls take turns. */
#ifndef WT_BASE_BLAS_H
#define WT_BASE_BLAS_H

#include <stdbool.h>
#include <stddef.h>

/* Row by row, with no gaps. `transposed` means that its transpose is the factor. */
typedef struct wt_factor {
    const float *values;
    size_t rows, columns;
    bool transposed;
} wt_factor;

/* product = scale * first * second, plus what it held if `adding`. */
void wt_blas_multiply(float scale, wt_factor first, wt_factor second, bool adding, float *product);

#endif
