#include "eval/alignment/wrong_pairs.h"

#include "eval/alignment/groups.h"

#include <math.h>

enum { POOL = 100 }; /* pairs that are open at once, unless each needs more wrong ones than that */

typedef struct tournament {
    wt_pair *const *pool;
    const size_t *groups;
    size_t size, wrong;
    const wt_design *design;
    const wt_worker_pool *workers;
    GBytes **costs; /* of each score: its own recording's, then the wrong ones' */
} tournament;

static void clear_contest(gpointer pointer) {
    wt_contest *contest = pointer;
    g_free(contest->name);
    g_array_unref(contest->wrong);
}

static GArray *new_contests(void) {
    GArray *contests = g_array_new(FALSE, FALSE, sizeof(wt_contest));
    g_array_set_clear_func(contests, clear_contest);
    return contests;
}

static bool open_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const tournament *round = context;
    return wt_pair_open(round->pool[index], round->workers, error);
}

static bool hold_contest(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const tournament *round = context;
    const wt_pair *query = round->pool[index];
    if (!query->score)
        return true; /* reported when it was opened */
    WT_AUTO(wt_alignment) right =
        wt_align(aligner, round->design, query->score, query->recording, NULL, error);
    if (!right)
        return false;
    g_autoptr(GHashTable) used = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GArray) costs = wt_doubles_new();
    wt_doubles_add(costs, right->cost);
    for (size_t step = 1; step < round->size && costs->len <= round->wrong; step++) {
        size_t place = (index + step) % round->size;
        const wt_pair *other = round->pool[place];
        if (!other->recording || round->groups[place] == round->groups[index] ||
            !g_hash_table_add(used, other->audio))
            continue;
        WT_AUTO(wt_alignment) alignment =
            wt_align(aligner, round->design, query->score, other->recording, NULL, error);
        if (alignment)
            wt_doubles_add(costs, alignment->cost);
    }
    round->costs[index] = g_bytes_new(costs->data, costs->len * sizeof(double));
    return true;
}

static void warn_of_misses(wt_failures *failures, const wt_error *warnings) {
    for (size_t i = 0; i < failures->jobs; i++)
        if (failures->messages[i])
            wt_warn(warnings, "counted as a miss: %s", failures->messages[i]);
    wt_failures_free(failures);
}

GArray *wt_wrong_pairs_align(wt_pair *const *pairs, size_t count, size_t wrong,
                             const wt_design *design, const wt_worker_pool *workers,
                             const char *stage, const wt_error *warnings) {
    GArray *contests = new_contests();
    g_autofree size_t *groups = wt_pairs_group(pairs, count);
    size_t pools = MAX(count / MAX(POOL, wrong + 1), 1);
    for (size_t pool = 0; pool < pools; pool++) {
        size_t first = pool * count / pools, size = (pool + 1) * count / pools - first;
        g_autofree GBytes **results = g_new0(GBytes *, size);
        tournament round = {pairs + first, groups + first, size, wrong, design, workers, results};
        warn_of_misses(wt_worker_pool_run(workers, NULL, size, open_pair, &round, warnings),
                       warnings);
        warn_of_misses(wt_worker_pool_share(workers, stage, size, hold_contest, &round, results,
                                            WT_RESULT_BYTES, warnings),
                       warnings);
        for (size_t i = 0; i < size; i++) {
            wt_pair_close(round.pool[i]);
            g_autoptr(GBytes) bytes = results[i];
            const double *costs = bytes ? g_bytes_get_data(bytes, NULL) : NULL;
            wt_contest contest = {g_strdup(round.pool[i]->name), costs ? costs[0] : HUGE_VAL,
                                  wt_doubles_new()};
            if (costs)
                g_array_append_vals(contest.wrong, costs + 1,
                                    (guint)(g_bytes_get_size(bytes) / sizeof *costs - 1));
            g_array_append_val(contests, contest);
        }
    }
    return contests;
}

void wt_wrong_pairs_costs(const GArray *contests, GArray *right, GArray *wrong) {
    for (guint i = 0; i < contests->len; i++) {
        const wt_contest *contest = &g_array_index(contests, wt_contest, i);
        if (isfinite(contest->right))
            wt_doubles_add(right, contest->right);
        g_array_append_vals(wrong, contest->wrong->data, contest->wrong->len);
    }
}

wt_separation wt_wrong_pairs_summarize(const GArray *contests, uint64_t seed) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    g_autoptr(GArray) ranks = wt_doubles_new();
    wt_wrong_pairs_costs(contests, right, wrong);
    size_t failed = contests->len - right->len;
    bool contested = wrong->len > 0 || right->len == 0;
    for (guint i = 0; contested && i < contests->len; i++) {
        const wt_contest *contest = &g_array_index(contests, wt_contest, i);
        if (!isfinite(contest->right)) {
            wt_doubles_add(right, HUGE_VAL);
            wt_doubles_add(ranks, 0);
        } else if (contest->wrong->len > 0) {
            wt_doubles_add(ranks, wt_reciprocal_rank(contest->right, wt_values_of(contest->wrong)));
        }
    }
    return (wt_separation){contests->len, failed, wrong->len,
                           wt_bootstrap_auroc(wt_values_of(right), wt_values_of(wrong), seed),
                           wt_bootstrap_mean(wt_values_of(ranks), seed)};
}

static double count_accepted(const GArray *costs, const wt_calibration *calibration) {
    double count = 0;
    for (guint i = 0; i < costs->len; i++)
        count +=
            wt_calibrate(calibration, g_array_index(costs, double, i)) >= WT_CONFIDENCE_THRESHOLD;
    return count;
}

wt_acceptance wt_wrong_pairs_accepted(const GArray *contests, const wt_calibration *calibration) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    wt_wrong_pairs_costs(contests, right, wrong);
    return (wt_acceptance){count_accepted(right, calibration) / contests->len,
                           count_accepted(wrong, calibration) / wrong->len};
}

json_t *wt_contests_to_json(const GArray *contests) {
    json_t *rows = json_array();
    for (guint i = 0; i < contests->len; i++) {
        const wt_contest *contest = &g_array_index(contests, wt_contest, i);
        wt_values wrong = wt_values_of(contest->wrong);
        json_array_append_new(rows, json_pack("{so so so}", "pair", wt_json_text(contest->name),
                                              "right", wt_json_number(contest->right), "wrong",
                                              wt_json_numbers(wrong.at, wrong.count)));
    }
    return rows;
}

GArray *wt_contests_from_json(const json_t *rows) {
    GArray *contests = new_contests();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i), *wrong = json_object_get(row, "wrong");
        wt_contest contest = {g_strdup(wt_json_get_text(row, "pair")),
                              fmin(wt_json_get_number(row, "right"), HUGE_VAL), wt_doubles_new()};
        for (size_t j = 0; j < json_array_size(wrong); j++)
            wt_doubles_add(contest.wrong, json_number_value(json_array_get(wrong, j)));
        g_array_append_val(contests, contest);
    }
    return contests;
}

json_t *wt_separation_to_json(const wt_separation *separation) {
    return json_pack(
        "{sI sI sI so so}", "queries", (json_int_t)separation->queries, "failed",
        (json_int_t)separation->failed, "wrong_pairs", (json_int_t)separation->wrong_pairs, "auroc",
        wt_estimate_to_json(separation->auroc), "mrr", wt_estimate_to_json(separation->mrr));
}
