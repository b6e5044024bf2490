/* Analyses on disk, one file each. An entry that is damaged or of another version is a miss. */
#ifndef WT_FEATURES_CACHE_H
#define WT_FEATURES_CACHE_H

#include "align/features/analysis.h"

/* The file in `folder` for a sound's content and a transform. */
char *wt_cache_entry(const char *folder, const char *content, wt_transform transform);

/* NULL on a miss. `warning` gets what decoding said, so that a hit can say it again. */
wt_analysis *wt_cache_load(const char *entry, GString *warning);
bool wt_cache_store(const char *entry, const wt_analysis *analysis, const GString *warning,
                    wt_error *error);

#endif
