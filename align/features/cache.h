/* Analyses on disk, one file each. An entry that is damaged or of another version is a miss. */
#ifndef WT_FEATURES_CACHE_H
#define WT_FEATURES_CACHE_H

#include "align/features/analysis.h"

/* The file in `folder` for a sound's content and a transform. */
char *wt_cache_entry(const char *folder, const char *content, wt_transform transform);

/* NULL on a miss. On a hit, `warning` becomes what decoding said, to be said again. */
wt_analysis *wt_cache_load(const char *entry, GString *warning);

/* An entry larger than the whole cache may be is left out, which is no failure. */
bool wt_cache_store(const char *entry, const wt_analysis *analysis, const GString *warning,
                    wt_error *error);

#endif
