/* Endings, swing, changes of key, rests, fermatas and confidence, on synthetic takes. */
#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/coarse/viterbi.h"
#include "tests/align/scores.h"

#include <warptune/keys.h>

/* Bars of a wt_make_song, which last 2 s and count from 1. A list ends with one of zeros. */
typedef struct part {
    int first, last;
    int semitones;
    double swing;      /* the share of the beat by which the off-beats are late */
    double wait;       /* seconds before it */
    unsigned channels; /* that are left out, a bit for each */
} part;
#define PARTS(...) ((const part[]){__VA_ARGS__, {0}})
enum { DRUMS = 1 << 9, TUNE = 1 << WT_TUNE_CHANNEL, TICKS_PER_SECOND = 2 * QUARTER };

static int64_t tick_in(const part *bars, double start, double time) {
    double phase = fmod(2 * time + 1e-9, 1), late = bars->swing * fmin(phase, 1 - phase);
    return llround((start + time + late - 2 * (bars->first - 1)) * TICKS_PER_SECOND);
}

/* The parts one after another, not yet finished. */
static wt_midi *arrange(uint64_t seed, const part *parts) {
    WT_AUTO(wt_midi) song = wt_make_song(seed, 24);
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(song, &count);
    wt_midi *midi = wt_midi_new("arranged", QUARTER);
    for (double now = 0; parts->first; now += 2 * (parts->last + 1 - parts->first), parts++) {
        now += parts->wait;
        for (size_t i = 0; i < count; i++) {
            wt_note note = notes[i];
            int bar = (int)(note.start / 2 + 1e-6) + 1;
            if (bar < parts->first || bar > parts->last || parts->channels >> note.channel & 1)
                continue;
            note.pitch = (uint8_t)(note.pitch + (note.drum ? 0 : parts->semitones));
            wt_midi_add_key(midi, &note, tick_in(parts, now, note.start), true);
            wt_midi_add_key(midi, &note, tick_in(parts, now, note.end), false);
        }
    }
    return midi;
}

typedef struct take {
    wt_midi *score, *played;
    wt_alignment *found;
} take;

static void take_clear(take *both) {
    wt_midi_free(both->score);
    wt_midi_free(both->played);
    wt_alignment_free(both->found);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(take, take_clear)

/* Takes ownership of both files. */
static take align_anchored_take(wt_midi *score, wt_midi *played, wt_playing how, bool jumps,
                                const wt_time_map *anchors) {
    take both = {through_file(score), through_file(played), NULL};
    wt_error error = {0};
    assert_true(wt_midi_write(both.score, "score.mid", &error));
    assert_true(wt_play_song(both.played, how, "take.wav", &error));
    WT_AUTO(wt_design) design = wt_design_load("default", &error);
    assert_true(wt_design_allow_jumps(design, jumps, &error));
    WT_AUTO(wt_input) written = wt_input_open("score.mid", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_input) recording = wt_input_open("take.wav", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    both.found = wt_align(aligner, design, written, recording, anchors, &error);
    assert_non_null(both.found);
    return both;
}

static take align_take(wt_midi *score, wt_midi *played, wt_playing how, bool jumps) {
    return align_anchored_take(score, played, how, jumps, NULL);
}

static void assert_form(take both, const char *expected) {
    size_t count = 0;
    g_autofree wt_keyed_section *form =
        wt_played_form_in_keys(both.score, both.found->matched, both.found->transpositions, &count);
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(text, "%s%d-%d%+d", i ? " " : "", form[i].played.first_bar,
                               form[i].played.last_bar, form[i].transposition);
    assert_string_equal(text->str, expected);
}

/* The table of notes has those that were played, at their pitches and within 30 ms. */
static void assert_notes_as_played(take both, double tempo) {
    size_t count = 0, expected = 0;
    g_autofree wt_played_note *notes = wt_played_notes_in_keys(both.score, both.found->matched,
                                                               both.found->transpositions, &count);
    const wt_note *played = wt_midi_notes(both.played, &expected);
    assert_int_equal(count, expected);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(notes[i].pitch, played[i].pitch);
        assert_near(notes[i].start, played[i].start / tempo, 0.03);
    }
}

TEST(a_first_ending_of_one_bar_is_left_out_the_second_time) {
    for (uint64_t seed = 0; seed < 2; seed++) {
        double tempo = seed ? 1.6 : 1.08;
        g_auto(take) both =
            align_take(arrange(seed, PARTS({1, .last = 12})),
                       arrange(seed, PARTS({1, .last = 8}, {1, .last = 7}, {9, .last = 12})),
                       (wt_playing){.tempo = tempo}, true);
        assert_form(both, "1-8+0 1-7+0 9-12+0");
        assert_notes_as_played(both, tempo);
    }
}

TEST(a_dropped_bar_needs_no_jumps_and_a_few_bars_may_be_repeated) {
    g_auto(take) dropped = align_take(arrange(2, PARTS({1, .last = 10})),
                                      arrange(2, PARTS({1, .last = 5}, {7, .last = 10})),
                                      (wt_playing){.tempo = 1.2}, false);
    assert_form(dropped, "1-5+0 7-10+0");
    assert_notes_as_played(dropped, 1.2);
    g_auto(take) repeated = align_take(arrange(3, PARTS({1, .last = 10})),
                                       arrange(3, PARTS({1, .last = 6}, {5, .last = 10})),
                                       (wt_playing){.tempo = 1.1}, true);
    assert_form(repeated, "1-6+0 5-10+0");
}

/* In so short a take the tempo that is guessed has the skip in it, and a kit fits any bar. */
TEST(no_bar_is_squeezed_into_a_short_fast_take) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        g_auto(take) both = align_take(arrange(seed, PARTS({1, .last = 9})),
                                       arrange(seed, PARTS({1, .last = 4}, {6, .last = 9})),
                                       (wt_playing){.tempo = 1.3 + 0.1 * (double)seed}, false);
        assert_form(both, "1-4+0 6-9+0");
    }
}

