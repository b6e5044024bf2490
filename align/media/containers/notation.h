/* Formats of written music. warptune reads none, but can tell their users what to do. */
#ifndef WT_MEDIA_CONTAINERS_NOTATION_H
#define WT_MEDIA_CONTAINERS_NOTATION_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/error.h>

/* The name of the format of a file that starts with these bytes, or NULL. */
const char *wt_notation_format(const uint8_t *bytes, size_t size);

/* Fails with the format's name and the advice to export MIDI. */
bool wt_notation_refuse(const char *path, const char *format, wt_error *error);

#endif
