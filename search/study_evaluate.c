/* Scores the best design and gold on every pair, and stores all that a report needs. */
#include "search/study.h"

#include "align/dtw/picture.h"
#include "eval/alignment/wrong_pairs.h"
#include "eval/results/provenance.h"
#include "search/equivalence.h"

#include <math.h>

enum { FINALISTS = 20, MOST_QUERIES = 200, EXHIBITS = 4, PICTURE_SIZE = 160 };

static void score_all(const wt_study *study, const char *label, const wt_design *design,
                      wt_pair *const *pairs, wt_outcome *outcomes, const wt_error *warnings) {
    g_autofree char *stage = g_strdup_printf("evaluating %s", label);
    WT_AUTO(wt_failures) failures = wt_pairs_score(pairs, study->pairs->len, design, study->workers,
                                                   stage, outcomes, &(wt_error){0});
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_outcome *outcome = &outcomes[id];
        if (failures->messages[id])
            wt_warn(warnings, "counted as wholly wrong: %s", failures->messages[id]);
        json_t *scores = json_array();
        for (int variant = 0; variant < WT_SCORES; variant++)
            json_array_append_new(scores, wt_json_number(outcome->scores[variant]));
        wt_store_run(study->store, "REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?)",
                     json_pack("[sifffoo]", label, id, outcome->event_error, outcome->path_error,
                               outcome->on_time, wt_json_number(outcome->cost), scores));
    }
}

/* Right against wrong songs, among the unseen pairs of the first collection. */
static json_t *hold_contests(const wt_study *study, const char *label, const wt_design *design) {
    g_autoptr(GPtrArray) queries = g_ptr_array_new();
    for (guint id = 0; id < study->pairs->len && queries->len < MOST_QUERIES; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->collection == 0 && !entry->song_searched)
            g_ptr_array_add(queries, entry->pair);
    }
    g_autofree char *stage = g_strdup_printf("wrong songs for %s", label);
    return wt_wrong_pairs_align((wt_pair *const *)queries->pdata, queries->len, study->rivals,
                                design, study->workers, stage, &(wt_error){0});
}

static json_t *exhibit(const wt_study *study, const wt_design *design, size_t id) {
    wt_error quiet = {0};
    wt_pair *pair = wt_study_pair_at(study, id)->pair;
    WT_AUTO(wt_alignment) alignment = wt_pair_open(pair, study->workers, &quiet)
                                          ? wt_align(study->workers->aligners[0], design,
                                                     pair->score, pair->recording, NULL, &quiet)
                                          : NULL;
    json_t *picture = alignment ? wt_picture_draw(design, pair->score, pair->recording, alignment,
                                                  PICTURE_SIZE, &quiet)
                                : NULL;
    if (picture) {
        json_object_set_new(picture, "pair", json_integer((json_int_t)id));
        json_object_set_new(picture, "truth", wt_picture_line(pair->events));
    }
    wt_pair_close(pair);
    return picture;
}

/* The worst of the unseen pairs. */
static json_t *draw_exhibits(const wt_study *study, const wt_design *design) {
    json_auto_t *worst =
        wt_store_query(study->store,
                       "SELECT pair FROM evaluations JOIN pairs ON id = pair WHERE design = 'best' "
                       "AND NOT searched"
                       " AND cost IS NOT NULL ORDER BY event_error DESC, pair LIMIT ?",
                       json_pack("[i]", EXHIBITS));
    json_t *exhibits = json_array();
    for (size_t i = 0; i < json_array_size(worst); i++)
        json_array_append_new(
            exhibits,
            exhibit(study, design, (size_t)wt_json_get_number(json_array_get(worst, i), "pair")));
    return exhibits;
}

static void calibrate(wt_design *design, const json_t *contests) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    wt_wrong_pairs_costs(contests, right, wrong);
    double midpoint = 0, width = 0;
    if (wt_fit_logistic(wt_values_of(right), wt_values_of(wrong), &midpoint, &width) &&
        fabs(midpoint) < 100 && width < 100)
        design->calibration =
            (wt_calibration){round(midpoint * 1e4) / 1e4, ceil(width * 1e4) / 1e4};
}

