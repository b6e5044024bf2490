/* Mono sound as a stream, from an audio file, a synthesizer or memory. */
#ifndef WARPTUNE_SOUND_H
#define WARPTUNE_SOUND_H

#include <warptune/midi.h>

WT_BEGIN_API

enum { WT_SAMPLE_RATE = 22050 }; /* of every stream */

typedef struct wt_sound wt_sound;

/* Decodes the file at `path`, in any format of docs/inputs.md, on the file's own clock: a late
 * start and lost packets become silence. The caller frees the stream. Returns NULL if the file
 * cannot be read, holds no audio or is past a limit. Damage is reported by the read that reaches
 * the end. */
wt_sound *wt_sound_open(const char *path, wt_error *error);

/* Plays `count` samples at WT_SAMPLE_RATE. They are not copied, and must outlive the stream, which
 * the caller frees. Never fails. */
wt_sound *wt_sound_from_samples(const float *samples, size_t count);

/* Writes the next `count` samples, or fewer at the end; full scale is 1. Returns how many, or -1 on
 * failure, after which the stream can only be freed. One thread at a time may read a stream. */
ptrdiff_t wt_sound_read(wt_sound *sound, float *samples, size_t count, wt_error *error);

/* Accepts NULL. */
void wt_sound_free(wt_sound *sound);
WT_DEFINE_AUTO(wt_sound)

/* A SoundFont, loaded when first played, that any number of threads may share. */
typedef struct wt_soundfont wt_soundfont;

/* `path` names an SF2, SF3 or DLS file; NULL stands for WARPTUNE_SOUNDFONT or, without that,
 * TimGM6mb. The caller frees the result. Never fails, as the file is not yet read. */
wt_soundfont *wt_soundfont_new(const char *path);

/* Accepts NULL. */
void wt_soundfont_free(wt_soundfont *font);
WT_DEFINE_AUTO(wt_soundfont)

/* Plays `midi` with `font`, and with FluidSynth's reverb if asked, until a second after the last
 * note. Both must outlive the stream, which the caller frees. Returns NULL if the SoundFont
 * cannot be loaded. */
wt_sound *wt_sound_synthesize(const wt_midi *midi, wt_soundfont *font, bool reverb,
                              wt_error *error);

/* Turns off FluidSynth's log and its audio drivers, for the whole process. Otherwise the library
 * leaves them as they are, and FluidSynth may print warnings when MIDI is played. A program that
 * has no other use for FluidSynth calls this once, before it starts threads. */
void wt_quiet_fluidsynth(void);

WT_END_API

#endif
