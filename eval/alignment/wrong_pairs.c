#include "eval/alignment/wrong_pairs.h"

#include "eval/alignment/groups.h"

#include <math.h>

enum { POOL = 100 }; /* pairs that are open at once, unless each needs more wrong ones than that */

typedef struct rival_job {
    wt_pair *const *pool;
    const size_t *groups;
    size_t size, wrong;
    const wt_design *design;
    const wt_worker_pool *workers;
    GBytes **costs; /* of each score: its own recording's, then the wrong ones' */
} rival_job;

static void clear_costs(gpointer pointer) {
    wt_pair_costs *pair = pointer;
    g_free(pair->name);
    g_array_unref(pair->wrong);
}

static GArray *new_pair_costs(void) {
    GArray *pair_costs = g_array_new(FALSE, FALSE, sizeof(wt_pair_costs));
    g_array_set_clear_func(pair_costs, clear_costs);
    return pair_costs;
}

static bool open_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const rival_job *job = context;
    return wt_pair_open(job->pool[index], job->workers, error);
}

static bool align_with_rivals(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const rival_job *job = context;
    const wt_pair *query = job->pool[index];
    if (!query->score)
        return true; /* reported when it was opened */
    WT_AUTO(wt_alignment) right =
        wt_align(aligner, job->design, query->score, query->recording, NULL, error);
    if (!right)
        return false;
    g_autoptr(GHashTable) used = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GArray) costs = wt_doubles_new();
    wt_doubles_add(costs, right->cost);
    for (size_t step = 1; step < job->size && costs->len <= job->wrong; step++) {
        size_t place = (index + step) % job->size;
        const wt_pair *other = job->pool[place];
        if (!other->recording || job->groups[place] == job->groups[index] ||
            !g_hash_table_add(used, other->audio))
            continue;
        WT_AUTO(wt_alignment) alignment =
            wt_align(aligner, job->design, query->score, other->recording, NULL, error);
        if (alignment)
            wt_doubles_add(costs, alignment->cost);
    }
    job->costs[index] = g_bytes_new(costs->data, costs->len * sizeof(double));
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
    GArray *pair_costs = new_pair_costs();
    g_autofree size_t *groups = wt_pairs_group(pairs, count);
    size_t pools = MAX(count / MAX(POOL, wrong + 1), 1);
    for (size_t pool = 0; pool < pools; pool++) {
        size_t first = pool * count / pools, size = (pool + 1) * count / pools - first;
        g_autofree GBytes **results = g_new0(GBytes *, size);
        rival_job job = {pairs + first, groups + first, size, wrong, design, workers, results};
        warn_of_misses(wt_worker_pool_run(workers, NULL, size, open_pair, &job, warnings),
                       warnings);
        warn_of_misses(wt_worker_pool_share(workers, stage, size, align_with_rivals, &job, results,
                                            WT_RESULT_BYTES, warnings),
                       warnings);
        for (size_t i = 0; i < size; i++) {
            wt_pair_close(job.pool[i]);
            g_autoptr(GBytes) bytes = results[i];
            const double *costs = bytes ? g_bytes_get_data(bytes, NULL) : NULL;
            wt_pair_costs pair = {g_strdup(job.pool[i]->name), costs ? costs[0] : HUGE_VAL,
                                  wt_doubles_new()};
            if (costs)
                g_array_append_vals(pair.wrong, costs + 1,
                                    (guint)(g_bytes_get_size(bytes) / sizeof *costs - 1));
            g_array_append_val(pair_costs, pair);
        }
    }
    return pair_costs;
}

void wt_wrong_pairs_costs(const GArray *pair_costs, GArray *right, GArray *wrong) {
    for (guint i = 0; i < pair_costs->len; i++) {
        const wt_pair_costs *pair = &g_array_index(pair_costs, wt_pair_costs, i);
        if (isfinite(pair->right))
            wt_doubles_add(right, pair->right);
        g_array_append_vals(wrong, pair->wrong->data, pair->wrong->len);
    }
}

wt_separation wt_wrong_pairs_summarize(const GArray *pair_costs, uint64_t seed) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    g_autoptr(GArray) ranks = wt_doubles_new();
    wt_wrong_pairs_costs(pair_costs, right, wrong);
    size_t failed = pair_costs->len - right->len;
    bool has_rivals = wrong->len > 0 || right->len == 0;
    for (guint i = 0; has_rivals && i < pair_costs->len; i++) {
        const wt_pair_costs *pair = &g_array_index(pair_costs, wt_pair_costs, i);
        if (!isfinite(pair->right)) {
            wt_doubles_add(right, HUGE_VAL);
            wt_doubles_add(ranks, 0);
        } else if (pair->wrong->len > 0) {
            wt_doubles_add(ranks, wt_reciprocal_rank(pair->right, wt_values_of(pair->wrong)));
        }
    }
    return (wt_separation){pair_costs->len, failed, wrong->len,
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

wt_acceptance wt_wrong_pairs_accepted(const GArray *pair_costs, const wt_calibration *calibration) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    wt_wrong_pairs_costs(pair_costs, right, wrong);
    return (wt_acceptance){count_accepted(right, calibration) / pair_costs->len,
                           count_accepted(wrong, calibration) / wrong->len};
}

json_t *wt_pair_costs_to_json(const GArray *pair_costs) {
    json_t *rows = json_array();
    for (guint i = 0; i < pair_costs->len; i++) {
        const wt_pair_costs *pair = &g_array_index(pair_costs, wt_pair_costs, i);
        wt_values wrong = wt_values_of(pair->wrong);
        json_array_append_new(rows, json_pack("{so so so}", "pair", wt_json_text(pair->name),
                                              "right", wt_json_number(pair->right), "wrong",
                                              wt_json_numbers(wrong.at, wrong.count)));
    }
    return rows;
}

GArray *wt_pair_costs_from_json(const json_t *rows) {
    GArray *pair_costs = new_pair_costs();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i), *wrong = json_object_get(row, "wrong");
        wt_pair_costs pair = {g_strdup(wt_json_get_text(row, "pair")),
                              fmin(wt_json_get_number(row, "right"), HUGE_VAL), wt_doubles_new()};
        for (size_t j = 0; j < json_array_size(wrong); j++)
            wt_doubles_add(pair.wrong, json_number_value(json_array_get(wrong, j)));
        g_array_append_val(pair_costs, pair);
    }
    return pair_costs;
}

json_t *wt_separation_to_json(const wt_separation *separation) {
    return json_pack(
        "{sI sI sI so so}", "queries", (json_int_t)separation->queries, "failed",
        (json_int_t)separation->failed, "wrong_pairs", (json_int_t)separation->wrong_pairs, "auroc",
        wt_estimate_to_json(separation->auroc), "mrr", wt_estimate_to_json(separation->mrr));
}
