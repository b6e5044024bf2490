#include "corrupt/real/real_pair.h"

#include "align/base/files.h"
#include "align/features/cache.h"
#include "align/media/midi/events.h"
#include "align/media/sound_source.h"
#include "corrupt/noise.h"
#include "corrupt/real/acoustics.h"
#include "corrupt/real/musicians.h"
#include "corrupt/soloist.h"

#include <math.h>

static const double RINGING = 1.5; /* seconds after the last bar */

/* NULL if there is no cache, or the SoundFont cannot be read, which synthesis will say. */
static char *cache_key(const wt_midi *notes, const wt_corrupter *corrupter) {
    const char *font =
        corrupter->cache ? wt_soundfont_digest(corrupter->soundfont, &(wt_error){0}) : NULL;
    if (!font)
        return NULL;
    g_autoptr(GString) file = wt_smf_format(notes);
    g_autofree char *digest = wt_bytes_digest(file->str, file->len);
    return g_strjoin(" ", "dry take 1", font, digest, NULL);
}

/* This is most of the work of a pair, and is the same in every place and when a study resumes. */
static GArray *synthesize(const wt_midi *notes, const wt_corrupter *corrupter, wt_error *error) {
    g_autofree char *key = cache_key(notes, corrupter);
    g_autoptr(GBytes) known = key ? wt_cache_recall(corrupter->cache, key) : NULL;
    if (known)
        return g_array_append_vals(wt_silence(0), g_bytes_get_data(known, NULL),
                                   (guint)(g_bytes_get_size(known) / sizeof(float)));
    WT_AUTO(wt_sound) sound = wt_sound_synthesize(notes, corrupter->soundfont, false, error);
    GArray *samples = sound ? wt_sound_read_all(sound, error) : NULL;
    if (samples && key) /* the study has warned of a cache that cannot be written */
        wt_cache_remember(corrupter->cache, key, samples->data, samples->len * sizeof(float),
                          &(wt_error){0});
    return samples;
}

/* The band at a level of 1, or each soloist without one. */
static GArray *make_sound(const wt_playing_notes *played, const wt_conditions *conditions,
                          guint length, const wt_corrupter *corrupter, gsl_rng *random,
                          wt_error *error) {
    g_autoptr(GArray) sound = wt_silence(length);
    if (played->sampled->notes->len > 0) {
        g_autoptr(GArray) band = synthesize(played->sampled, corrupter, error);
        if (!band)
            return NULL;
        wt_mix(sound, band, 1);
    }
    for (int line = 0; line < WT_MOST_LINES; line++) {
        const GArray *tones = played->lines[line];
        if (tones->len == 0)
            continue;
        g_autoptr(GArray) part = wt_silence(length);
        wt_soloist player = wt_soloist_draw(conditions->has[WT_VOICE], random);
        wt_soloist_play(&player, tones, wt_samples_of(part), length, random);
        wt_mix(sound, part,
               conditions->scene >= WT_KARAOKE ? gsl_ran_flat(random, 0.35, 0.8)
                                               : gsl_ran_flat(random, 0.5, 1));
    }
    return g_steal_pointer(&sound);
}

/* Talk before the music and in its pauses, and applause and tuning after it. */
static void add_audience(GArray *sound, const GArray *runs, double end, gsl_rng *random) {
    double level = wt_level_of(sound) * gsl_ran_flat(random, 0.2, 0.8);
    for (guint i = 0; i < runs->len; i++) {
        const wt_run *run = &g_array_index(runs, wt_run, i);
        double until = run->clock->points[0].audio, from = i ? until - run->pause : 0;
        wt_add_talk(wt_samples_of(sound) + (size_t)(from * WT_SAMPLE_RATE),
                    (size_t)((until - from) * WT_SAMPLE_RATE), level, random);
    }
    size_t after = MIN((size_t)((end + RINGING) * WT_SAMPLE_RATE), sound->len);
    wt_add_unrelated(wt_samples_of(sound) + after, sound->len - after, level, random);
}

static GArray *record(const wt_playing_notes *played, const GArray *runs,
                      const wt_corrupter *corrupter, const wt_conditions *conditions,
                      const wt_place *place, gsl_rng *random, wt_error *error) {
    const wt_corruption *corruption = &corrupter->corruption;
    double after = conditions->has[WT_TALK] ? gsl_ran_flat(random, 0, corruption->unrelated) : 0;
    guint length = (guint)((played->end + RINGING + after) * WT_SAMPLE_RATE);
    g_autoptr(GArray) sound = make_sound(played, conditions, length, corrupter, random, error);
    if (!sound)
        return NULL;
    if (conditions->has[WT_TALK])
        add_audience(sound, runs, played->end, random);
    if (conditions->has[WT_ROOM])
        wt_add_room(sound, random);
    double noise = corruption->noise * exp(gsl_ran_flat(random, -2.5, 0));
    wt_add_noise(sound, noise * wt_level_of(sound), random);
    wt_apply_microphone(sound, conditions->has[WT_PHONE], random);
    if (!wt_place_apply(place, sound, random, error))
        return NULL;
    wt_normalize(sound);
    if (conditions->has[WT_CODEC] && !wt_apply_codec(sound, "the recording", error))
        return NULL;
    return g_steal_pointer(&sound);
}

