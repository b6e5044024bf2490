#include "align/dtw/region.h"

#include <glib.h>

wt_region *wt_region_new(size_t rows, size_t columns) {
    wt_region *region = g_new(wt_region, 1);
    *region = (wt_region){(ptrdiff_t)rows, (ptrdiff_t)columns, g_new0(ptrdiff_t, rows),
                          g_new(ptrdiff_t, rows)};
    for (size_t row = 0; row < rows; row++)
        region->last[row] = region->columns - 1;
    return region;
}

void wt_region_free(wt_region *region) {
    if (!region)
        return;
    g_free(region->first);
    g_free(region->last);
    g_free(region);
}

void wt_region_keep_diagonals(wt_region *region, ptrdiff_t lowest, ptrdiff_t highest) {
    for (ptrdiff_t row = 0; row < region->rows; row++) {
        region->first[row] = CLAMP(row + lowest, region->first[row], region->columns);
        region->last[row] = CLAMP(row + highest, -1, region->last[row]);
    }
}

void wt_region_pass_through(wt_region *region, ptrdiff_t row, ptrdiff_t column) {
    for (ptrdiff_t above = 0; above < row; above++)
        region->last[above] = MIN(region->last[above], column);
    for (ptrdiff_t below = row + 1; below < region->rows; below++)
        region->first[below] = MAX(region->first[below], column);
}
