#include "search/tuning/tuning.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "search/engine/engine.h"

#include <math.h>
#include <warptune/limits.h>

#define FORMAT "warptune-trials"
enum { VERSION = 2 };

typedef struct tuning_run {
    const wt_tuning *tuning;
    const char *path;
    json_t *record; /* the content of the file */
    wt_option_space axes;
    wt_measurement latest;
} tuning_run;

static json_t *read_narrowing(const wt_tuning *tuning, wt_error *error) {
    const char *path = tuning->request.space_path;
    return tuning->narrowing ? json_deep_copy(tuning->narrowing)
           : path            ? wt_json_read(path, error)
                             : json_object();
}

static json_t *with_fixed_options(const wt_tuning *tuning, const json_t *asked) {
    json_t *narrowing = json_deep_copy(asked);
    json_auto_t *values = wt_options_to_json(tuning->table, tuning->object);
    for (const char *const *name = tuning->fixed; name && *name; name++)
        if (!json_object_get(narrowing, *name))
            json_object_set(narrowing, *name, json_object_get(values, *name));
    return narrowing;
}

static json_t *new_record(const tuning_run *run) {
    const wt_tuning *tuning = run->tuning;
    json_t *circumstances =
        tuning->circumstances ? json_deep_copy(tuning->circumstances) : json_object();
    json_object_set_new(circumstances, "start",
                        tuning->start_at_object ? wt_options_to_json(tuning->table, tuning->object)
                                                : json_null());
    return json_pack("{ss si sI sI so sO so s[]}", "format", FORMAT, "version", VERSION, "seed",
                     (json_int_t)tuning->request.seed, "planned",
                     (json_int_t)tuning->request.trials, "space",
                     wt_option_space_to_json(&run->axes, tuning->object), "subject",
                     tuning->subject, "circumstances", circumstances, "trials");
}

/* The table may have changed since a file of version 1 was written. Its search goes on in the space
 * that it stored, so long as the narrowing agrees with that; newer options are fixed. */
static bool adopt_released_space(tuning_run *run, json_t *space, const json_t *narrowing,
                                 wt_error *error) {
    const wt_tuning *tuning = run->tuning;
    const json_t *wanted = json_object_get(run->record, "space");
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (space, key, value) {
        if (json_object_get(narrowing, key) && !json_equal(value, json_object_get(wanted, key)))
            return wt_refuse_other_problem("space", run->path, "search", error);
    }
    json_auto_t *whole = wt_options_to_json(
        tuning->table, tuning->released_object ? tuning->released_object : tuning->object);
    json_object_update(whole, space);
    return wt_option_space_from_json(tuning->table, whole, tuning->object, &run->axes, error) ||
           wt_fail(error, "%s: %s", run->path, error->message);
}

static void copy_members(json_t *to, const json_t *from, const char *const *names) {
    for (; names && *names; names++)
        if (json_object_set(to, *names, json_object_get(from, *names)) != 0)
            json_object_del(to, *names);
}

static bool check_same_search(tuning_run *run, json_t *stored, const json_t *narrowing,
                              wt_error *error) {
    const json_t *circumstances = json_object_get(stored, "circumstances");
    static const char *const OPTIONS[] = {"space", "circumstances/start"};
    for (size_t i = 0; circumstances && i < G_N_ELEMENTS(OPTIONS); i++)
        copy_members(wt_json_at(stored, OPTIONS[i]), wt_json_at(run->record, OPTIONS[i]),
                     run->tuning->incidental);
    static const char *const SAME[] = {"seed", "subject", "space"};
    for (size_t i = 0; i < G_N_ELEMENTS(SAME) - !circumstances; i++)
        if (!json_equal(json_object_get(stored, SAME[i]), json_object_get(run->record, SAME[i])))
            return wt_refuse_other_problem(SAME[i], run->path, "search", error);
    if (circumstances)
        return wt_check_same_problem(circumstances, json_object_get(run->record, "circumstances"),
                                     run->path, "search", error);
    if (!adopt_released_space(run, json_object_get(stored, "space"), narrowing, error))
        return false;
    wt_warn(error,
            "%s: an earlier warptune stored only the seed, space and subject of this search; "
            "its other options are taken to be the same%s",
            run->path, run->tuning->released_caveat ? run->tuning->released_caveat : "");
    json_object_del(run->record, "circumstances");
    return true;
}

static bool resume(tuning_run *run, const json_t *narrowing, GArray *trials, wt_error *error) {
    if (!g_file_test(run->path, G_FILE_TEST_EXISTS))
        return true;
    json_auto_t *stored = wt_json_read_within(run->path, WT_MAX_RESULTS_BYTES, error);
    if (!stored)
        return false;
    if (!wt_json_take_version(stored, FORMAT, VERSION, error))
        return wt_fail(error, "%s: %s", run->path, error->message);
    const json_t *rows = json_object_get(stored, "trials");
    if (!json_is_array(rows))
        return wt_fail(error, "%s: its trials are damaged", run->path);
    if (!check_same_search(run, stored, narrowing, error))
        return false;
    json_object_update_existing(run->record, stored);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        wt_trial trial = {.number = i, .value = wt_json_get_number(row, "value"), .scored = 1};
        if (!wt_option_space_locate_json(&run->axes, json_object_get(row, "values"), &trial.point,
                                         error))
            return wt_fail(error, "%s: trial %zu: %s", run->path, i, error->message);
        trial.guide = trial.value;
        trial.losses = g_array_append_val(wt_doubles_new(), trial.value);
        g_array_append_val(trials, trial);
    }
    return true;
}

