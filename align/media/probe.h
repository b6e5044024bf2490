/* Recognizes a file by its content, and finds the damage that decoders pass over in silence. */
#ifndef WT_MEDIA_PROBE_H
#define WT_MEDIA_PROBE_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/error.h>

typedef enum wt_container {
    WT_CONTAINER_OTHER,
    WT_CONTAINER_MIDI,
    WT_CONTAINER_NPY,
    WT_CONTAINER_PCM, /* WAV and AIFF */
    WT_CONTAINER_FLAC,
    WT_CONTAINER_OGG,
    WT_CONTAINER_MPEG,
    WT_CONTAINER_MP4,
} wt_container;

typedef struct wt_probe {
    wt_container container;
    size_t size;
    size_t start;           /* after any ID3 tags */
    size_t streamed_length; /* where a WAV's data length stands, if its writer never filled it in */
    bool truncated;
    bool chained;   /* an Ogg file of several streams, one after another */
    bool edit_list; /* an MP4 file that states its encoder's delay */
} wt_probe;

wt_probe wt_probe_descriptor(int file, size_t size);
bool wt_probe_file(const char *path, wt_probe *probe, wt_error *error);

#endif