TEST(a_dropped_bar_of_well_under_a_second_is_left_out) {
    for (uint64_t seed = 6; seed < 9; seed++) {
        g_auto(take) both = align_take(arrange(seed, PARTS({1, .last = 20})),
                                       arrange(seed, PARTS({1, .last = 9}, {11, .last = 20})),
                                       (wt_playing){.tempo = 2.7}, false);
        assert_form(both, "1-9+0 11-20+0");
    }
}

/* The bar after the ending is the first again, so the sound would allow 1-7, 2-5, 7-10 as well. */
TEST(a_repeat_leaves_where_the_second_ending_starts) {
    g_auto(take) both = align_take(
        arrange(3, PARTS({1, .last = 6}, {1, .last = 1}, {8, .last = 10})),
        arrange(3, PARTS({1, .last = 6}, {1, .last = 5}, {1, .last = 1}, {8, .last = 10})),
        (wt_playing){.tempo = 1.1}, true);
    assert_form(both, "1-6+0 1-5+0 7-10+0");
}

/* The song's later bars have its key, tempo and sounds, but the score lacks them. */
TEST(other_music_in_the_same_key_and_tempo_is_no_repeat) {
    const uint64_t SEEDS[] = {2, 6, 7, 13};
    for (size_t i = 0; i < G_N_ELEMENTS(SEEDS); i++) {
        uint64_t seed = SEEDS[i];
        unsigned without = seed % 2 ? DRUMS : 0;
        /* An anchor elsewhere must not bring the repeat back. */
        wt_time_map anchor = {.points = &(wt_time_point){2.2, 2}, .count = i % 2};
        g_auto(take) both = align_anchored_take(
            arrange(seed, PARTS({1, 14, .channels = without})),
            arrange(seed, PARTS({1, 7, .channels = without}, {17, 20, .channels = without},
                                {8, 14, .channels = without})),
            (wt_playing){.tempo = 1.1}, true, &anchor);
        assert_form(both, "1-14+0");
        const wt_section_map *matched = both.found->matched;
        assert_int_equal(matched->count, 2);
        assert_near(wt_time_map_last(matched->sections[0]).audio, 14 / 1.1, 1);
        assert_near(matched->sections[1]->points[0].audio, 22 / 1.1, 1);
    }
}

TEST(swing_is_followed_however_light_and_wherever_it_starts) {
    const struct {
        const part *parts;
        double tempo;
    } CASES[] = {{PARTS({1, 8, .swing = 1.0 / 6}), 0.67},
                 {PARTS({1, 8, .swing = 0.07}), 0.8},
                 {PARTS({1, .last = 6}, {7, 12, .swing = 1.0 / 6}), 0.8}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_auto(take) both =
            align_take(arrange(4, PARTS({1, .last = i < 2 ? 8 : 12})), arrange(4, CASES[i].parts),
                       (wt_playing){.tempo = CASES[i].tempo}, false);
        assert_notes_as_played(both, CASES[i].tempo);
    }
}

