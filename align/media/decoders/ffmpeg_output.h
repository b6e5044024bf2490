/* What ffmpeg writes: a log, which says what the file holds, and the sound as Matroska. The log is
 * read because ffprobe would cost a second process for each file, and is often not installed. */
#ifndef WT_MEDIA_DECODERS_FFMPEG_OUTPUT_H
#define WT_MEDIA_DECODERS_FFMPEG_OUTPUT_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct wt_ffmpeg_log {
    double duration;     /* seconds, of the longest stream; 0 if the file does not state it */
    double start;        /* the first timestamp of any stream */
    int streams;         /* of sound or video, without cover art */
    bool timestamped;    /* the container stores timestamps, where others only count samples */
    bool starts_at_zero; /* and its clock starts at 0, where others' starts with their first stream
                          */
    bool exact_codec;    /* the codec has no delay, or always states it */
    bool damaged;
    int tracks, default_track; /* of sound; the first that is marked so, from 0, or else 0 */
} wt_ffmpeg_log;

/* The text is a log, or its start, from `-loglevel level+info`. */
wt_ffmpeg_log wt_ffmpeg_log_parse(const char *text);

/* One track of floats, in unlaced blocks: the simplest of ffmpeg's formats that carries timestamps
 * through a pipe. */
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
