/* The fine stages of `multiscale`, one at a time, each on input whose answer is known. */
#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/fine/boundaries.h"
#include "align/dtw/multiscale/fine/groove.h"
#include "align/dtw/multiscale/fine/onsets.h"
#include "align/dtw/multiscale/fine/refine.h"
#include "align/dtw/multiscale/fine/stretches.h"
#include "tests/align/scores.h"

enum { ONSETS = 64 };
static const double EIGHTH = 0.25, FIRST = 1; /* seconds */

static double written(size_t onset) {
    return FIRST + EIGHTH * (double)onset;
}

static GArray *eighth_notes(void) {
    GArray *onsets = g_array_new(FALSE, FALSE, sizeof(wt_onset));
    for (size_t i = 0; i < ONSETS; i++) {
        double beat = written(i - i % 2);
        wt_onset onset = {.earliest = written(i),
                          .mean = written(i),
                          .bar_line = NAN,
                          .beat = {beat, beat + 2 * EIGHTH},
                          .phase = i % 2 ? WT_PHASES / 2 : 0};
        g_array_append_val(onsets, onset);
    }
    return onsets;
}

static wt_time_map *late_by(double seconds) {
    wt_time_map *map = wt_time_map_new();
    wt_time_map_add(map, 0, seconds);
    wt_time_map_add(map, 100, 100 + seconds);
    return map;
}

static double bump(double distance, double width) {
    return exp(-0.5 * pow(distance / width, 2));
}

/* Where a path that keeps strict time ends up, if each onset fits best at `played`. */
static void follow_groove(const double *played, double reach, double *times) {
    g_autoptr(GArray) onsets = eighth_notes();
    wt_onset_profile profiles[ONSETS];
    for (size_t i = 0; i < ONSETS; i++) {
        profiles[i].centre = times[i] = written(i);
        for (int lag = -WT_PROFILE_REACH; lag <= WT_PROFILE_REACH; lag++)
            profiles[i].similarity[lag + WT_PROFILE_REACH] =
                (float)(0.2 + bump(written(i) + lag * WT_PITCH_PERIOD - played[i], 0.02));
    }
    WT_AUTO(wt_timed_path) path = wt_timed_path_new(WT_PITCH_PERIOD);
    WT_AUTO(wt_time_map) smooth = late_by(0);
    wt_segment segment = {
        .path = path, .smooth = smooth, .end_onset = ONSETS, .profiles = profiles};
    wt_follow_groove(&segment, &g_array_index(onsets, wt_onset, 0), ONSETS, reach, times);
}

TEST(swing_is_followed_from_the_note_at_which_it_starts) {
    for (size_t start = 0; start < ONSETS; start += ONSETS / 2) {
        double played[ONSETS], times[ONSETS];
        for (size_t i = 0; i < ONSETS; i++)
            played[i] = written(i) + (i % 2 && i >= start ? 0.08 : 0);
        follow_groove(played, 0.25, times);
        for (size_t i = 0; i < ONSETS; i++)
            assert_near(times[i], played[i], 0.002);
        follow_groove(played, 0.05, times); /* 25 ms, so out of reach */
        for (size_t i = 0; i < ONSETS; i++)
            assert_near(times[i], written(i), 0);
    }
}

TEST(one_late_note_is_no_groove) {
    double played[ONSETS], times[ONSETS];
    for (size_t i = 0; i < ONSETS; i++)
        played[i] = written(i) + (i == 31 ? 0.08 : 0);
    follow_groove(played, 0.25, times);
    for (size_t i = 0; i < ONSETS; i++)
        assert_near(times[i], written(i), 0);
}

/* The onsets' times, from a path that is 10 ms late and a flux that peaks at `played`. */
static wt_time_map *time_onsets(const double *played, double steadiness) {
    const double period = (double)WT_FLUX_HOP / WT_SAMPLE_RATE;
    WT_AUTO(wt_analysis) analysis = wt_analysis_new(WT_PITCH_HOP, WT_PITCH_FIRST_NOTE, 1);
    analysis->flux_hop = WT_FLUX_HOP;
    analysis->duration = written(ONSETS + 4);
    for (int frame = 0; frame * period < analysis->duration; frame++) {
        float flux = 0;
        for (size_t i = 0; i < ONSETS; i++)
            flux += (float)bump(frame * period - played[i], period);
        g_array_append_val(analysis->flux, flux);
    }
    wt_multiscale_parameters parameters = {.snap = 0.03, .steadiness = steadiness};
    g_autofree wt_sources *sources = g_new0(wt_sources, 1);
    sources->parameters = &parameters;
    sources->recording.analysis = analysis;
    g_autoptr(GArray) onsets = eighth_notes();
    WT_AUTO(wt_time_map) smooth = late_by(0.01);
    wt_time_map *timed =
        wt_time_onsets(sources, onsets, &(wt_segment){.smooth = smooth, .end_onset = ONSETS});
    assert_int_equal(timed->count, ONSETS);
    return timed;
}

