/* The presets real, repeats and playing. */
#include "align/media/midi/events.h"
#include "corrupt/noise.h"
#include "corrupt/real/acoustics.h"
#include "corrupt/real/musicians.h"
#include "corrupt/real/real_pair.h"
#include "corrupt/soloist.h"
#include "tests/support.h"

static wt_corruption preset(const char *name) {
    wt_corruption corruption;
    assert_true(wt_corruption_preset(name, &corruption, &(wt_error){0}));
    assert_true(wt_corruption_check(&corruption, &(wt_error){0}));
    return corruption;
}

static double distance_to_a_start(const wt_playing_notes *played, double time) {
    double distance = HUGE_VAL;
    for (guint i = 0; i < played->sampled->notes->len; i++)
        distance =
            fmin(distance, fabs(g_array_index(played->sampled->notes, wt_note, i).start - time));
    for (int line = 0; line < WT_MOST_LINES; line++)
        for (guint i = 0; i < played->lines[line]->len; i++)
            distance =
                fmin(distance, fabs(g_array_index(played->lines[line], wt_tone, i).start - time));
    return distance;
}

TEST(the_truth_is_where_notes_are_played_and_goes_back_only_with_jumps) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 30);
    int drawn[WT_CONDITIONS] = {0}, scenes[WT_SCENES] = {0};
    for (uint64_t seed = 0; seed < 200; seed++) {
        wt_corruption corruption = preset(seed % 2 ? "repeats" : "real");
        corruption.chord_spread = 0;
        g_autoptr(gsl_rng) random = wt_random_stream(seed, "test");
        wt_conditions conditions = wt_conditions_draw(&corruption, random);
        WT_AUTO(wt_passage_notes) passage = wt_passage_notes_choose(song, 40, random);
        double slowing = wt_arrange(passage, &conditions, random);
        g_autoptr(GArray) runs = wt_plan_runs(passage, &corruption, &conditions, slowing, random);
        WT_AUTO(wt_playing_notes) played =
            wt_playing_notes_new(passage, runs, &corruption, &conditions, random, &(wt_error){0});
        const wt_time_point *truth = played->truth->points;
        bool back = false, waits = false;
        for (size_t i = 0; i < played->truth->count; i++) {
            assert_below(distance_to_a_start(played, truth[i].audio), 1e-4);
            assert_true(i == 0 || truth[i].audio > truth[i - 1].audio);
            back |= i > 0 && truth[i].midi <= truth[i - 1].midi;
            waits |= i > 0 && truth[i].audio > truth[i - 1].audio + 3;
        }
        assert_int_equal(back, seed % 2);
        assert_true(waits || !conditions.has[WT_LONG_PAUSE]);
        scenes[conditions.scene]++;
        for (int condition = 0; condition < WT_CONDITIONS; condition++)
            drawn[condition] += conditions.has[condition];
    }
    for (int condition = 0; condition <= WT_RESTART; condition++)
        assert_in_range(drawn[condition], 1, 199);
    for (int condition = WT_RESTART + 1; condition < WT_CONDITIONS; condition++)
        assert_int_equal(drawn[condition], 0); /* the presets keep their bytes */
    assert_near(scenes[WT_PIANO], 0.23 * 200, 18);
    assert_near(scenes[WT_BAND], 0.08 * 200, 12);
}

/* A run goes back, and then leaves out just the last bar that it played before. */
static bool has_an_ending(const GArray *runs) {
    const wt_run *run = &g_array_index(runs, wt_run, 0);
    for (guint i = 1; i + 1 < runs->len; i++)
        if (run[i].first_bar < run[i - 1].end_bar && run[i].end_bar == run[i - 1].end_bar - 1 &&
            run[i + 1].first_bar == run[i - 1].end_bar)
            return true;
    return false;
}