/* Turns steps into the score's seconds. With `copies`, a point stands once for each bar that has
 * the same notes as its own. */
static wt_time_map *in_seconds(const wt_time_map *steps, const wt_passage_notes *passage,
                               double step_seconds, bool copies) {
    g_autofree uint64_t *digests = wt_passage_notes_bar_digests(passage);
    wt_time_map *map = wt_time_map_new();
    for (size_t i = 0; i < steps->count; i++) {
        wt_time_point point = steps->points[i];
        int own = MIN((int)point.midi / passage->bar_steps, passage->bars - 1);
        for (int bar = 0; bar < passage->bars; bar++)
            if (bar == own || (copies && digests[bar] == digests[own]))
                wt_time_map_add(map, (point.midi + (bar - own) * passage->bar_steps) * step_seconds,
                                point.audio);
    }
    return map;
}

/* Each run's clock, less its last step, which is the next run's first moment. */
static wt_time_map *all_steps(const GArray *runs) {
    wt_time_map *steps = wt_time_map_new();
    for (guint i = 0; i < runs->len; i++) {
        const wt_time_map *clock = g_array_index(runs, wt_run, i).clock;
        for (size_t k = 0; k + 1 < clock->count; k++)
            wt_time_map_add(steps, clock->points[k].midi, clock->points[k].audio);
    }
    return steps;
}

wt_real_pair *wt_real_pair_new(const wt_midi *song, const wt_corrupter *corrupter,
                               const char *stream, wt_error *error) {
    const wt_corruption *corruption = &corrupter->corruption;
    if (song->notes->len == 0 && !wt_fail(error, "%s: the MIDI file has no notes", song->name))
        return NULL;
    g_autoptr(gsl_rng) random = wt_random_stream(corrupter->seed, "%s conditions", stream);
    wt_conditions conditions = wt_conditions_draw(corruption, random);
    bool slow = !corruption->written_tempo &&
                (conditions.scene == WT_SOLO || conditions.scene == WT_QUARTET);
    double seconds =
        corruption->excerpt * (slow ? 0.5 : 1) * (conditions.has[WT_EXCERPT] ? 1.5 : 1);
    WT_AUTO(wt_passage_notes) passage =
        wt_passage_notes_choose(song, seconds > 0 ? seconds : song->duration, random);
    double slowing = wt_arrange(passage, &conditions, random);
    slowing = corruption->written_tempo ? 1 : slowing;
    g_autoptr(GArray) runs = wt_plan_runs(passage, corruption, &conditions, slowing, random);
    WT_AUTO(wt_playing_notes) played =
        wt_playing_notes_new(passage, runs, corruption, &conditions, random, error);
    if (!played)
        return NULL;
    if (played->truth->count == 0 &&
        !wt_fail(error, "%s: no note is left in the passage", song->name))
        return NULL;
    /* A whole number of microseconds a quarter note, as the file stores it. */
    double per_quarter = 1e6 * WT_STEPS_PER_QUARTER;
    double step =
        fmin(round(wt_passage_notes_step(passage) * slowing * per_quarter), WT_SLOWEST_TEMPO) /
        per_quarter;
    bool copies =
        conditions.has[WT_REPEAT] || conditions.has[WT_RESTART] || conditions.has[WT_ENDING];
    WT_AUTO(wt_time_map) steps = all_steps(runs);
    WT_AUTO(wt_real_pair) pair = g_new0(wt_real_pair, 1);
    pair->truth = in_seconds(played->truth, passage, step, copies);
    pair->warp = in_seconds(steps, passage, step, copies);
    g_autoptr(gsl_rng) elsewhere = wt_random_stream(corrupter->seed, "%s place", stream);
    wt_place place = wt_place_draw(&corruption->place, elsewhere);
    g_autofree char *drawn = wt_conditions_describe(&conditions);
    GString *described = g_string_new(drawn);
    wt_place_describe(&place, described);
    pair->conditions = g_string_free(described, FALSE);
    pair->score = wt_passage_notes_score(passage, step, song->name, error);
    pair->recording =
        pair->score ? record(played, runs, corrupter, &conditions, &place, random, error) : NULL;
    return pair->recording ? g_steal_pointer(&pair) : NULL;
}

void wt_real_pair_free(wt_real_pair *pair) {
    if (!pair)
        return;
    wt_midi_free(pair->score);
    if (pair->recording)
        g_array_unref(pair->recording);
    wt_time_map_free(pair->truth);
    wt_time_map_free(pair->warp);
    g_free(pair->conditions);
    g_free(pair);
}
