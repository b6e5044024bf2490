/* The settings of a corruption, and their presets. docs/corruptions.md has the model. */
#ifndef WT_CORRUPT_CORRUPTION_H
#define WT_CORRUPT_CORRUPTION_H

#include "align/base/options.h"
#include "corrupt/place/place.h"

#include <warptune/sound.h>

typedef struct wt_corruption {
    /* Time */
    double warp, tempo_min, tempo_max, rubato, pauses;
    double start_crop_chance, end_crop_chance, crop_share, middle_crop_chance, middle_crop_share;
    double excerpt;
    /* Notes */
    double drop_chance, program_shift, velocity_jitter;
    double chord_spread, wrong_notes, missing_notes, transpose_min, transpose_max;
    /* Sound */
    bool render;
    double detune_min, detune_max, noise, unrelated;
    bool reverb;
    wt_place place;
    /* Real conditions, which need a share for some scene */
    double piano, quartet, solo, karaoke, band, drums, ensemble, voice_chance, pedal;
    bool written_tempo;
    double transpose_chance, room_chance, phone_chance, codec_chance, talk_chance;
    double excerpt_chance, long_pause_chance, skip_chance, jump_chance;
    double ending_chance, key_change_chance, swing_chance, opening_rest_chance;
} wt_corruption;

extern const wt_option WT_CORRUPTION_OPTIONS[];

/* Above 0 for a corruption that draws real conditions, and makes a score of its own. */
static inline double wt_scene_shares(const wt_corruption *corruption) {
    return corruption->piano + corruption->quartet + corruption->solo + corruption->karaoke +
           corruption->band + corruption->drums + corruption->ensemble;
}

#define WT_PRESET_NAMES                                                                            \
    "easy, hard, human, real, repeats, playing, dry, hall, noisy, shellac or none"

bool wt_corruption_preset(const char *name, wt_corruption *corruption, wt_error *error);

/* What names a preset's random numbers. Presets are independent, but the places share the takes of
 * "hall", so that they differ in nothing else, and a study of several renders each take once. */
const char *wt_preset_stream(const char *name);

typedef struct wt_corrupter {
    const char *preset;
    wt_corruption corruption;
    uint64_t seed;
    int take;                /* from 0, where a song makes several pairs */
    wt_soundfont *soundfont; /* if the corruption renders */
    const char *cache;       /* the folder that keeps what it plays for realistic pairs, or NULL */
} wt_corrupter;

/* Fails on settings that contradict each other, or that would have no effect. */
bool wt_corruption_check(const wt_corruption *corruption, wt_error *error);

/* What a user changes of a preset. Any member may be NULL. */
typedef struct wt_changes {
    const char *const *assignments; /* NAME=VALUE */
    GArray *response, *background;  /* which wt_changes_clear frees */
} wt_changes;

/* Reads an impulse response and a recording for the background. Either path may be NULL. */
bool wt_changes_read(wt_changes *changes, const char *room, const char *background,
                     wt_error *error);
void wt_changes_clear(wt_changes *changes);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(wt_changes, wt_changes_clear)

/* Checks the result too. `changes` must outlive the corruption. */
bool wt_corruption_change(wt_corruption *corruption, const wt_changes *changes, wt_error *error);

#endif