/* The sharps of the last key signature up to a time. */
static int sharps_at(const wt_midi *midi, double time) {
    int sharps = INT_MIN;
    for (guint i = 0; i < midi->events->len && wt_midi_event(midi, i)->time <= time; i++)
        if (wt_event_is_meta(wt_midi_event(midi, i), WT_META_KEY))
            sharps = (int)*(const int8_t *)wt_event_payload(midi, wt_midi_event(midi, i));
    return sharps;
}

TEST(each_section_has_its_key_in_the_form_the_notes_and_the_file) {
    for (int jumps = 0; jumps <= 1; jumps++) {
        wt_midi *score = arrange(5, PARTS({1, .last = jumps ? 8 : 12}));
        put_key(score, 0, -1);
        g_auto(take) both =
            align_take(score,
                       arrange(5, PARTS({1, .last = 8},
                                        {jumps ? 5 : 9, .last = jumps ? 8 : 12, .semitones = 2})),
                       (wt_playing){.tempo = 1}, jumps);
        assert_form(both, jumps ? "1-8+0 5-8+2" : "1-8+0 9-12+2");
        assert_int_equal(both.found->transposition, 0);
        assert_notes_as_played(both, 1);
        WT_AUTO(wt_midi) file = through_file(wt_midi_unfold_in_keys(
            both.score, both.found->matched, both.found->transpositions, &(wt_error){0}));
        int counts[WT_KEYS] = {0};
        assert_int_equal(file->notes->len, both.played->notes->len);
        for (guint i = 0; i < file->notes->len; i++) {
            wt_note note = g_array_index(file->notes, wt_note, i);
            assert_below(note.end - note.start, 1.3); /* its key came up again */
            counts[note.pitch]++;
            counts[g_array_index(both.played->notes, wt_note, i).pitch]--;
        }
        assert_memory_equal(counts, (int[WT_KEYS]){0}, sizeof counts);
        assert_int_equal(sharps_at(file, 15), -1);
        assert_int_equal(sharps_at(file, 16.1), 1);
    }
}

TEST(an_opening_rest_goes_at_the_tempo_of_the_music) {
    g_auto(take) both =
        align_take(arrange(6, PARTS({5, 12, .wait = 8, .channels = ~(unsigned)TUNE})),
                   arrange(6, PARTS({1, 4, .wait = 0.5, .channels = TUNE}, {5, .last = 12})),
                   (wt_playing){.tempo = 0.8}, false);
    size_t count = 0;
    g_autofree wt_played_beat *bars =
        wt_played_beats(both.score, both.found->matched, true, &count);
    assert_int_equal(count, 12);
    for (size_t i = 0; i < count; i++)
        assert_near(bars[i].time, 0.625 + 2.5 * (double)i, 0.03);
}

TEST(what_follows_the_last_note_keeps_its_place_even_past_the_recording) {
    for (int longer = 0; longer <= 1; longer++) {
        wt_midi *score = arrange(7, PARTS({1, .last = 6}));
        put(score, 1, 6 * BAR - QUARTER, WT_CONTROL, 64, 127);
        put_text(score, 7 * (int64_t)BAR, 6, "end");
        put_text(score, 7 * BAR + BAR / 2, WT_META_LYRIC, "ah");
        put(score, 1, 8 * (int64_t)BAR, WT_CONTROL, 64, 0);
        g_auto(take) both =
            align_take(score, arrange(7, PARTS({1, .last = 6})),
                       (wt_playing){.seconds = longer ? 17.5 : 12.5, .tempo = 0.8}, false);
        WT_AUTO(wt_midi) file = wt_midi_unfold(both.score, both.found->matched, &(wt_error){0});
        double expected = 14;
        for (guint i = 0; i < file->events->len; i++) {
            const wt_event *event = wt_midi_event(file, i);
            if (event->time > 15.5 && !wt_event_is_meta(event, WT_META_TEMPO))
                assert_near(event->time, expected++ / 0.8, 0.06);
        }
        assert_near(expected, 17, 0);
    }
}

