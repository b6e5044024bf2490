/* Decoders give an audio file's frames at its own rate and channel count. */
#ifndef WT_MEDIA_DECODERS_DECODER_H
#define WT_MEDIA_DECODERS_DECODER_H

#include "align/media/containers/container.h"

#include <glib.h>
#include <math.h>
#include <warptune/memory.h>

/* Seconds. A clock that starts later than this is a broadcast's, and says nothing about the file.
 */
enum { WT_LATEST_START = 60 };

typedef struct wt_encoded_file {
    char *path;
    int descriptor;
    int track; /* the audio track to read, from 1; or 0 for the file's default */
    wt_probe probe;
} wt_encoded_file;

/* Interleaved frames, which belong to the decoder and last until its next call. */
typedef struct wt_block {
    float *floats;
    const int16_t *shorts; /* in place of `floats` */
    size_t frames;         /* 0 at the end of the file */
    int channels;          /* 1 if the decoder has mixed them */
    double time;           /* its timestamp in seconds, or NAN if it just follows the last block */
} wt_block;

typedef struct wt_decoder wt_decoder;

/* The first member of each kind of decoder. Decoding may change any of the facts. */
struct wt_decoder {
    wt_block (*decode)(wt_decoder *decoder);
    void (*destroy)(wt_decoder *decoder); /* or NULL */
    const wt_encoded_file *file;
    int64_t position; /* of wt_decoder_read, from the probe's start */
    int read_error;   /* an errno */
    bool interrupted; /* its process was stopped, which says nothing about the file */
    int rate, channels;
    int track,
        tracks; /* the one that it reads, from 0; how many there are, or 0 if it cannot tell */
    double stated_seconds; /* 0 unless the file says */
    double stated_slack;   /* by how much a whole file may differ from that */
    double likely_seconds; /* 0 if there is no telling */
    double clock_start;    /* the timestamp at which the file's first stream, of any kind, starts */
    bool timestamped;      /* after a loss, the timestamps still tell the time */
    bool damaged, truncated, unknown_delay;
};

void wt_decoder_free(wt_decoder *decoder);
WT_DEFINE_AUTO(wt_decoder)

/* The file as codecs see it: from the probe's start to its end, and with its correction. */
size_t wt_decoder_read(wt_decoder *decoder, void *bytes, size_t count);
int64_t wt_decoder_seek(wt_decoder *decoder, int64_t offset, int whence);
int64_t wt_decoder_size(const wt_decoder *decoder);

/* Each returns NULL if it cannot decode the file, which must outlive the decoder. */
wt_decoder *wt_decoder_sndfile(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_flac(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_ogg(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_mpeg(const wt_encoded_file *file, wt_error *error);
wt_decoder *wt_decoder_ffmpeg(const wt_encoded_file *file, wt_error *error);

/* Reads `samples` as if they were `file`, which only names them. */
wt_decoder *wt_decoder_samples(const wt_encoded_file *file, const wt_samples *samples,
                               wt_error *error);

#endif
