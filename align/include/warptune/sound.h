/* Mono sound as a stream, from an audio file, a synthesizer or memory. */
#ifndef WARPTUNE_SOUND_H
#define WARPTUNE_SOUND_H

#include <warptune/midi.h>

WT_BEGIN_API

enum { WT_SAMPLE_RATE = 22050 }; /* of every stream */

typedef struct wt_sound wt_sound;

/* Any audio format, recognized by content. docs/inputs.md lists them. */
wt_sound *wt_sound_open(const char *path, wt_error *error);

/* The samples must outlive the stream. */
wt_sound *wt_sound_from_samples(const float *samples, size_t count);

/* Fills `samples` unless the sound ends first. Returns how many it wrote, or -1 on failure. */
ptrdiff_t wt_sound_read(wt_sound *sound, float *samples, size_t count, wt_error *error);

void wt_sound_free(wt_sound *sound);
WT_DEFINE_AUTO(wt_sound)

/* A SoundFont, loaded when first played, that any number of threads may share. */
typedef struct wt_soundfont wt_soundfont;

/* NULL stands for WARPTUNE_SOUNDFONT or, without that, TimGM6mb. */
wt_soundfont *wt_soundfont_new(const char *path);
void wt_soundfont_free(wt_soundfont *font);
WT_DEFINE_AUTO(wt_soundfont)

/* Plays until a second after the last note. `midi` and `font` must outlive the stream. */
wt_sound *wt_sound_synthesize(const wt_midi *midi, wt_soundfont *font, bool reverb,
                              wt_error *error);

WT_END_API

#endif
