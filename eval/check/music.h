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

/* A part of a take: the song from `start` to `end` seconds or, for a negative start, `end` seconds
 * of something else. A list ends with one whose `end` is 0. */
typedef struct wt_splice {
    double start, end;
} wt_splice;
enum { WT_HISS = -1, WT_OTHER_MUSIC = -2 };

/* Plays the parts one after another at that tempo, into a WAV file. Returns the truth at every
 * onset, in the recording's order. */
wt_time_map *wt_play_take(const wt_midi *song, const wt_splice *parts, double tempo,
                          const char *path, wt_error *error);

/* The song's tune alone. With `bent`, each bar of it is one note that the pitch wheel moves. */
wt_midi *wt_make_tune(const wt_midi *song, bool bent);

#endif