TEST(the_preset_playing_has_what_its_conditions_say) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 30);
    wt_corruption corruption = preset("playing");
    int drawn[WT_CONDITIONS] = {0}, kits = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        g_autoptr(gsl_rng) random = wt_random_stream(seed, "test");
        wt_conditions conditions = wt_conditions_draw(&corruption, random);
        WT_AUTO(wt_passage_notes) passage = wt_passage_notes_choose(song, 50, random);
        double slowing = wt_arrange(passage, &conditions, random);
        g_autoptr(GArray) runs = wt_plan_runs(passage, &corruption, &conditions, slowing, random);
        assert_int_equal(has_an_ending(runs), conditions.has[WT_ENDING]);
        assert_int_equal(g_array_index(runs, wt_run, runs->len - 1).transposition != 0,
                         conditions.has[WT_KEY_CHANGE]);
        for (guint i = 0; i < passage->notes->len; i++) {
            const wt_grid_note *note = wt_grid_note_at(passage, i);
            assert_false(note->written && conditions.scene == WT_DRUMS && !note->drum);
            assert_false(note->written && conditions.has[WT_OPENING_REST] &&
                         note->start < 2 * passage->bar_steps);
        }
        kits += conditions.scene == WT_DRUMS;
        for (int condition = 0; condition < WT_CONDITIONS; condition++)
            drawn[condition] += conditions.has[condition];
    }
    assert_near(kits, 17, 10);
    for (int condition = WT_ENDING; condition < WT_CONDITIONS; condition++)
        assert_in_range(drawn[condition], 10, 55);
}

static double energy(GArray *sound, double from, double to) {
    double sum = 0;
    for (size_t i = (size_t)(from * WT_SAMPLE_RATE); (double)i < to * WT_SAMPLE_RATE; i++)
        sum += pow(wt_samples_of(sound)[i], 2);
    return sum / (to - from);
}

TEST(a_soloist_is_at_half_level_at_the_onset_and_no_room_or_codec_moves_it) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "test");
    g_autoptr(GArray) tones = g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(wt_tone)),
                                                  &(wt_tone){1, 1.5, 81, 0.2}, 1);
    g_autoptr(GArray) sound =
        g_array_set_size(g_array_new(FALSE, TRUE, sizeof(float)), 2 * WT_SAMPLE_RATE);
    wt_soloist_play(&(wt_soloist){.attack = 0.04, .glide = 0.02, .rolloff = 1}, tones,
                    wt_samples_of(sound), sound->len, random);
    assert_near(sqrt(energy(sound, 0.997, 1.003) / energy(sound, 1.02, 1.03)), 0.5, 0.1);
    wt_add_room(sound, random);
    wt_apply_microphone(sound, false, random);
    wt_normalize(sound);
    assert_true(wt_apply_codec(sound, "tone", &(wt_error){0}));
    assert_below(energy(sound, 0.9, 0.975), 0.003 * energy(sound, 1.02, 1.03));
    assert_below(0.05 * energy(sound, 1.02, 1.03), energy(sound, 0.997, 1.003));
    assert_below(1e-4 * energy(sound, 1.2, 1.4), energy(sound, 1.55, 1.6));
}

TEST(songs_that_are_tiny_or_only_drums_still_make_a_pair) {
    g_autoptr(GString) one_note = TRACK("\x00\x90\x3C\x40\x30\x80\x3C\x00\x00\xFF\x2F\x00");
    g_autoptr(GString) one_drum = TRACK("\x83\x00\x99\x24\x40\x01\x89\x24\x00\x00\xFF\x2F\x00");
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(NULL);
    wt_corruption corruption = preset("repeats");
    corruption.missing_notes = 0;
    for (uint64_t seed = 0; seed < 6; seed++) {
        wt_error error = {0};
        const GString *bytes = seed % 2 ? one_note : one_drum;
        WT_AUTO(wt_midi) song = wt_midi_parse(bytes->str, bytes->len, "tiny", &error);
        wt_corrupter corrupter = {.corruption = corruption, .seed = seed, .soundfont = font};
        WT_AUTO(wt_real_pair) pair = wt_real_pair_new(song, &corrupter, "test", &error);
        assert_string_equal(error.message, "");
        assert_int_equal(pair->truth->count, 1);
        assert_near(g_array_index(pair->score->notes, wt_note, 0).start,
                    pair->truth->points[0].midi, 1e-6);
    }
}