static bool measure_trial(void *context, const wt_trial *trial, size_t first, size_t count,
                          double *losses, wt_error *error) {
    (void)first;
    (void)count;
    tuning_run *run = context;
    wt_option_space_apply(&run->axes, &trial->point, run->tuning->object);
    run->latest = (wt_measurement){trial->number, NAN, {NAN, NAN}};
    bool measured = run->tuning->measure(run->tuning->context, &run->latest, error);
    *losses = isfinite(run->latest.value) ? run->latest.value : (double)NAN;
    return measured;
}

static bool keep_trial(void *context, const wt_trial *trial, wt_error *error) {
    const tuning_run *run = context;
    const wt_tuning *tuning = run->tuning;
    json_t *row = json_pack("{sI so so}", "number", (json_int_t)trial->number, "values",
                            wt_options_to_json(tuning->table, tuning->object), "point",
                            wt_position_to_json(&run->axes.space, &trial->point));
    for (size_t i = 0; i < WT_MOST_MEASURES && tuning->measure_names[i]; i++)
        json_object_set_new(row, tuning->measure_names[i], wt_json_number(run->latest.measures[i]));
    json_object_set_new(row, "value", wt_json_number(trial->value));
    json_array_append_new(json_object_get(run->record, "trials"), row);
    return !wt_cluster_leads(tuning->request.workers->cluster) ||
           wt_write_file(run->path, wt_json_format(run->record, JSON_INDENT(1)), error);
}

static bool adopt_best(const tuning_run *run, const GArray *trials, wt_measurement *best,
                       wt_error *error) {
    const wt_trial *leader = wt_trials_leader(trials);
    if (!leader)
        return wt_fail(error, "%s: every trial failed", run->path);
    wt_option_space_apply(&run->axes, &leader->point, run->tuning->object);
    const json_t *row = json_array_get(json_object_get(run->record, "trials"), leader->number);
    *best = (wt_measurement){.number = leader->number, .value = leader->value};
    for (size_t i = 0; i < WT_MOST_MEASURES && run->tuning->measure_names[i]; i++)
        best->measures[i] = wt_json_get_number(row, run->tuning->measure_names[i]);
    return true;
}

bool wt_tune(const wt_tuning *tuning, wt_measurement *best, wt_error *error) {
    const wt_tuning_request *request = &tuning->request;
    g_autofree char *path = g_build_filename(request->folder, "trials.json", NULL);
    tuning_run run = {.tuning = tuning, .path = path};
    json_auto_t *asked = read_narrowing(tuning, error);
    if (!asked)
        return false;
    json_auto_t *narrowing = with_fixed_options(tuning, asked);
    if (!wt_option_space_from_json(tuning->table, narrowing, tuning->object, &run.axes, error))
        return wt_fail(error, "%s: %s", request->space_path ? request->space_path : "the space",
                       error->message);
    json_auto_t *record = run.record = new_record(&run);
    g_autoptr(GArray) trials = wt_trials_new();
    g_autofree char *study = g_build_filename(request->folder, "study.db", NULL);
    bool ready = (!g_file_test(study, G_FILE_TEST_EXISTS) ||
                  wt_fail(error, "%s: holds a study; give another folder", request->folder)) &&
                 resume(&run, tuning->released_object ? asked : narrowing, trials, error) &&
                 wt_make_folder(request->folder, error);
    if (!wt_cluster_agree(request->workers->cluster, ready, error))
        return false;
    wt_point start;
    bool started = tuning->start_at_object &&
                   wt_option_space_locate(&run.axes, tuning->object, &start, &(wt_error){0});
    size_t planned =
        (size_t)CLAMP(json_integer_value(json_object_get(record, "planned")), 1, G_MAXINT);
    wt_search search = {
        .space = &run.axes.space,
        .strategy = {.seed = request->seed,
                     .schedule = wt_schedule_for(planned),
                     .start = started ? &start : NULL},
        .trials = request->trials,
        .objective = {.cases = 1, .score = measure_trial, .keep = keep_trial, .context = &run},
        .workers = request->workers,
        .stage = "searching"};
    return wt_search_run(&search, trials, error) && adopt_best(&run, trials, best, error);
}

bool wt_tuning_keep_best(const wt_tuning_request *request, const json_t *best, wt_error *error) {
    g_autofree char *path = g_build_filename(request->folder, "best.json", NULL);
    return !wt_cluster_leads(request->workers->cluster) ||
           wt_write_file(path, wt_json_format(best, JSON_INDENT(2) | JSON_REAL_PRECISION(15)),
                         error);
}
