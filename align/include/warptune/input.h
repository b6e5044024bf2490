/* One side of an alignment: a MIDI file, an audio file or a feature matrix. */
#ifndef WARPTUNE_INPUT_H
#define WARPTUNE_INPUT_H

#include <warptune/sound.h>

WT_BEGIN_API

typedef enum wt_input_kind { WT_INPUT_MIDI, WT_INPUT_AUDIO, WT_INPUT_FEATURES } wt_input_kind;

/* All zero is valid: the default SoundFont, no cache, the whole file. */
typedef struct wt_input_settings {
    wt_soundfont *soundfont; /* for MIDI; it must outlive the input */
    bool reverb;
    const char *cache;           /* a folder for features, found again by content and settings */
    double clip_start, clip_end; /* seconds of a recording to use; its times then start at 0 */
} wt_input_settings;

/* Features are computed when an alignment first needs them, and kept. Threads may share one. */
typedef struct wt_input wt_input;

/* The kind is recognized by content. A MIDI file with no notes is refused. */
wt_input *wt_input_open(const char *path, const wt_input_settings *settings, wt_error *error);
void wt_input_free(wt_input *input);
WT_DEFINE_AUTO(wt_input)

const char *wt_input_path(const wt_input *input);

/* NULL unless the input is MIDI. */
const wt_midi *wt_input_midi(const wt_input *input);

/* The input from its start, decoded or synthesized. The input must outlive the stream. */
wt_sound *wt_input_sound(const wt_input *input, wt_error *error);

bool wt_input_identify(const char *path, wt_input_kind *kind, wt_error *error);

WT_END_API

#endif
