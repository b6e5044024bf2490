/* Recognizes a file by its content, and finds the damage that decoders pass over in silence. */
#ifndef WT_MEDIA_CONTAINERS_CONTAINER_H
#define WT_MEDIA_CONTAINERS_CONTAINER_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/error.h>

typedef enum wt_container {
    WT_CONTAINER_OTHER,
    WT_CONTAINER_MIDI, /* or MusicXML */
    WT_CONTAINER_NPY,
    WT_CONTAINER_NOTATION, /* that is not read */
    WT_CONTAINER_PCM,      /* WAV, RF64, Wave64, AIFF, CAF and AU */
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

wt_probe wt_probe_descriptor(int file, size_t size);
bool wt_probe_file(const char *path, wt_probe *probe, wt_error *error);

/* The name of the format of written music in a file that starts with these bytes, or NULL. */
const char *wt_notation_format(const uint8_t *bytes, size_t size);
bool wt_is_musicxml(const uint8_t *bytes, size_t size);

/* Fails with the format's name and the advice to export the score. */
bool wt_notation_refuse(const char *path, const char *format, wt_error *error);

#endif
