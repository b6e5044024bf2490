#include "corrupt/real/itinerary.h"

#include "corrupt/timeline.h"

#include <math.h>

enum { FEWEST_BARS = 8, TRIES = 8 };

static void clear_run(void *run) {
    wt_time_map_free(((wt_run *)run)->clock);
}

static int between(gsl_rng *random, int lowest, int highest) {
    return lowest + (int)gsl_rng_uniform_int(random, (unsigned long)MAX(highest - lowest + 1, 1));
}

/* Whether most of those bars also stand elsewhere in the score. */
static bool occurs_twice(const uint64_t *digests, int bars, int first, int end) {
    for (int start = 0; start + end - first <= bars; start++) {
        int same = 0;
        for (int i = 0; i < end - first; i++)
            same += digests[start + i] == digests[first + i];
        if (start != first && 4 * same >= 3 * (end - first))
            return true;
    }
    return false;
}

/* Ends the last run at `end`, and goes on from `first` to where that run would have ended. */
static void break_off(GArray *runs, int end, int first, double pause) {
    wt_run *last = &g_array_index(runs, wt_run, runs->len - 1);
    wt_run next = {first, last->end_bar, pause, NULL, last->transposition};
    last->end_bar = end;
    g_array_append_val(runs, next);
}

/* A cut can be placed only if the bars on both sides of it differ from those that it leaves out. */
static bool skip_bars(GArray *runs, const uint64_t *digests, int bars, gsl_rng *random) {
    wt_run last = g_array_index(runs, wt_run, runs->len - 1);
    for (int try = 0; try < TRIES; try++) {
        int length = between(random, 2, (last.end_bar - last.first_bar) / 3);
        int end = between(random, last.first_bar + 3, last.end_bar - length - 3),
            first = end + length;
        if (first + 3 <= last.end_bar && digests[end] != digests[first] &&
            digests[end - 1] != digests[first - 1] &&
            !occurs_twice(digests, bars, last.first_bar, end) &&
            !occurs_twice(digests, bars, first, last.end_bar)) {
            break_off(runs, end, first, 0);
            return true;
        }
    }
    return false;
}

/* Plays four to eight bars twice, the second time without their last. That first ending can be told
 * only if it differs from the bars on both sides. */
static bool add_endings(GArray *runs, const uint64_t *digests, gsl_rng *random) {
    wt_run last = g_array_index(runs, wt_run, runs->len - 1);
    for (int try = 0; try < TRIES; try++) {
        int ending = between(random, last.first_bar + 3, last.end_bar - 4),
            first = between(random, MAX(last.first_bar, ending - 7), ending - 3);
        if (ending + 4 <= last.end_bar && digests[ending] != 0 &&
            digests[ending] != digests[ending - 1] && digests[ending] != digests[ending + 1] &&
            digests[first] != digests[ending + 1]) {
            break_off(runs, ending + 1, first, 0);
            break_off(runs, ending, ending + 1, 0);
            return true;
        }
    }
    return false;
}

/* The last third of the music, and four bars at least, go up as a last chorus does, or down. */
static bool change_key(GArray *runs, int bars, gsl_rng *random) {
    static const int STEPS[] = {1, 1, 2, 2, 3, 5, -2, -3};
    wt_run last = g_array_index(runs, wt_run, runs->len - 1);
    int bar = last.end_bar - MAX(bars / 3, 4);
    if (bar >= last.first_bar + 3)
        break_off(runs, bar, bar, 0);
    else if (runs->len == 1 || last.end_bar - last.first_bar < 4)
        return false;
    g_array_index(runs, wt_run, runs->len - 1).transposition =
        STEPS[gsl_rng_uniform_int(random, G_N_ELEMENTS(STEPS))];
    return true;
}

