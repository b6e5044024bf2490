#include "search/study/evaluation.h"

#include "align/dtw/picture.h"
#include "eval/alignment/wrong_pairs.h"
#include "eval/likeness/disagreement.h"
#include "eval/results/results.h"
#include "search/study/ablation.h"
#include "search/study/records.h"
#include "search/study/winner.h"

#include <math.h>

enum { MOST_QUERIES = 200, EXHIBITS = 4, PICTURE_SIZE = 128 };

static void score_all(const wt_study *study, int compared, const wt_design *design,
                      const wt_error *warnings) {
    g_autofree wt_pair **pairs = g_new(wt_pair *, study->pairs->len);
    g_autofree wt_outcome *outcomes = g_new(wt_outcome, study->pairs->len);
    for (guint id = 0; id < study->pairs->len; id++)
        pairs[id] = wt_study_pair_at(study, id)->pair;
    g_autofree char *stage = g_strdup_printf("evaluating %s", WT_DESIGN_LABELS[compared]);
    WT_AUTO(wt_failures) failures = wt_pairs_score(pairs, study->pairs->len, design, study->workers,
                                                   stage, outcomes, &(wt_error){0});
    for (guint id = 0; id < study->pairs->len; id++) {
        if (failures->messages[id])
            wt_warn(warnings, "counted as wholly wrong: %s", failures->messages[id]);
        wt_write_outcome(study->store, compared, id, &outcomes[id]);
    }
}

/* Right against wrong songs, among the unseen pairs of the first collection. */
static GArray *align_wrong_pairs(const wt_study *study, const char *stage,
                                 const wt_design *design) {
    g_autoptr(GPtrArray) queries = g_ptr_array_new();
    for (guint id = 0; id < study->pairs->len && queries->len < MOST_QUERIES; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->collection == 0 && !entry->song_searched)
            g_ptr_array_add(queries, entry->pair);
    }
    return wt_wrong_pairs_align((wt_pair *const *)queries->pdata, queries->len,
                                study->settings.wrong_pairs, design, study->workers, stage,
                                &(wt_error){0});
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
        wt_time_map truth = {.points = pair->events->points, .count = pair->events->count};
        json_object_set_new(picture, "truth", wt_picture_line(&truth));
    }
    wt_pair_close(pair);
    return picture;
}

/* The worst of the unseen pairs. */
static json_t *draw_exhibits(const wt_study *study, const wt_design *design) {
    json_auto_t *worst =
        wt_store_query(study->store,
                       "SELECT pair FROM evaluations JOIN pairs ON id = pair WHERE design = 'best'"
                       " AND NOT searched AND cost IS NOT NULL ORDER BY event_error DESC, pair"
                       " LIMIT ?",
                       json_pack("[i]", EXHIBITS));
    json_t *exhibits = json_array();
    for (size_t i = 0; i < json_array_size(worst); i++)
        json_array_append_new(
            exhibits,
            exhibit(study, design, (size_t)wt_json_get_number(json_array_get(worst, i), "pair")));
    return exhibits;
}

/* This method's cost is measured against chance, so the wrong pairs alone say where it ends. The
 * right ones would move the threshold with how easy they happen to be. */
static bool fit_to_chance(wt_values wrong, double *midpoint, double *width) {
    enum { FEWEST = 15 };
    const double DEVIATIONS =
        3; /* their low tail is heavier than a normal one; about 1% reach this */
    if (wrong.count < FEWEST)
        return false;
    double median = wt_quantile(wrong, 0.5), deviation = median - wt_quantile(wrong, 0.159);
    *midpoint = median - DEVIATIONS * deviation;
    *width = deviation / 2;
    return deviation > 0;
}

/* False if the design keeps the calibration that it had. */
static bool calibrate(wt_design *design, const GArray *pair_costs) {
    const double LIMIT = 100, STEPS = 1e4; /* of both numbers in a design file */
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    wt_wrong_pairs_costs(pair_costs, right, wrong);
    double midpoint = 0, width = 0;
    bool fitted =
        design->method == &wt_multiscale_method && design->multiscale.gaps
            ? fit_to_chance(wt_values_of(wrong), &midpoint, &width)
            : wt_fit_logistic(wt_values_of(right), wt_values_of(wrong), &midpoint, &width);
    if (!fitted || !(fabs(midpoint) < LIMIT && width < LIMIT))
        return false;
    design->calibration =
        (wt_calibration){round(midpoint * STEPS) / STEPS, ceil(width * STEPS) / STEPS};
    return true;
}

static json_t *describe_tradeoff(wt_means searched, wt_means unseen) {
    return wt_rounded_measurements(
        json_pack("{so so so so}", "error", wt_json_number(searched.error), "work",
                  wt_json_number(searched.work), "unseen_error", wt_json_number(unseen.error),
                  "unseen_work", wt_json_number(unseen.work)));
}

static json_t *measure_tradeoff(const wt_study *study, const wt_design *design) {
    wt_means searched = wt_study_measure(study, true, design);
    return describe_tradeoff(searched, wt_study_measure(study, false, design));
}

