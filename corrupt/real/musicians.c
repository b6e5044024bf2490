#include "corrupt/real/musicians.h"

#include "align/media/midi/channels.h"
#include "corrupt/soloist.h"
#include "corrupt/timeline.h"

#include <math.h>
#include <string.h>

enum { OCTAVE = 12 };

/* A scene's habits, as factors on the corruption's settings. */
static const struct habits {
    double spread, slips; /* on chord_spread, and on wrong_notes and missing_notes */
    double intonation;    /* the deviation of a soloist's notes, in semitones */
} HABITS[WT_SCENES] = {
    [WT_PIANO] = {0.5, 0.3, 0},  [WT_QUARTET] = {2, 0.2, 0.08}, [WT_SOLO] = {3, 1, 0.3},
    [WT_ENSEMBLE] = {1, 0.3, 0}, [WT_KARAOKE] = {0.5, 1, 0.2},  [WT_BAND] = {0.5, 1, 0.2},
    [WT_DRUMS] = {0.5, 0.3, 0}};

typedef struct ensemble {
    const wt_corruption *corruption;
    wt_scene scene;
    gsl_rng *random;
    wt_playing_notes *played;
    GArray *keys; /* wt_note, for the SoundFont */
    int programs[WT_CHANNELS], transposition;
    double tuning, drift; /* semitones: of everyone, and of an unaccompanied soloist */
    double dynamics;      /* the logarithm of the level, which wanders */
    int astray, off_by;   /* notes that a soloist still has to sing that many semitones off */
} ensemble;

/* A singer who misses one note tends to sing the next few off by as much. */
static int draw_slip(ensemble *players, bool sung) {
    double chance = players->corruption->wrong_notes * HABITS[players->scene].slips;
    if (sung && players->astray > 0)
        players->astray--;
    else if (wt_random_chance(players->random, chance))
        players->astray = sung ? (int)gsl_rng_uniform_int(players->random, 4) : 0;
    else
        return players->off_by = 0;
    if (!players->off_by)
        players->off_by =
            (const int[]){-3, -2, -1, 1, 2, 3}[gsl_rng_uniform_int(players->random, 6)];
    return players->off_by;
}

/* Returns when the tone starts. */
static double add_tone(ensemble *players, const wt_grid_note *note, double start, double end) {
    const double SHORTEST = 0.07;
    gsl_rng *random = players->random;
    GArray *line = players->played->lines[note->line];
    wt_tone *last = line->len ? &g_array_index(line, wt_tone, line->len - 1) : NULL;
    bool sung = players->scene != WT_QUARTET;
    if (last) { /* a tongue or a consonant parts two notes, and must if they have one pitch */
        double parting = wt_random_chance(random, 0.6) ? gsl_ran_flat(random, 0.03, 0.11) : 0;
        start = fmax(start, last->start + SHORTEST);
        last->end = fmin(last->end, fmax(start - parting, (last->start + start) / 2));
    }
    if (players->scene == WT_SOLO)
        players->drift = 0.97 * players->drift + gsl_ran_gaussian(random, 0.08);
    wt_tone tone = {.start = start,
                    .pitch =
                        note->pitch + players->transposition + players->tuning + players->drift};
    tone.end = start + fmax((end - start) * gsl_ran_flat(random, 0.85, 1.2), SHORTEST);
    tone.pitch += gsl_ran_gaussian(random, HABITS[players->scene].intonation);
    tone.pitch += draw_slip(players, sung);
    tone.level = exp(players->dynamics +
                     gsl_ran_gaussian(random, 1.5 * players->corruption->velocity_jitter));
    g_array_append_val(line, tone);
    return start;
}

static void add_key(ensemble *players, const wt_grid_note *note, double start, double end) {
    gsl_rng *random = players->random;
    bool piano = players->scene == WT_PIANO;
    double velocity = piano ? (0.5 * note->velocity + 30) * exp(players->dynamics) : note->velocity;
    velocity *= 1 + gsl_ran_gaussian(random, players->corruption->velocity_jitter);
    int pitch = note->pitch + (note->drum ? 0 : players->transposition);
    pitch += note->drum || players->astray > 0 ? 0 : draw_slip(players, false);
    wt_note key = {.start = start,
                   .end = start + (end - start) * gsl_ran_flat(random, 0.6, 1),
                   .channel = wt_channel_for(note, players->programs),
                   .pitch = (uint8_t)CLAMP(pitch, 0, WT_KEYS - 1),
                   .velocity = (uint8_t)CLAMP(velocity, 15, 127)};
    g_array_append_val(players->keys, key);
}

/* Plays the notes of one step, from `*index`. Their truth is the mean of their starts or, where a
 * band keeps the time, its beat. */
static void play_onset(ensemble *players, const wt_passage_notes *passage, const wt_run *run,
                       guint *index) {
    const wt_corruption *corruption = players->corruption;
    const struct habits *habits = &HABITS[players->scene];
    int step = wt_grid_note_at(passage, *index)->start;
    double beat = wt_time_map_to_audio(run->clock, step), sum = 0, count = 0;
    bool band = players->scene >= WT_KARAOKE, written = false;
    if (!band)
        players->dynamics = 0.97 * players->dynamics + gsl_ran_gaussian(players->random, 0.07);
    for (; *index < passage->notes->len && wt_grid_note_at(passage, *index)->start == step;
         ++*index) {
        const wt_grid_note *note = wt_grid_note_at(passage, *index);
        bool sampled = note->line == WT_SAMPLED;
        double spread = corruption->chord_spread * (band && !sampled ? 2.5 : habits->spread);
        double start = fmax(beat + gsl_ran_gaussian(players->random, spread), 0),
               end = wt_time_map_to_audio(run->clock,
                                          MIN(note->end, run->end_bar * passage->bar_steps));
        bool missing = wt_random_chance(players->random, corruption->missing_notes * habits->slips);
        written |= note->written;
        if (!note->played || (missing && sampled))
            continue;
        if (sampled)
            add_key(players, note, start, end);
        sum += sampled ? wt_on_a_tick(start) : add_tone(players, note, start, end);
        count++;
    }
    if (written && count > 0)
        wt_time_map_add(players->played->truth, step, band ? beat : sum / count);
}

