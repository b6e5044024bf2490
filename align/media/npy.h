/* NumPy's .npy files, for matrices of bytes or floats. */
#ifndef WT_MEDIA_NPY_H
#define WT_MEDIA_NPY_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/error.h>

/* A view of the file's bytes. */
typedef struct wt_npy {
    size_t rows, columns;
    size_t item_size; /* 1 for uint8, 4 or 8 for floats */
    bool column_major;
    const uint8_t *items;
} wt_npy;

bool wt_npy_parse(const void *bytes, size_t size, const char *name, wt_npy *matrix,
                  wt_error *error);
double wt_npy_at(const wt_npy *matrix, size_t row, size_t column);

#endif
