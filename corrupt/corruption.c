#include "corrupt/corruption.h"

#include <string.h>

#define REAL(field, min, max, help)                                                                \
    { #field, offsetof(wt_corruption, field), WT_OPTION_REAL, min, max, NULL, help }
#define FLAG(field, help)                                                                          \
    { #field, offsetof(wt_corruption, field), WT_OPTION_FLAG, 0, 1, NULL, help }

const wt_option WT_CORRUPTION_OPTIONS[] = {
    REAL(warp, 0, 100, "scale of the slow time warp, in seconds"),
    REAL(tempo_min, 0.25, 4, "slowest overall tempo, as a ratio"),
    REAL(tempo_max, 0.25, 4, "fastest overall tempo"),
    REAL(rubato, 0, 0.5, "deviation of the local tempo's logarithm"),
    REAL(pauses, 0, 30, "pauses a minute, of 0.2 to 2 s"),
    REAL(start_crop_chance, 0, 1, "chance of cutting the start"),
    REAL(end_crop_chance, 0, 1, "chance of cutting the end"),
    REAL(crop_share, 0, 0.45, "share that each of those cuts removes"),
    REAL(middle_crop_chance, 0, 1, "chance of a cut at a random place"),
    REAL(middle_crop_share, 0, 0.5, "share that it removes"),
    REAL(excerpt, 0, 3600, "seconds to keep, from a random place; 0 for all"),
    REAL(drop_chance, 0, 1, "chance of dropping each instrument"),
    REAL(program_shift, 0, 64, "steps that each program moves, up or down"),
    REAL(velocity_jitter, 0, 4, "deviation of the factor on each velocity"),
    REAL(chord_spread, 0, 0.2, "deviation of each note's start, in seconds"),
    REAL(wrong_notes, 0, 1, "share of notes moved by 1 or 2 semitones"),
    REAL(missing_notes, 0, 0.9, "share of notes left out"),
    REAL(transpose_min, -24, 24, "lowest transposition, in semitones"),
    REAL(transpose_max, -24, 24, "highest transposition"),
    FLAG(render, "write audio in place of MIDI; the rest need it"),
    REAL(detune_min, -100, 100, "lowest detuning, in cents"),
    REAL(detune_max, -100, 100, "highest detuning"),
    REAL(noise, 0, 10, "level of noise, as a share of the music's"),
    REAL(unrelated, 0, 600, "longest unrelated sound at each end, in seconds"),
    FLAG(reverb, "add a room's reverberation"),
    {0},
};

#define UNCHANGED .tempo_min = 1, .tempo_max = 1, .crop_share = 0.1, .middle_crop_share = 0.01
#define PAPER                                                                                      \
    UNCHANGED, .start_crop_chance = 0.5, .end_crop_chance = 0.5, .middle_crop_chance = 0.1,        \
               .program_shift = 1

static const struct {
    const char *name;
    wt_corruption settings;
} PRESETS[] = {
    {"none", {UNCHANGED}},
    {"easy", {PAPER, .warp = 5, .drop_chance = 0.1, .velocity_jitter = 0.2}},
    {"hard", {PAPER, .warp = 20, .drop_chance = 0.5, .velocity_jitter = 1}},
    {"human",
     {.tempo_min = 0.75,
      .tempo_max = 1.33,
      .rubato = 0.1,
      .pauses = 1,
      .start_crop_chance = 0.25,
      .end_crop_chance = 0.25,
      .crop_share = 0.1,
      .middle_crop_share = 0.01,
      .drop_chance = 0.1,
      .velocity_jitter = 0.2,
      .chord_spread = 0.012,
      .wrong_notes = 0.02,
      .missing_notes = 0.04,
      .transpose_min = -2,
      .transpose_max = 2,
      .render = true,
      .detune_min = -30,
      .detune_max = 30,
      .noise = 0.05,
      .unrelated = 8,
      .reverb = true}},
};

bool wt_corruption_preset(const char *name, wt_corruption *corruption, wt_error *error) {
    for (size_t i = 0; i < G_N_ELEMENTS(PRESETS); i++) {
        if (strcmp(name, PRESETS[i].name) == 0) {
            *corruption = PRESETS[i].settings;
            return true;
        }
    }
    return wt_fail(error, "unknown preset \"%s\"; the presets are easy, hard, human and none",
                   name);
}

bool wt_corruption_check(const wt_corruption *c, wt_error *error) {
    const char *reversed = c->tempo_min > c->tempo_max           ? "tempo"
                           : c->transpose_min > c->transpose_max ? "transpose"
                           : c->detune_min > c->detune_max       ? "detune"
                                                                 : NULL;
    if (reversed)
        return wt_fail(error, "%s_min is above %s_max", reversed, reversed);
    bool acoustic =
        c->detune_min != 0 || c->detune_max != 0 || c->noise > 0 || c->unrelated > 0 || c->reverb;
    return c->render || !acoustic ||
           wt_fail(error, "detuning, noise, unrelated sound and reverb need render=true");
}
