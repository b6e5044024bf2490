/* gnuplot's SVG, made several times smaller with no visible change. */
#ifndef WT_REPORTS_COMPACT_SVG_H
#define WT_REPORTS_COMPACT_SVG_H

#include <glib.h>

/* Rewrites the text in place. What it does not recognize stays as it is. */
void wt_compact_svg(GString *svg);

#endif
