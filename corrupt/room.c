#include "corrupt/room.h"

#include "align/media/sound_source.h"
#include "corrupt/noise.h"

#include <math.h>
#include <soxr.h>

/* As a tape that runs fast: pitch and tempo rise together. */
static GArray *change_speed(GArray *sound, double speed) {
    GArray *changed = wt_silence((guint)(sound->len / speed));
    soxr_oneshot(speed, 1, 1, sound->data, sound->len, NULL, changed->data, changed->len, NULL,
                 NULL, NULL, NULL);
    return changed;
}

static void move_times(wt_time_map *map, double speed, double delay) {
    for (size_t i = 0; i < map->count; i++)
        map->points[i].audio = map->points[i].audio / speed + delay;
}

GArray *wt_record(wt_performance *performance, const wt_corruption *corruption, wt_soundfont *font,
                  uint64_t seed, const char *stream, wt_error *error) {
    WT_AUTO(wt_sound) synthesis =
        wt_sound_synthesize(performance->midi, font, corruption->reverb, error);
    g_autoptr(GArray) played = synthesis ? wt_sound_read_all(synthesis, error) : NULL;
    if (!played)
        return NULL;
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "%s room", stream);
    double speed =
        exp2(gsl_ran_flat(random, corruption->detune_min, corruption->detune_max) / 1200);
    g_autoptr(GArray) music = change_speed(played, speed);
    double level = wt_level_of(music);
    guint before = (guint)(gsl_rng_uniform(random) * corruption->unrelated * WT_SAMPLE_RATE);
    guint after = (guint)(gsl_rng_uniform(random) * corruption->unrelated * WT_SAMPLE_RATE);

    g_autoptr(GArray) recording = wt_silence(before);
    g_array_append_vals(recording, music->data, music->len);
    g_array_set_size(recording, recording->len + after);
    wt_add_unrelated(wt_samples_of(recording), before, level, random);
    wt_add_unrelated(wt_samples_of(recording) + before + music->len, after, level, random);
    wt_add_noise(recording, corruption->noise * level, random);
    wt_place place = wt_place_draw(&corruption->place, random);
    if (!wt_place_apply(&place, recording, random, error))
        return NULL;
    wt_normalize(recording);
    move_times(performance->truth, speed, (double)before / WT_SAMPLE_RATE);
    move_times(performance->warp, speed, (double)before / WT_SAMPLE_RATE);
    return g_steal_pointer(&recording);
}