static bool design_of(const wt_study *study, const json_t *trial, wt_design *design,
                      wt_error *error) {
    json_auto_t *values = json_deep_copy(json_object_get(trial, "design"));
    json_object_set_new(values, "method", json_string(study->space.base.method->name));
    return wt_design_from_json(values, design, error) ||
           wt_fail(error, "%s: %s", wt_store_path(study->store), error->message);
}

/* Designs that tie on easy pairs differ in how often they fail, which harder ones show. So a spread
 * of the equivalent trials also aligns the searched songs' other pairs, and the lowest total wins.
 */
static const json_t *choose_winner(const wt_study *study, const json_t *equivalent) {
    g_autoptr(GPtrArray) others = g_ptr_array_new();
    for (guint id = (guint)study->searched; id < study->pairs->len; id++)
        if (wt_study_pair_at(study, id)->song_searched)
            g_ptr_array_add(others, wt_study_pair_at(study, id)->pair);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, others->len + 1);
    size_t count = json_array_size(equivalent), finalists = others->len ? MIN(count, FINALISTS) : 0;
    const json_t *winner = json_array_get(equivalent, 0);
    double lowest = HUGE_VAL;
    for (size_t i = 0; i < finalists; i++) {
        const json_t *trial = json_array_get(equivalent, i * count / finalists);
        wt_design design;
        wt_worker_pool_report(study->workers, "choosing among equals", i, finalists);
        if (!design_of(study, trial, &design, &(wt_error){0}))
            continue;
        wt_failures_free(wt_pairs_score((wt_pair *const *)others->pdata, others->len, &design,
                                        study->workers, NULL, outcomes, &(wt_error){0}));
        double total = wt_json_get_number(trial, "error") * (double)study->searched;
        for (guint k = 0; k < others->len; k++)
            total += outcomes[k].event_error;
        if (total < lowest) {
            lowest = total;
            winner = trial;
        }
    }
    wt_worker_pool_report(study->workers, "choosing among equals", finalists, finalists);
    return winner;
}

bool wt_study_evaluate(wt_study *study, wt_error *error) {
    json_auto_t *counted = wt_store_query(
        study->store, "SELECT count(*) AS trials FROM trials WHERE run = 'search'", NULL);
    json_auto_t *wanted = json_pack("{sO? si ss}", "trials", wt_json_at(counted, "0/trials"),
                                    "rivals", (int)study->rivals, "warptune", WT_VERSION);
    json_auto_t *evaluated = wt_store_get(study->store, "evaluated");
    json_object_del(evaluated, "trial");
    if (json_equal(wanted, evaluated) || !wt_store_check(study->store, error))
        return wt_store_check(study->store, error);
    json_auto_t *equivalent = wt_equivalent_trials(study->store);
    const json_t *winner = choose_winner(study, equivalent);
    wt_design best, gold = wt_method_design(&wt_paper_method);
    if (!design_of(study, winner, &best, error))
        return false;
    json_object_set(wanted, "trial", json_object_get(winner, "number"));

    g_autofree wt_pair **pairs = g_new(wt_pair *, study->pairs->len);
    g_autofree wt_outcome *outcomes = g_new(wt_outcome, study->pairs->len);
    for (guint id = 0; id < study->pairs->len; id++)
        pairs[id] = wt_study_pair_at(study, id)->pair;
    wt_store_run(study->store, "BEGIN", NULL);
    score_all(study, "best", &best, pairs, outcomes, error);
    score_all(study, "gold", &gold, pairs, outcomes, error);
    json_t *contests = hold_contests(study, "best", &best);
    calibrate(&best, contests);
    wt_store_put(
        study->store, "contests",
        json_pack("{so so}", "best", contests, "gold", hold_contests(study, "gold", &gold)));
    wt_store_put(study->store, "exhibits", draw_exhibits(study, &best));
    wt_store_put(
        study->store, "designs",
        json_pack("{so so}", "best", wt_design_to_json(&best), "gold", wt_design_to_json(&gold)));
    wt_store_put(study->store, "processor", wt_describe_processor());
    wt_store_put(study->store, "evaluated", json_incref(wanted));
    wt_store_run(study->store, "COMMIT", NULL);
    return wt_store_check(study->store, error);
}
