/* Audio files as wholes. wt_sound_open, in the public header, streams one. */
#ifndef WT_MEDIA_AUDIO_FILE_H
#define WT_MEDIA_AUDIO_FILE_H

#include "align/base/output.h"

#include <warptune/memory.h>

typedef struct wt_audio_summary {
    int rate, channels, tracks;
    double duration;
    bool silent;
} wt_audio_summary;

/* wt_sound_open for a track as in wt_input_open_track; and which one such a stream reads, from 1.
 */
wt_sound *wt_sound_open_track(const char *path, int track, wt_error *error);
int wt_audio_track(const wt_sound *sound);

/* Decodes the track to its end, since headers can be wrong. */
bool wt_audio_summarize(const char *path, int track, wt_audio_summary *summary, wt_error *error);

/* What wt_sound_open gives for a file called `name` that holds `samples`. */
wt_sound *wt_sound_convert(const wt_samples *samples, const char *name, wt_error *error);

/* Whether a stream from wt_sound_open has ended, and none of its file's sound was lost. */
bool wt_audio_was_read_whole(const wt_sound *sound);

/* Writes one stream a channel until the first ends, in 16 bits: FLAC if the name says so, or WAV.
 */
bool wt_audio_write(wt_outputs *outputs, const char *path, wt_sound *const *channels,
                    const float *gains, int count, wt_error *error);

#endif
