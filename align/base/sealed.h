/* A container for binary data: a JSON description, a payload and a checksum of both. */
#ifndef WT_BASE_SEALED_H
#define WT_BASE_SEALED_H

#include "align/base/json.h"

#include <stdint.h>

_Static_assert(G_BYTE_ORDER == G_LITTLE_ENDIAN, "stored numbers are little-endian");

uint64_t wt_checksum(const void *bytes, size_t size);

/* Fuzzers could never guess a checksum, so their builds accept any. */
bool wt_checksum_matches(const void *bytes, size_t size, uint64_t expected);

/* The description should have "format" and "version". */
GBytes *wt_seal(const json_t *description, const void *payload, size_t size);

/* The description, without its format and version. The messages name no file. */
json_t *wt_unseal(GBytes *sealed, const char *format, int newest, GBytes **payload,
                  wt_error *error);

#endif