static void add_control(wt_midi *midi, int status, double time, int first, int second) {
    wt_midi_add(midi,
                (wt_event){.tick = wt_played_tick(time),
                           .status = (uint8_t)status,
                           .data = {(uint8_t)first, (uint8_t)second}},
                NULL);
}

/* The pedal comes up just after each new harmony is struck, and goes down again. */
static void add_pedal(ensemble *players, const wt_run *run, int bar_steps, double share) {
    int spacing = MIN(bar_steps, 2 * WT_STEPS_PER_QUARTER), end = run->end_bar * bar_steps;
    for (int step = run->first_bar * bar_steps; step < end + spacing; step += spacing) {
        double time = wt_time_map_to_audio(run->clock, MIN(step, end));
        add_control(players->played->sampled, WT_CONTROL, time + 0.03, WT_CC_SUSTAIN, 0);
        if (step < end && wt_random_chance(players->random, share))
            add_control(players->played->sampled, WT_CONTROL, time + 0.12, WT_CC_SUSTAIN, 127);
    }
}

static bool finish_sampled(ensemble *players, wt_error *error) {
    wt_midi *midi = players->played->sampled;
    int wheel = (int)lround(8192 + 4096 * players->tuning);
    wt_midi_add_tempo(midi, 0, WT_DEFAULT_TEMPO);
    wt_add_programs(midi, players->programs);
    for (int channel = 0; channel < WT_CHANNELS; channel++)
        add_control(midi, WT_PITCH_BEND | channel, 0, wheel % 128, wheel / 128);
    for (int down = 0; down <= 1; down++) {
        for (guint i = 0; i < players->keys->len; i++) {
            const wt_note *key = &g_array_index(players->keys, wt_note, i);
            wt_midi_add_key(midi, key,
                            down ? wt_played_tick(key->start)
                                 : MAX(wt_played_tick(key->end), wt_played_tick(key->start) + 1),
                            down);
        }
    }
    return wt_midi_finish(midi, error);
}

/* A soloist falls behind in a passage that is too fast to play, and the recording must wait. */
static void wait_for_soloists(wt_playing_notes *played) {
    const double MOST_LAG = 1; /* seconds, which the ringing after the last bar covers */
    for (int line = 0; line < WT_MOST_LINES; line++) {
        const GArray *tones = played->lines[line];
        double last = tones->len ? g_array_index(tones, wt_tone, tones->len - 1).start : 0;
        if (last > played->end + MOST_LAG)
            played->end = last;
    }
}

wt_playing_notes *wt_playing_notes_new(const wt_passage_notes *passage, const GArray *runs,
                                       const wt_corruption *corruption,
                                       const wt_conditions *conditions, gsl_rng *random,
                                       wt_error *error) {
    WT_AUTO(wt_playing_notes) played = g_new0(wt_playing_notes, 1);
    played->sampled = wt_midi_new("performance", WT_PLAYED_DIVISION);
    played->truth = wt_time_map_new();
    for (int line = 0; line < WT_MOST_LINES; line++)
        played->lines[line] = g_array_new(FALSE, FALSE, sizeof(wt_tone));
    g_autoptr(GArray) keys = g_array_new(FALSE, FALSE, sizeof(wt_note));
    ensemble players = {.corruption = corruption,
                        .scene = conditions->scene,
                        .random = random,
                        .played = played,
                        .keys = keys};
    memset(players.programs, -1, sizeof players.programs);
    players.tuning = gsl_ran_flat(random, corruption->detune_min, corruption->detune_max) / 100;
    double key = round(
        gsl_ran_flat(random, corruption->transpose_min - 0.5, corruption->transpose_max + 0.5));
    int transposition =
        (conditions->has[WT_TRANSPOSED] ? (int)key : 0) - OCTAVE * conditions->has[WT_OTHER_OCTAVE];
    double pedalling = corruption->pedal * gsl_ran_flat(random, 0.2, 1);
    for (guint i = 0; i < runs->len; i++) {
        const wt_run *run = &g_array_index(runs, wt_run, i);
        players.transposition = transposition + run->transposition;
        guint index = 0;
        while (index < passage->notes->len &&
               wt_grid_note_at(passage, index)->start < run->first_bar * passage->bar_steps)
            index++;
        while (index < passage->notes->len &&
               wt_grid_note_at(passage, index)->start < run->end_bar * passage->bar_steps)
            play_onset(&players, passage, run, &index);
        if (conditions->scene == WT_PIANO)
            add_pedal(&players, run, passage->bar_steps, pedalling);
        played->end = wt_time_map_to_audio(run->clock, run->end_bar * passage->bar_steps);
    }
    wait_for_soloists(played);
    return finish_sampled(&players, error) ? g_steal_pointer(&played) : NULL;
}

void wt_playing_notes_free(wt_playing_notes *played) {
    if (!played)
        return;
    wt_midi_free(played->sampled);
    wt_time_map_free(played->truth);
    for (int line = 0; line < WT_MOST_LINES; line++)
        g_array_unref(played->lines[line]);
    g_free(played);
}