static void plan_bars(GArray *runs, const wt_passage_notes *passage, bool *has, gsl_rng *random) {
    g_autofree uint64_t *digests = wt_passage_notes_bar_digests(passage);
    int bars = passage->bars, first = between(random, 1, bars / 3), end = first + 2 * bars / 3;
    for (int condition = WT_EXCERPT; bars < FEWEST_BARS && condition < WT_CONDITIONS; condition++)
        has[condition] &= condition == WT_TALK;
    has[WT_EXCERPT] = has[WT_EXCERPT] && !occurs_twice(digests, bars, first, end);
    first = has[WT_EXCERPT] ? first : 0;
    end = has[WT_EXCERPT] ? end : bars;
    g_array_append_vals(runs, &(wt_run){first, end, 0, NULL, 0}, 1);
    int third = (end - first) / 3;
    if (has[WT_LONG_PAUSE]) {
        int bar = between(random, first + 2, first + third);
        break_off(runs, bar, bar, gsl_ran_flat(random, 3, 10));
        first = bar;
    }
    if (has[WT_REPEAT]) {
        int bar = between(random, MIN(first + 4, end), end);
        break_off(runs, bar, between(random, first, bar - 4), 0);
    }
    for (int time = 0; has[WT_RESTART] && time < 2; time++) {
        int bar = MIN(between(random, first + 3, first + 2 + third), end);
        first = between(random, MAX(first, bar - 5), bar - 3);
        break_off(runs, bar, first, gsl_ran_flat(random, 0.5, 3));
        first = MIN(bar, end - 1);
    }
    has[WT_ENDING] = has[WT_ENDING] && add_endings(runs, digests, random);
    has[WT_SKIP] = has[WT_SKIP] && skip_bars(runs, digests, bars, random);
    has[WT_KEY_CHANGE] = has[WT_KEY_CHANGE] && change_key(runs, bars, random);
}

/* How freely each scene's musicians treat time, beside the corruption's own settings. */
static wt_corruption timing_of(const wt_corruption *corruption, wt_scene scene, gsl_rng *random) {
    static const double FREEDOM[WT_SCENES] = {
        [WT_PIANO] = 1.2, [WT_QUARTET] = 0.7, [WT_SOLO] = 0.8,  [WT_ENSEMBLE] = 1,
        [WT_KARAOKE] = 0, [WT_BAND] = 0.03,   [WT_DRUMS] = 0.03};
    double freedom = FREEDOM[scene] * gsl_ran_flat(random, 0.5, 1.5);
    double tempo =
        exp(gsl_ran_flat(random, log(corruption->tempo_min), log(corruption->tempo_max)) *
            (scene >= WT_KARAOKE ? 0.3 : 1));
    return (wt_corruption){.tempo_min = tempo,
                           .tempo_max = tempo,
                           .rubato = corruption->rubato * freedom,
                           .pauses = scene >= WT_KARAOKE ? 0 : corruption->pauses};
}

/* The step at which one is played if the second eighth of each quarter comes at `swing` of it. */
static double swung(int step, double swing) {
    double phase = (double)(step % WT_STEPS_PER_QUARTER) / WT_STEPS_PER_QUARTER;
    return step + (2 * swing - 1) * fmin(phase, 1 - phase) * WT_STEPS_PER_QUARTER;
}

GArray *wt_plan_runs(const wt_passage_notes *passage, const wt_corruption *corruption,
                     wt_conditions *conditions, double slowing, gsl_rng *random) {
    GArray *runs = g_array_new(FALSE, FALSE, sizeof(wt_run));
    g_array_set_clear_func(runs, clear_run);
    plan_bars(runs, passage, conditions->has, random);
    wt_corruption timing = timing_of(corruption, conditions->scene, random);
    double now =
        gsl_ran_flat(random, 0.1, 1) +
        (conditions->has[WT_TALK] ? gsl_ran_flat(random, 0.3, 1) * corruption->unrelated : 0);
    double swing = conditions->has[WT_SWING] ? gsl_ran_flat(random, 0.58, 0.72) : 0.5;
    for (guint i = 0; i < runs->len; i++) {
        wt_run *run = &g_array_index(runs, wt_run, i);
        int first = run->first_bar * passage->bar_steps, end = run->end_bar * passage->bar_steps;
        double start = wt_time_map_to_audio(passage->clock, first);
        WT_AUTO(wt_time_map) rubato =
            wt_timeline_draw(&timing, slowing * (wt_time_map_to_audio(passage->clock, end) - start),
                             gsl_rng_get(random), "run")
                .map;
        run->clock = wt_time_map_new();
        now += run->pause;
        for (int step = first; step <= end; step++)
            wt_time_map_add(run->clock, step,
                            now + wt_time_map_to_audio(
                                      rubato, slowing * (wt_time_map_to_audio(passage->clock,
                                                                              swung(step, swing)) -
                                                         start)));
        now = wt_time_map_to_audio(run->clock, end);
    }
    return runs;
}