TEST(the_beats_of_a_long_rest_are_spread_over_it) {
    wt_midi *played = arrange(8, PARTS({1, .last = 4}, {5, .last = 8, .wait = 4}));
    for (int64_t bar = 0; bar < 10; bar++) /* in free time, and at 120 through the rest */
        wt_midi_add_tempo(played, bar * BAR,
                          bar == 4 || bar == 5 ? 500000
                          : bar % 2            ? 400000
                                               : 600000);
    g_auto(take) both = align_take(arrange(8, PARTS({1, .last = 4}, {5, .last = 8, .wait = 1})),
                                   played, (wt_playing){.tempo = 1}, false);
    assert_int_equal(both.found->matched->count, 1);
    assert_notes_as_played(both, 1);
    assert_near(wt_time_map_to_audio(both.found->map, 8.5), 10, 0.4);
}

TEST(a_take_is_followed_through_a_steep_ritardando_to_its_end) {
    wt_midi *played = arrange(10, PARTS({1, .last = 8}));
    for (uint32_t beat = 0; beat < 8; beat++)
        wt_midi_add_tempo(played, 6 * BAR + beat * QUARTER, 625000 + 125000 * beat);
    g_auto(take) both =
        align_take(arrange(10, PARTS({1, .last = 8})), played, (wt_playing){.tempo = 0.7}, false);
    assert_int_equal(both.found->matched->count, 1);
    assert_notes_as_played(both, 0.7);
}

/* Each scene's own recording, and one of other music of the same length, tempo and rhythm. */
TEST(confidence_holds_for_drums_and_in_noise) {
    const struct {
        unsigned without;
        double noise;
    } SCENES[] = {{0, 0}, {DRUMS, 0.8}};
    for (size_t i = 0; i < G_N_ELEMENTS(SCENES); i++) {
        for (uint64_t other = 0; other <= 1; other++) {
            g_auto(take) both =
                align_take(arrange(9, PARTS({1, 10, .channels = SCENES[i].without})),
                           arrange(9 + other, PARTS({1, 10, .channels = SCENES[i].without})),
                           (wt_playing){.tempo = 0.9, .noise = SCENES[i].noise}, false);
            assert_int_equal(both.found->confidence >= WT_CONFIDENCE_THRESHOLD, !other);
        }
    }
    const part *beat = PARTS({1, 5, .channels = ~(unsigned)DRUMS});
    g_auto(take) drums =
        align_take(arrange(9, beat), arrange(9, beat), (wt_playing){.tempo = 0.9}, false);
    assert_below(WT_CONFIDENCE_THRESHOLD, drums.found->confidence);
    g_auto(take) tune =
        align_take(arrange(9, beat), arrange(9, PARTS({1, .last = 5, .channels = ~(unsigned)TUNE})),
                   (wt_playing){.tempo = 0.9}, false);
    assert_below(tune.found->confidence, WT_CONFIDENCE_THRESHOLD);
}

/* Similarity 1 on the diagonal, which skips 12 rows after column 19, and 0 elsewhere. */
static wt_route *route_over_a_skip(float short_cost, size_t short_rows, const GArray *cuts) {
    enum { ROWS = 52, COLUMNS = 40, LEAVES = 20 };
    WT_AUTO(wt_sequence) rows = wt_sequence_new(ROWS, ROWS);
    WT_AUTO(wt_sequence) columns = wt_sequence_new(COLUMNS, ROWS);
    float zeros[ROWS] = {0}, dear[ROWS], cheap[ROWS];
    for (size_t i = 0; i < ROWS; i++) {
        wt_sequence_frame(rows, i)[i] = 1;
        dear[i] = 100;
        cheap[i] = short_cost / 2;
    }
    for (size_t i = 0; i < COLUMNS; i++)
        wt_sequence_frame(columns, i)[i < LEAVES ? i : i + ROWS - COLUMNS] = 1;
    WT_AUTO(wt_corridor) corridor = wt_corridor_new(ROWS);
    assert_true(wt_corridor_extend(corridor, wt_kernels_chosen(), rows, NULL, columns, COLUMNS));
    return wt_find_route(corridor, &(wt_route_rules){.sounding = zeros,
                                                     .threshold = (wt_threshold[COLUMNS]){{0}},
                                                     .jump_cost = dear,
                                                     .step_cost = 1,
                                                     .gap_cost = 100,
                                                     .edge_cost = 100,
                                                     .last_row = ROWS - 1,
                                                     .short_cost = cheap,
                                                     .short_distance_cost = 0.1F,
                                                     .short_rows = short_rows,
                                                     .cuts = cuts});
}

