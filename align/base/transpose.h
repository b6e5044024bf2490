#ifndef WT_BASE_TRANSPOSE_H
#define WT_BASE_TRANSPOSE_H

#include <stddef.h>

enum { WT_TRANSPOSE_TILE = 4 };

/* to[column * to_stride + row] = from[row * from_stride + column], for any 32-bit items. `rows` and
 * `columns` are multiples of WT_TRANSPOSE_TILE. */
void wt_transpose(const void *from, ptrdiff_t from_stride, size_t rows, size_t columns, void *to,
                  size_t to_stride);

#endif