TEST(a_recording_holds_all_of_its_truth_when_the_song_rushes) {
    WT_AUTO(wt_midi) song = wt_midi_new("rush", 12);
    wt_midi_add_tempo(song, 0, 2000000);
    wt_midi_add_tempo(song, 48, 5000);
    for (int64_t tick = 0; tick < 900; tick += 3)
        for (int down = 1; down >= 0; down--)
            wt_midi_add_key(song, &(wt_note){.pitch = (uint8_t)(60 + tick % 7), .velocity = 80},
                            down ? tick : tick + 2, down);
    assert_true(wt_midi_finish(song, &(wt_error){0}));
    wt_corruption corruption = preset("real");
    corruption.piano = corruption.quartet = corruption.karaoke = corruption.band = 0;
    corruption.codec_chance = corruption.room_chance = corruption.talk_chance = 0;
    corruption.excerpt_chance = corruption.skip_chance = corruption.long_pause_chance = 0;
    corruption.pauses = 0;
    corruption.tempo_min = corruption.tempo_max = 1;
    for (uint64_t seed = 0; seed < 4; seed++) {
        wt_corrupter corrupter = {.corruption = corruption, .seed = seed};
        WT_AUTO(wt_real_pair) pair = wt_real_pair_new(song, &corrupter, "test", &(wt_error){0});
        assert_below(pair->truth->points[pair->truth->count - 1].audio,
                     (double)pair->recording->len / WT_SAMPLE_RATE);
    }
}

TEST(the_command_records_conditions_repeats_itself_and_its_pairs_align) {
    for (uint64_t seed = 0; seed < 3; seed++) {
        g_autofree char *path = g_strdup_printf("songs/%d.mid", (int)seed);
        write_song(path, seed, 12);
    }
    g_autofree char *font = g_strdup("/usr/share/sounds/sf2/TimGM6mb.sf2");
    assert_int_equal(warptune("corrupt", "songs", "-o", "a", "--preset", "repeats",
                              "--recording-soundfont", font),
                     0);
    assert_int_equal(warptune("corrupt", "songs/1.mid", "-o", "b", "--preset", "repeats",
                              "--recording-soundfont", font),
                     0);
    assert_true(same_content("a/1.repeats.flac", "b/1.repeats.flac"));
    g_autoptr(GString) list = read_file("a/pairs.csv");
    g_autoptr(GString) conditions = read_file("a/1.repeats.conditions.txt");
    assert_contains(list->str, "midi,audio,truth,work,conditions\n0.repeats.score.mid,");
    assert_contains(list->str, conditions->str);

    assert_int_equal(warptune("eval", "align", "a/pairs.csv", "--jumps", "--json"), 0);
    json_auto_t *own = output_line(-1);
    assert_below(wt_json_get_number(own, "event_error"), 0.05);
    assert_int_equal(
        warptune("align", "--pairs", "a/pairs.csv", "--jumps", "-o", "maps", "--write", "map"), 0);
    assert_int_equal(warptune("eval", "align", "a/pairs.csv", "--maps", "maps", "--json"), 0);
    json_auto_t *from_maps = output_line(-1);
    for (const char *const *key =
             (const char *[]){"event_error", "within_50ms", "path_error", NULL};
         *key; key++)
        assert_near(wt_json_get_number(from_maps, *key), wt_json_get_number(own, *key), 1e-4);
}

TEST(settings_of_the_other_kind_of_pair_are_refused) {
    wt_corruption real = preset("real"), easy = preset("easy");
    wt_error error = {0};
    real.warp = 5;
    easy.skip_chance = 1;
    assert_false(wt_corruption_check(&real, &error));
    assert_contains(error.message, "no warp");
    assert_false(wt_corruption_check(&easy, &error));
    assert_contains(error.message, "preset real");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_truth_is_where_notes_are_played_and_goes_back_only_with_jumps),
        cmocka_unit_test(the_preset_playing_has_what_its_conditions_say),
        cmocka_unit_test(a_soloist_is_at_half_level_at_the_onset_and_no_room_or_codec_moves_it),
        cmocka_unit_test(songs_that_are_tiny_or_only_drums_still_make_a_pair),
        cmocka_unit_test(a_recording_holds_all_of_its_truth_when_the_song_rushes),
        cmocka_unit_test(the_command_records_conditions_repeats_itself_and_its_pairs_align),
        cmocka_unit_test(settings_of_the_other_kind_of_pair_are_refused),
    };
    return RUN_TESTS(tests);
}
