#include "align/base/transpose.h"

#include <stdint.h>

enum { TILE = WT_TRANSPOSE_TILE };

typedef uint32_t item __attribute__((may_alias));
typedef uint32_t quad __attribute__((vector_size(16), aligned(4), may_alias));

/* Interleaving rows 0 with 2 and 1 with 3, twice over, transposes a tile. */
static inline void interleave(quad tile[TILE]) {
    quad a = tile[0], b = tile[1], c = tile[2], d = tile[3];
    tile[0] = (quad){a[0], c[0], a[1], c[1]};
    tile[1] = (quad){a[2], c[2], a[3], c[3]};
    tile[2] = (quad){b[0], d[0], b[1], d[1]};
    tile[3] = (quad){b[2], d[2], b[3], d[3]};
}

void wt_transpose(const void *from, ptrdiff_t from_stride, size_t rows, size_t columns, void *to,
                  size_t to_stride) {
    for (size_t column = 0; column < columns; column += TILE) {
        for (size_t row = 0; row < rows; row += TILE) {
            const item *in = (const item *)from + (ptrdiff_t)row * from_stride + column;
            item *out = (item *)to + column * to_stride + row;
            quad tile[TILE];
            for (ptrdiff_t i = 0; i < TILE; i++)
                tile[i] = *(const quad *)(in + i * from_stride);
            interleave(tile);
            interleave(tile);
            for (size_t i = 0; i < TILE; i++)
                *(quad *)(out + i * to_stride) = tile[i];
        }
    }
}
