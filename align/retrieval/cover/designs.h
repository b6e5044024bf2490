/* The parameters of cover retrieval, and their values in each named design. */
#ifndef WT_RETRIEVAL_COVER_DESIGNS_H
#define WT_RETRIEVAL_COVER_DESIGNS_H

#include "align/retrieval/design.h"

extern const wt_option WT_COVER_OPTIONS[];

void wt_set_cover_design(wt_retrieval_design *design, const char *name);

#endif
