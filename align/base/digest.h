#ifndef WT_BASE_DIGEST_H
#define WT_BASE_DIGEST_H

#include <stddef.h>
#include <warptune/error.h>

/* A hexadecimal digest of a file's content, many times as fast as wt_file_checksum. That one stays
 * for the stored formats, which hold its values. Release with g_free. */
char *wt_file_digest(const char *path, wt_error *error);

/* The digest that a file of these bytes has. */
char *wt_bytes_digest(const void *bytes, size_t size);

#endif
