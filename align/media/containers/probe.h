/* Recognizes a file by its content, and finds the damage that decoders pass over in silence. */
#ifndef WT_MEDIA_CONTAINERS_PROBE_H
#define WT_MEDIA_CONTAINERS_PROBE_H

#include "align/media/containers/container.h"

#include <warptune/error.h>

wt_probe wt_probe_descriptor(int file, size_t size);
bool wt_probe_file(const char *path, wt_probe *probe, wt_error *error);

#endif
