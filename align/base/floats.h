/* Arrays of floats that grow. */
#ifndef WT_BASE_FLOATS_H
#define WT_BASE_FLOATS_H

#include <glib.h>

/* Lengthens the array by `count`, which is not 0, and returns the new part for the caller to fill.
 */
static inline float *wt_floats_extend(GArray *floats, size_t count) {
    guint used = floats->len;
    return &g_array_index(g_array_set_size(floats, used + (guint)count), float, used);
}

#endif
