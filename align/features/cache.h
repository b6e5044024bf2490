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

/* The same for other results that are slow to make. `key` holds all that they depend on. The caller
 * owns the bytes, which are NULL on a miss. */
GBytes *wt_cache_recall(const char *folder, const char *key);
bool wt_cache_remember(const char *folder, const char *key, const void *bytes, size_t size,
                       wt_error *error);

#endif
