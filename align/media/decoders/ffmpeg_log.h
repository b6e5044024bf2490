/* What ffmpeg's log says about the file that it reads. */
#ifndef WT_MEDIA_DECODERS_FFMPEG_LOG_H
#define WT_MEDIA_DECODERS_FFMPEG_LOG_H

#include <stdbool.h>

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

#endif
