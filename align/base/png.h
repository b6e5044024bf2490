#ifndef WT_BASE_PNG_H
#define WT_BASE_PNG_H

#include <glib.h>
#include <stdint.h>

/* An uncompressed PNG file of grey pixels, given row by row from the top. `width` is under 65,535.
 */
GString *wt_png_of_greys(const uint8_t *pixels, size_t width, size_t height);

#endif
