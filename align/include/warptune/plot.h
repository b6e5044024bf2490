/* A picture of an alignment. */
#ifndef WARPTUNE_PLOT_H
#define WARPTUNE_PLOT_H

#include <warptune/align.h>

WT_BEGIN_API

/* An SVG document that shows the matched stretches of `alignment` over the distances between the
 * two inputs, dark where they are alike. The other arguments are those that wt_align was given.
 * Release the text with free(). On failure it returns NULL and sets `error`. */
char *wt_alignment_svg(const wt_design *design, wt_input *score, wt_input *recording,
                       const wt_alignment *alignment, wt_error *error);

WT_END_API

#endif
