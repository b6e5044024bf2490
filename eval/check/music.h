/* Synthetic music that needs no file, and so is the same on every machine. */
#ifndef WT_EVAL_CHECK_MUSIC_H
#define WT_EVAL_CHECK_MUSIC_H

#include <glib.h>
#include <warptune/midi.h>

enum { WT_TUNE_CHANNEL = 2 };

/* Chords, bass, a tune and drums at 120 bpm, in 4/4, different for each seed. */
wt_midi *wt_make_song(uint64_t seed, int bars);

/* The same among changes of tempo and meter, controllers, bends, texts and resets. Every fourth
 * seed has two ports, and every fifth a pickup. */
wt_midi *wt_make_busy_song(uint64_t seed, int bars);

/* Seven bars for a voice with two verses, a transposing part in two voices, and drums. The seed
 * chooses among six forms of repeats and jumps. */
GString *wt_make_musicxml(uint64_t seed);

/* The song's tune alone. With `bent`, each bar of it is one note that the pitch wheel moves. */
wt_midi *wt_make_tune(const wt_midi *song, bool bent);

/* The channels whose bits are set, with dynamics, on one program. A piano gets a pedal. */
wt_midi *wt_make_part(const wt_midi *song, unsigned channels, int program, int bars_of_rest);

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

typedef struct wt_manner {
    double tempo, transposition;
    double key_change; /* semitones more, from the second part on */
    bool tune_only;
    double noise, reverb_time;
    const wt_time_map *warp; /* of the song's times, before the tempo; may be NULL */
} wt_manner;

/* Plays the parts one after another into a WAV file, unless `path` is NULL. Returns the truth at
 * every onset, in the recording's order. */
wt_time_map *wt_play_parts(const wt_midi *song, const wt_splice *parts, wt_manner how,
                           const char *path, wt_error *error);

#define WT_USUAL_HISS 0.003

static inline wt_time_map *wt_play_take(const wt_midi *song, const wt_splice *parts, double tempo,
                                        const char *path, wt_error *error) {
    return wt_play_parts(song, parts, (wt_manner){.tempo = tempo, .noise = WT_USUAL_HISS}, path,
                         error);
}

/* The bytes of a SoundFont with three waves for all programs, and noise for the drums. */
GString *wt_make_soundfont(void);

#endif
