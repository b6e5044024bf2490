/* Reads the Matroska that ffmpeg is asked to write: one track of floats, in unlaced blocks. It is
 * the simplest of ffmpeg's formats that carries timestamps through a pipe. */
#ifndef WT_MEDIA_DECODERS_MATROSKA_H
#define WT_MEDIA_DECODERS_MATROSKA_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct wt_matroska {
    FILE *stream;
    GArray *samples; /* the interleaved floats of the last block */
    double time;     /* its timestamp, in seconds */
    int rate, channels;
    double cluster_time; /* what timestamps are relative to */
} wt_matroska;

/* Reads up to the end of the next block that has a whole frame. False at the stream's end. */
bool wt_matroska_next_block(wt_matroska *reader);

#endif
