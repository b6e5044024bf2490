/* A score or a recording: a MIDI or MusicXML file, an audio file or a feature matrix. */
#ifndef WARPTUNE_INPUT_H
#define WARPTUNE_INPUT_H

#include <warptune/sound.h>

WT_BEGIN_API

/* MusicXML counts as MIDI, here and below. */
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

/* Opens the file at `path`, whose kind is recognized by content. `settings` is copied. The caller
 * frees the result. Returns NULL if the file cannot be opened, is notation of another format, or is
 * MIDI that cannot be read or has no notes. Faults in audio are reported when it is first used. */
wt_input *wt_input_open(const char *path, const wt_input_settings *settings, wt_error *error);

/* The same for one of a file's audio tracks, counted from 1. With 0 it takes the track that the
 * file marks as its default, or else the first, as wt_input_open does. A track that is not there is
 * a fault in the audio. */
wt_input *wt_input_open_track(const char *path, int track, const wt_input_settings *settings,
                              wt_error *error);

/* Accepts NULL. */
void wt_input_free(wt_input *input);
WT_DEFINE_AUTO(wt_input)

/* The path that it was opened with. The text belongs to `input`. */
const char *wt_input_path(const wt_input *input);

/* NULL unless the input is MIDI. The result belongs to `input`. */
const wt_midi *wt_input_midi(const wt_input *input);

/* The input from its start, decoded or synthesized. The caller frees the stream, before `input`.
 * Returns NULL for a feature matrix, and where wt_sound_open or wt_sound_synthesize would. */
wt_sound *wt_input_sound(const wt_input *input, wt_error *error);

/* Sets `kind` from the start of the file; what is neither MIDI nor a matrix counts as audio.
 * Returns false if the file cannot be opened, is empty, or is notation other than MusicXML. */
bool wt_input_identify(const char *path, wt_input_kind *kind, wt_error *error);

/* Limits each cache folder that this process uses to `bytes`; the entries that were used least
 * recently are deleted first. Until it is called, the limit is the environment's
 * WARPTUNE_CACHE_SIZE, or 10 GiB. Any thread may call it. */
void wt_cache_set_limit(uint64_t bytes);

WT_END_API

#endif