TEST(a_short_jump_and_a_written_cut_cost_what_the_rules_say) {
    enum { WHOLE = 39 }; /* 40 cells, less the step that stays on the first row */
    g_autofree wt_route *near = route_over_a_skip(3, 20, NULL);
    assert_near(near->reward, WHOLE - 3 - 1.3, 1e-4);
    assert_true(near->steps[20].jumped && near->steps[19].row == 19 && near->steps[20].row == 32);
    g_autoptr(GArray) cuts = g_array_new(FALSE, FALSE, sizeof(wt_row_cut));
    g_array_append_vals(cuts, (&(wt_row_cut){20, 32}), 1);
    g_autofree wt_route *cut = route_over_a_skip(3, 0, cuts);
    assert_near(cut->reward, WHOLE - 1, 1e-4);
    g_autofree wt_route *squeezed = route_over_a_skip(3, 0, NULL);
    assert_below(squeezed->reward, WHOLE - 11.99);
}

/* Row 10 is a chord, which the broken chords in the next 30 columns fit better than their own rows.
 * Returns the route's row in the last of those. */
static size_t row_after_an_echoed_chord(float strength) {
    enum { SIZE = 50, CHORD = 10, ECHOES = 30 };
    WT_AUTO(wt_sequence) rows = wt_sequence_new(SIZE, SIZE);
    WT_AUTO(wt_sequence) columns = wt_sequence_new(SIZE, SIZE);
    float sounding[SIZE], jump_cost[SIZE];
    for (size_t i = 0; i < SIZE; i++) {
        wt_sequence_frame(rows, i)[i] = 1;
        wt_sequence_frame(columns, i)[i] = 0.35F;
        wt_sequence_frame(columns, i)[CHORD] = i >= CHORD && i < CHORD + ECHOES ? 0.65F : 0;
        sounding[i] = i == CHORD ? strength : 0.7F;
        jump_cost[i] = 1;
    }
    WT_AUTO(wt_corridor) corridor = wt_corridor_new(SIZE);
    assert_true(wt_corridor_extend(corridor, wt_kernels_chosen(), rows, NULL, columns, SIZE));
    g_autofree wt_route *route =
        wt_find_route(corridor, &(wt_route_rules){.sounding = sounding,
                                                  .threshold = (wt_threshold[SIZE]){{0}},
                                                  .jump_cost = jump_cost,
                                                  .skip_spacing = 1,
                                                  .step_cost = 0.4F,
                                                  .slowing_relief = 0.75F,
                                                  .gap_cost = 100,
                                                  .edge_cost = 100,
                                                  .last_row = SIZE - 1});
    return route->steps[CHORD + ECHOES - 1].row;
}

TEST(a_route_may_wait_on_a_held_chord_but_not_on_its_attack) {
    assert_int_equal(row_after_an_echoed_chord(0.5F), 10);
    assert_int_equal(row_after_an_echoed_chord(1), 39);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_ending_of_one_bar_is_left_out_the_second_time),
        cmocka_unit_test(a_dropped_bar_needs_no_jumps_and_a_few_bars_may_be_repeated),
        cmocka_unit_test(no_bar_is_squeezed_into_a_short_fast_take),
        cmocka_unit_test(a_dropped_bar_of_well_under_a_second_is_left_out),
        cmocka_unit_test(a_repeat_leaves_where_the_second_ending_starts),
        cmocka_unit_test(other_music_in_the_same_key_and_tempo_is_no_repeat),
        cmocka_unit_test(swing_is_followed_however_light_and_wherever_it_starts),
        cmocka_unit_test(each_section_has_its_key_in_the_form_the_notes_and_the_file),
        cmocka_unit_test(an_opening_rest_goes_at_the_tempo_of_the_music),
        cmocka_unit_test(what_follows_the_last_note_keeps_its_place_even_past_the_recording),
        cmocka_unit_test(the_beats_of_a_long_rest_are_spread_over_it),
        cmocka_unit_test(a_take_is_followed_through_a_steep_ritardando_to_its_end),
        cmocka_unit_test(confidence_holds_for_drums_and_in_noise),
        cmocka_unit_test(a_short_jump_and_a_written_cut_cost_what_the_rules_say),
        cmocka_unit_test(a_route_may_wait_on_a_held_chord_but_not_on_its_attack),
    };
    return RUN_TESTS(tests);
}
