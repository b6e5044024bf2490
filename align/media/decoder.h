/* Decoders give an audio file's frames at its own rate and channel count. */
#ifndef WT_MEDIA_DECODER_H
#define WT_MEDIA_DECODER_H

#include "align/media/probe.h"

typedef struct wt_encoded_file {
    char *path;
    int descriptor;
    wt_probe probe;
} wt_encoded_file;

typedef struct wt_decoder wt_decoder;

/* The first member of each kind of decoder. */
struct wt_decoder {
    /* Interleaved frames; 0 at the end, -1 on failure. */
    ptrdiff_t (*decode)(wt_decoder *decoder, float *frames, size_t count, wt_error *error);
    void (*destroy)(wt_decoder *decoder);
    const wt_encoded_file *file;
    int rate, channels;
    int64_t stated_frames; /* 0 unless the file says exactly */
    double likely_seconds; /* 0 if there is no telling */
    bool damaged;          /* set while decoding */
    bool unknown_delay;
    bool mixes; /* gives the mean of the channels, which it can find faster */
};

void wt_decoder_free(wt_decoder *decoder);
WT_DEFINE_AUTO(wt_decoder)

/* The file must outlive the decoder. */
wt_decoder *wt_decoder_sndfile(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_mpeg(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_ffmpeg(const wt_encoded_file *file, wt_error *error);

#endif
