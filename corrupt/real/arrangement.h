/* What a scene's musicians play of a passage, and what its score shows. */
#ifndef WT_CORRUPT_REAL_ARRANGEMENT_H
#define WT_CORRUPT_REAL_ARRANGEMENT_H

#include "corrupt/real/conditions.h"
#include "corrupt/real/passage.h"

enum { WT_MOST_LINES = 4 };

/* Rewrites the notes for the scene, so that at least one is both written and played. A passage with
 * too few notes for the scene becomes a band's. Returns the factor by which such musicians would
 * slow it.
 */
double wt_arrange(wt_passage_notes *passage, wt_conditions *conditions, gsl_rng *random);

#endif
