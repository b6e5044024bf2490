/* What a file's structure says about it, before anything is decoded. */
#ifndef WT_MEDIA_CONTAINERS_CONTAINER_H
#define WT_MEDIA_CONTAINERS_CONTAINER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum wt_container {
    WT_CONTAINER_OTHER,
    WT_CONTAINER_MIDI,
    WT_CONTAINER_NPY,
    WT_CONTAINER_NOTATION,
    WT_CONTAINER_PCM, /* WAV, RF64, Wave64, AIFF, CAF and AU */
    WT_CONTAINER_FLAC,
    WT_CONTAINER_OGG,
    WT_CONTAINER_MPEG, /* bare, or inside a WAV file */
    WT_CONTAINER_MP4,
} wt_container;

/* A number in a header, and the value that a decoder is to see there. */
typedef struct wt_correction {
    size_t at, bytes; /* no bytes: nothing to correct */
    bool big_endian;
    uint64_t value;
} wt_correction;

typedef struct wt_probe {
    wt_container container;
    const char *notation; /* the name of a notation format */
    size_t start, end;    /* the bytes for the decoder, without tags or a wrapper */
    size_t samples_start; /* in a PCM file */
    wt_correction length; /* of a PCM file's samples, if its writer never filled that in */
    bool truncated;       /* shorter than it states */
    bool overlong;        /* its samples go on past their stated length */
    bool joined;          /* a second file follows the first */
    bool edit_list;       /* an MP4 file that states its encoder's delay */
} wt_probe;

#endif
