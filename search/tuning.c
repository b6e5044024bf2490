#include "search/tuning.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "search/optimizer.h"

#include <math.h>
#include <warptune/limits.h>

#define FORMAT "warptune-trials"
enum { VERSION = 1 };

static bool make_space(const wt_tuning *tuning, wt_option_space *axes, wt_error *error) {
    json_auto_t *narrowing =
        tuning->space_path ? wt_json_read(tuning->space_path, error) : json_object();
    json_auto_t *values = wt_options_to_json(tuning->table, tuning->object);
    if (!narrowing)
        return false;
    for (const char *const *name = tuning->fixed; name && *name; name++)
        if (!json_object_get(narrowing, *name))
            json_object_set(narrowing, *name, json_object_get(values, *name));
    return wt_option_space_from_json(tuning->table, narrowing, tuning->object, axes, error) ||
           wt_fail(error, "%s: %s", tuning->space_path ? tuning->space_path : "the space",
                   error->message);
}

/* Puts the trials and the schedule of an earlier run into `record`. */
static bool resume(const char *path, json_t *record, wt_error *error) {
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return true;
    json_auto_t *stored = wt_json_read_within(path, WT_MAX_RESULTS_BYTES, error);
    if (!stored)
        return false;
    if (!wt_json_take_version(stored, FORMAT, VERSION, error))
        return wt_fail(error, "%s: %s", path, error->message);
    static const char *const SAME[] = {"seed", "space", "subject"};
    for (size_t i = 0; i < G_N_ELEMENTS(SAME); i++)
        if (!json_equal(json_object_get(stored, SAME[i]), json_object_get(record, SAME[i])))
            return wt_fail(error,
                           "%s: holds a search with another %s; give the same command to resume "
                           "it, or another folder",
                           path, SAME[i]);
    json_object_update_existing(record, stored);
    return json_is_array(json_object_get(record, "trials")) ||
           wt_fail(error, "%s: its trials are damaged", path);
}

/* The model gets ranks, which suit values of any sign and scale. A failed trial ranks last. */
static wt_point propose(const wt_tuning *tuning, const wt_option_space *axes,
                        const json_t *record) {
    const json_t *trials = json_object_get(record, "trials");
    size_t count = json_array_size(trials);
    g_autofree wt_observation *history = g_new0(wt_observation, count + 1);
    for (size_t i = 0; i < count; i++) {
        const json_t *trial = json_array_get(trials, i), *point = json_object_get(trial, "point");
        for (size_t k = 0; k < axes->space.dimensions; k++) {
            double top = axes->space.levels[k] ? (double)axes->space.levels[k] - 1 : 1;
            history[i].point.at[k] =
                fmin(fmax(json_number_value(json_array_get(point, k)), 0), top);
        }
        history[i].value = 1;
        for (size_t other = 0; other < count; other++)
            history[i].value +=
                !(wt_json_get_number(trial, "value") <=
                  fmin(wt_json_get_number(json_array_get(trials, other), "value"), HUGE_VAL));
    }
    wt_schedule schedule =
        wt_schedule_for((size_t)MAX(json_integer_value(json_object_get(record, "planned")), 1));
    return wt_optimizer_propose(&axes->space, schedule, history, count, tuning->seed);
}

static bool run_trial(const wt_tuning *tuning, const wt_option_space *axes, json_t *record,
                      wt_error *error) {
    json_t *trials = json_object_get(record, "trials");
    wt_point point;
    if (json_array_size(trials) > 0 ||
        !wt_option_space_locate(axes, tuning->object, &point, &(wt_error){0}))
        point = propose(tuning, axes, record);
    wt_option_space_apply(axes, &point, tuning->object);
    json_auto_t *trial = json_pack("{si so s[]}", "number", (int)json_array_size(trials), "values",
                                   wt_options_to_json(tuning->table, tuning->object), "point");
    for (size_t k = 0; k < axes->space.dimensions; k++)
        json_array_append_new(json_object_get(trial, "point"), json_real(point.at[k]));
    double value = NAN;
    if (!tuning->objective(tuning->context, &value, trial, error))
        return false;
    json_object_set_new(trial, "value", wt_json_number(value));
    return json_array_append(trials, trial) == 0;
}

static json_t *adopt_best(const wt_tuning *tuning, const json_t *trials, const char *path,
                          wt_error *error) {
    json_t *best = NULL;
    for (size_t i = 0; i < json_array_size(trials); i++)
        if (wt_json_get_number(json_array_get(trials, i), "value") <
            fmin(wt_json_get_number(best, "value"), HUGE_VAL))
            best = json_array_get(trials, i);
    if (!(best ? wt_options_from_json(tuning->table, tuning->object,
                                      json_object_get(best, "values"), error)
               : wt_fail(error, "every trial failed"))) {
        wt_fail(error, "%s: %s", path, error->message);
        return NULL;
    }
    json_object_del(best, "point");
    return json_incref(best);
}

json_t *wt_tune(const wt_tuning *tuning, wt_error *error) {
    wt_cluster *cluster = tuning->workers->cluster;
    wt_option_space axes;
    if (!make_space(tuning, &axes, error) || !wt_make_folder(tuning->folder, error))
        return NULL;
    g_autofree char *path = g_build_filename(tuning->folder, "trials.json", NULL);
    json_auto_t *record = json_pack(
        "{ss si sI si so sO s[]}", "format", FORMAT, "version", VERSION, "seed",
        (json_int_t)tuning->seed, "planned", (int)tuning->trials, "space",
        wt_option_space_to_json(&axes, tuning->object), "subject", tuning->subject, "trials");
    bool going = wt_cluster_agree(cluster, resume(path, record, error), error);
    const json_t *trials = json_object_get(record, "trials");
    while (going && json_array_size(trials) < tuning->trials) {
        wt_worker_pool_report(tuning->workers, "searching", json_array_size(trials),
                              tuning->trials);
        going = run_trial(tuning, &axes, record, error) &&
                (!wt_cluster_leads(cluster) ||
                 wt_write_file(path, wt_json_format(record, JSON_INDENT(1)), error));
        going = wt_cluster_agree(cluster, going, error);
    }
    wt_worker_pool_report(tuning->workers, "searching", tuning->trials, tuning->trials);
    return going ? adopt_best(tuning, trials, path, error) : NULL;
}

bool wt_tuning_keep_best(const wt_tuning *tuning, const json_t *best, wt_error *error) {
    g_autofree char *path = g_build_filename(tuning->folder, "best.json", NULL);
    return !wt_cluster_leads(tuning->workers->cluster) ||
           wt_write_file(path, wt_json_format(best, JSON_INDENT(2) | JSON_REAL_PRECISION(15)),
                         error);
}