TEST(onsets_move_to_their_peaks_and_are_evened_out_only_where_the_tempo_is_steady) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "scatter");
    double tight[ONSETS], loose[ONSETS];
    for (size_t i = 0; i < ONSETS; i++) {
        double scatter = (i % 2 ? 1 : -1) * gsl_ran_flat(random, 0.5, 1);
        tight[i] = written(i) + 0.005 * scatter;
        loose[i] = written(i) + 0.03 * scatter;
    }
    WT_AUTO(wt_time_map) snapped = time_onsets(tight, 0);
    WT_AUTO(wt_time_map) evened = time_onsets(tight, 0.01);
    WT_AUTO(wt_time_map) kept = time_onsets(loose, 0.01);
    for (size_t i = 0; i < ONSETS; i++) {
        assert_near(snapped->points[i].audio, tight[i], 0.0005);
        assert_near(evened->points[i].audio, written(i), 0.002);
        assert_near(kept->points[i].audio, loose[i], 0.0005);
    }
}

TEST(a_stretch_runs_out_to_the_last_event_at_its_closing_tempo) {
    wt_midi *built = new_score(16);
    put_text(built, (int64_t)20 * QUARTER, WT_META_LYRIC, "fine");
    WT_AUTO(wt_midi) score = through_file(built);
    WT_AUTO(wt_time_map) onsets = wt_time_map_new();
    for (int beat = -2; beat < 20; beat++) /* half as fast as written */
        wt_time_map_add(onsets, 0.5 * beat, 3 + beat);
    const struct {
        double end, latest;
        wt_time_point expected;
    } CASES[] = {{score->duration, 100, {10, 23}},
                 {score->duration, 21, {9, 21}},
                 {4.25, 100, {4.25, 11.5}}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        WT_AUTO(wt_time_map) stretch = wt_time_map_new();
        wt_time_map_add(stretch, 0, 3);
        wt_extend_stretch(stretch, onsets, (wt_time_point){CASES[i].end, 3 + 2 * CASES[i].end});
        assert_int_equal(stretch->count, (size_t)(2 * CASES[i].end) + 2);
        wt_run_out(stretch, score, CASES[i].latest);
        assert_near(wt_time_map_last(stretch).midi, CASES[i].expected.midi, 1e-9);
        assert_near(wt_time_map_last(stretch).audio, CASES[i].expected.audio, 1e-9);
    }
}

/* A take of bars 1 to 8 and 3 to 10, whose coarse form is then put `error` seconds late. */
static void mend_form(const wt_alignment_task *task, double error) {
    WT_AUTO(wt_sources) sources = wt_sources_new(task, &(wt_error){0});
    g_autoptr(GArray) onsets = wt_score_onsets(task, sources);
    WT_AUTO(wt_form) form = wt_find_form(task, sources);
    assert_int_equal(form->segments->len, 2);
    wt_segment *segments = wt_segment_at(form, 0);
    segments[0].end = (wt_time_point){16 + error, 16 + error};
    segments[1].start = (wt_time_point){4 + error, 16 + error};
    assert_true(wt_place_boundaries(task, sources, onsets, form));
    assert_int_equal(segments[0].end_onset, wt_onset_from(onsets, 15.99));
    assert_int_equal(segments[1].first_onset, wt_onset_from(onsets, 3.99));
    assert_near(segments[1].start.audio, 15.95, 0.05); /* where the window first shows the note */
    for (size_t i = 0; i < 2; i++)
        for (size_t step = 0; step < segments[i].path->times->count; step++)
            segments[i].path->times->points[step].midi -= error;
    assert_true(wt_refine_form(task, sources, onsets, form));
    for (int second = 5; second < 15; second++) {
        assert_near(wt_time_map_to_audio(segments[0].smooth, second), second, 0.025);
        assert_near(wt_time_map_to_audio(segments[1].smooth, second), second + 12, 0.025);
    }
}

TEST(a_jump_and_a_path_that_are_off_are_put_right) {
    wt_error error = {0};
    WT_AUTO(wt_midi) song = wt_make_song(3, 10);
    assert_true(wt_midi_write(song, "song.mid", &error));
    wt_time_map_free(
        wt_play_take(song, (wt_splice[]){{0, 16}, {4, 20}, {0, 0}}, 1, "take.wav", &error));
    WT_AUTO(wt_design) design = wt_design_load("default", &error);
    assert_true(wt_design_allow_jumps(design, true, &error));
    WT_AUTO(wt_input) score = wt_input_open("song.mid", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_input) take = wt_input_open("take.wav", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(wt_cpu_best()));
    wt_work work = {{0}};
    wt_alignment_task task = {.matrix = matrix,
                              .design = design,
                              .score = score,
                              .recording = take,
                              .anchors = &(wt_time_map){0},
                              .work = &work};
    mend_form(&task, -0.15);
    mend_form(&task, 0.15);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(swing_is_followed_from_the_note_at_which_it_starts),
        cmocka_unit_test(one_late_note_is_no_groove),
        cmocka_unit_test(
            onsets_move_to_their_peaks_and_are_evened_out_only_where_the_tempo_is_steady),
        cmocka_unit_test(a_stretch_runs_out_to_the_last_event_at_its_closing_tempo),
        cmocka_unit_test(a_jump_and_a_path_that_are_off_are_put_right),
    };
    return RUN_TESTS(tests);
}
