/* Synthetic music that needs no SoundFont, and so is the same on every machine. */
#ifndef WT_EVAL_CHECK_MUSIC_H
#define WT_EVAL_CHECK_MUSIC_H

#include <warptune/midi.h>

enum { WT_TUNE_CHANNEL = 2 };

/* Chords, bass, a tune and drums at 120 bpm, in 4/4, different for each seed. */
wt_midi *wt_make_song(uint64_t seed, int bars);

typedef struct wt_playing {
    double start, seconds; /* of the song; 0 seconds for all of it */
    double tempo, transposition;
    bool tune_only; /* in a steady voice, as if hummed */
    double noise;
} wt_playing;

/* Plays with sums of sinusoids into a WAV file. */
bool wt_play_song(const wt_midi *midi, wt_playing how, const char *path, wt_error *error);

#endif
