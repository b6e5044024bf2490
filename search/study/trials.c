#include "search/study/trials.h"

#include "eval/metrics/alignment.h"
#include "search/engine/engine.h"
#include "search/study/records.h"

#include <math.h>

typedef struct study_run {
    const wt_study *study;
    const char *name;
    wt_pair **pairs;
    wt_outcome *outcomes; /* of the trial that is running */
} study_run;

static bool score_pairs(void *context, const wt_trial *trial, size_t first, size_t count,
                        double *losses, wt_error *error) {
    (void)error; /* a pair that fails counts as wholly wrong, and the evaluation says why */
    const study_run *run = context;
    wt_design design = wt_study_design_at(run->study, &trial->point);
    wt_failures_free(wt_pairs_score(run->pairs + first, count, &design, run->study->workers, NULL,
                                    run->outcomes + first, &(wt_error){0}));
    for (size_t id = first; id < first + count; id++)
        losses[id - first] =
            wt_study_pair_at(run->study, id)->weight * run->outcomes[id].event_error;
    return true;
}

static double soften_error(void *context, size_t id, double loss) {
    double weight = wt_study_pair_at(((const study_run *)context)->study, id)->weight;
    return weight * wt_softened_error(loss / weight);
}

static double count_work(void *context) {
    const study_run *run = context;
    return wt_study_means(run->study, true, run->outcomes).work;
}

/* A start, with the score imagined in the place of the pairs. */
static wt_point put_in_place(const wt_study *study, const wt_point *start) {
    const double NOISE_IN_A_BAND =
        0.05; /* beside a note's power, where noise and music are equal */
    const wt_design_space *space = &study->settings.space;
    const wt_place *place = &study->place;
    wt_design design = wt_design_at(space, start);
    wt_room *room = &design.multiscale.room;
    double seconds = 0, share = 0;
    wt_place_room(place, &seconds, &share);
    if (seconds > 0) {
        room->reverb_time = seconds;
        room->reverb_share = share;
    }
    room->low_cut = fmax(place->low_cut, room->low_cut);
    room->high_cut = place->high_cut > 0 ? place->high_cut : room->high_cut;
    room->noise_floor = fmax(
        pow(NOISE_IN_A_BAND * pow(wt_place_noise(place), 2), design.multiscale.compression / 2),
        room->noise_floor);
    wt_point point = *start;
    for (size_t k = 0; k < space->options.space.count; k++)
        if (!space->options.axes[k].level_count)
            point.at[k] = wt_option_get(space->options.axes[k].option, &design);
    wt_position position = wt_position_of(&space->options.space, &point),
                first = wt_position_of(&space->options.space, start);
    wt_point nearest = wt_point_at(&space->options.space, &position);
    for (size_t k = 0; k < space->options.space.count; k++)
        point.at[k] = position.at[k] == first.at[k] ? point.at[k] : nearest.at[k];
    return point;
}

/* Adds the point as it is, and in the place of the pairs, unless that is nothing new. */
static void add_start(const wt_study *study, const wt_point *start, GArray *starts) {
    wt_point both[2] = {*start, put_in_place(study, start)};
    for (int i = 0; i < 2; i++) {
        guint known = 0;
        while (known < starts->len &&
               !wt_points_equal(&study->settings.space.options.space, &both[i],
                                &g_array_index(starts, wt_point, known)))
            known++;
        if (known == starts->len)
            g_array_append_val(starts, both[i]);
    }
}

static bool locate_named(const wt_study *study, const char *name, wt_point *point) {
    WT_AUTO(wt_design) design = wt_design_load(name, &(wt_error){0});
    return design && wt_design_locate(&study->settings.space, design, point, &(wt_error){0});
}

/* A search on real pairs, or on pairs like them, also tries the designs that ship for bad places,
 * if it starts from default. Studies of presets do not, as they are what makes those designs. */
static GArray *list_starts(const wt_study *study) {
    const wt_study_settings *settings = &study->settings;
    GArray *starts = g_array_new(FALSE, FALSE, sizeof(wt_point));
    add_start(study, &settings->start, starts);
    wt_point point;
    if ((study->request->corrupting && !study->likeness) || settings->front ||
        !locate_named(study, "default", &point) ||
        !wt_points_equal(&settings->space.options.space, &point, &settings->start))
        return starts;
    if (locate_named(study, "noisy", &point))
        add_start(study, &point, starts);
    if (locate_named(study, "hall", &point))
        add_start(study, &point, starts);
    return starts;
}

static bool keep_trial(void *context, const wt_trial *trial, wt_error *error) {
    const study_run *run = context;
    wt_write_trial(run->study->store, run->name, &run->study->settings.space, trial, run->outcomes);
    return wt_store_check(run->study->store, error);
}

static bool complete_run(study_run run, bool control, GArray *trials, wt_error *error) {
    const wt_study *study = run.study;
    const wt_study_settings *settings = &study->settings;
    run.name = control ? "control" : "search";
    g_autoptr(GArray) starts = !control && settings->started ? list_starts(study) : NULL;
    wt_search search = {.space = &settings->space.options.space,
                        .starts = starts,
                        .strategy = {.seed = settings->seed,
                                     .schedule = study->schedule,
                                     .start = settings->started ? &settings->start : NULL,
                                     .random = control},
                        .trials = settings->trials,
                        .objective = {.cases = study->searched,
                                      .worst = WT_ERROR_CLIP,
                                      .score = score_pairs,
                                      .soften = settings->released ? NULL : soften_error,
                                      .work = settings->front ? count_work : NULL,
                                      .keep = keep_trial,
                                      .context = &run},
                        .workers = study->workers,
                        .stage = control ? "random search, to compare" : "searching"};
    return wt_read_trials(study->store, run.name, &settings->space, trials, error) &&
           wt_search_run(&search, trials, error);
}

bool wt_study_search(wt_study *study, wt_error *error) {
    g_autofree wt_pair **pairs = g_new(wt_pair *, study->searched);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, study->searched);
    for (size_t id = 0; id < study->searched; id++)
        pairs[id] = wt_study_pair_at(study, id)->pair;
    study_run run = {study, NULL, pairs, outcomes};
    g_autoptr(GArray) control = wt_trials_new();
    return complete_run(run, false, study->trials, error) &&
           (!study->settings.control || complete_run(run, true, control, error));
}