/* Costs change with the frames, so each design of the front is calibrated as the winner is. */
static json_t *evaluate_front(const wt_study *study, const wt_design *usual) {
    g_autoptr(GArray) front = wt_trials_front(study->trials);
    json_t *designs = json_array();
    for (guint i = 0; i < front->len; i++) {
        wt_worker_pool_report(study->workers, "evaluating the front", i, front->len);
        const wt_trial *trial =
            wt_trial_at(study->trials, g_array_index(front, wt_tradeoff, i).index);
        wt_design design = wt_study_design_at(study, &trial->point);
        json_t *entry = describe_tradeoff((wt_means){.error = trial->value, .work = trial->work},
                                          wt_study_measure(study, false, &design));
        g_autoptr(GArray) pair_costs = align_wrong_pairs(study, NULL, &design);
        bool calibrated = calibrate(&design, pair_costs);
        json_object_update_new(entry, json_pack("{sI sb so}", "trial", (json_int_t)trial->number,
                                                "calibrated", calibrated, "design",
                                                wt_design_to_json(&design)));
        json_array_append_new(designs, entry);
    }
    wt_worker_pool_report(study->workers, "evaluating the front", front->len, front->len);
    json_t *json =
        json_pack("{so so}", "default", measure_tradeoff(study, usual), "designs", designs);
    json_auto_t *values = wt_options_to_json(usual->method->options, usual);
    json_auto_t *started = study->settings.started
                               ? wt_design_values_at(&study->settings.space, &study->settings.start)
                               : NULL;
    if (started && !json_equal(started, values)) {
        wt_design start = wt_study_design_at(study, &study->settings.start);
        json_object_set_new(json, "start", measure_tradeoff(study, &start));
    }
    return json;
}

static void compare_designs(const wt_study *study, wt_point winner, const wt_error *warnings) {
    if (study->settings.started)
        wt_store_put(study->store, "changes", wt_study_prune(study, &winner));
    wt_design designs[WT_COMPARED] = {[WT_BEST] = wt_study_design_at(study, &winner),
                                      [WT_GOLD] = wt_method_design(&wt_paper_method),
                                      [WT_DEFAULT] = wt_method_design(&wt_multiscale_method)};
    wt_design_allow_jumps(&designs[WT_DEFAULT], study->settings.jumps, &(wt_error){0});
    json_t *all_costs = json_object(), *all_designs = json_object();
    for (int compared = 0; compared < WT_COMPARED; compared++) {
        score_all(study, compared, &designs[compared], warnings);
        g_autofree char *stage = g_strdup_printf("wrong pairs for %s", WT_DESIGN_LABELS[compared]);
        g_autoptr(GArray) pair_costs = align_wrong_pairs(study, stage, &designs[compared]);
        if (compared == WT_BEST)
            wt_store_put(study->store, "calibration",
                         json_pack("{sb}", "fitted", calibrate(&designs[compared], pair_costs)));
        json_object_set_new(all_costs, WT_DESIGN_LABELS[compared],
                            wt_pair_costs_to_json(pair_costs));
        json_object_set_new(all_designs, WT_DESIGN_LABELS[compared],
                            wt_design_to_json(&designs[compared]));
    }
    wt_store_put(study->store, "contests", wt_rounded_measurements(all_costs));
    if (study->likeness)
        wt_store_put(
            study->store, "recordings",
            wt_rounded_measurements(wt_find_disagreements(study->likeness, &designs[WT_DEFAULT],
                                                          &designs[WT_BEST], study->workers)));
    if (study->settings.front)
        wt_store_put(study->store, "front", evaluate_front(study, &designs[WT_DEFAULT]));
    wt_store_put(study->store, "designs", all_designs);
    wt_store_put(study->store, "exhibits",
                 wt_rounded_measurements(draw_exhibits(study, &designs[WT_BEST])));
}

bool wt_study_evaluate(wt_study *study, wt_error *error) {
    json_auto_t *wanted =
        json_pack("{sI sI ss}", "trials", (json_int_t)study->trials->len, "rivals",
                  (json_int_t)study->settings.wrong_pairs, "warptune", WT_VERSION);
    json_auto_t *evaluated = wt_store_get(study->store, "evaluated");
    json_object_del(evaluated, "trial");
    if (json_equal(wanted, evaluated) || !wt_store_check(study->store, error))
        return wt_store_check(study->store, error);
    const wt_trial *winner = wt_study_choose_winner(study);
    json_object_set_new(wanted, "trial", json_integer((json_int_t)winner->number));
    wt_store_run(study->store, "BEGIN", NULL);
    compare_designs(study, winner->point, error);
    wt_store_put(study->store, "processor", wt_describe_processor());
    wt_store_put(study->store, "evaluated", json_incref(wanted));
    wt_store_run(study->store, "COMMIT", NULL);
    return wt_store_check(study->store, error);
}
