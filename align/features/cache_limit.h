/* Keeps a cache folder within its size, by deleting the entries that were used least recently. */
#ifndef WT_FEATURES_CACHE_LIMIT_H
#define WT_FEATURES_CACHE_LIMIT_H

#include <stdint.h>
#include <warptune/error.h>

enum { WT_CACHE_MAGIC = 0x57544331 }; /* starts an entry, in the machine's byte order */

/* Bytes, from a number with an optional unit, as in 500M or 1.5GiB. Units are powers of 1,024. */
bool wt_cache_parse_size(const char *text, uint64_t *bytes, wt_error *error);

/* What wt_cache_set_limit was given, or else WARPTUNE_CACHE_SIZE, or else the default. Fails if
 * that variable is no size. */
bool wt_cache_limit(uint64_t *bytes, wt_error *error);

/* Counts bytes that were just added to the folder, if any, and evicts entries if it is over
 * `limit`. Threads and processes may share a folder. */
void wt_cache_account(const char *folder, uint64_t added, uint64_t limit);

#endif
