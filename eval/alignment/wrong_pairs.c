#include "eval/alignment/wrong_pairs.h"

#include <string.h>

enum { POOL = 100 }; /* pairs that are open at once, unless there are more rivals than that */

typedef struct tournament {
    wt_pair *const *pool;
    size_t size, rivals;
    const wt_design *design;
    const wt_worker_pool *workers;
    GBytes **costs; /* of each score: its own recording's, then its rivals' */
} tournament;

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
    g_autoptr(GHashTable) excluded = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = 0; i < round->size; i++)
        if (strcmp(round->pool[i]->work, query->work) == 0)
            g_hash_table_add(excluded, round->pool[i]->audio);
    g_autoptr(GArray) costs = wt_doubles_new();
    wt_doubles_add(costs, right->cost);
    for (size_t step = 1; step < round->size && costs->len <= round->rivals; step++) {
        const wt_pair *rival = round->pool[(index + step) % round->size];
        if (!rival->recording || !g_hash_table_add(excluded, rival->audio))
            continue;
        WT_AUTO(wt_alignment) alignment =
            wt_align(aligner, round->design, query->score, rival->recording, NULL, error);
        if (alignment)
            wt_doubles_add(costs, alignment->cost);
    }
    round->costs[index] = g_bytes_new(costs->data, costs->len * sizeof(double));
    return true;
}

json_t *wt_wrong_pairs_align(wt_pair *const *pairs, size_t count, size_t rivals,
                             const wt_design *design, const wt_worker_pool *workers,
                             const char *stage, const wt_error *warnings) {
    json_t *contests = json_array();
    size_t pools = MAX(count / MAX(POOL, rivals + 1), 1);
    for (size_t pool = 0; pool < pools; pool++) {
        size_t first = pool * count / pools, size = (pool + 1) * count / pools - first;
        g_autofree GBytes **results = g_new0(GBytes *, size);
        tournament round = {pairs + first, size, rivals, design, workers, results};
        wt_warn_of_failures(wt_worker_pool_run(workers, NULL, size, open_pair, &round, warnings),
                            warnings);
        wt_warn_of_failures(wt_worker_pool_share(workers, stage, size, hold_contest, &round,
                                                 results, WT_RESULT_BYTES, warnings),
                            warnings);
        for (size_t i = 0; i < size; i++) {
            wt_pair_close(round.pool[i]);
            g_autoptr(GBytes) bytes = results[i];
            const double *costs = bytes ? g_bytes_get_data(bytes, NULL) : NULL;
            if (costs)
                json_array_append_new(
                    contests,
                    json_pack(
                        "{so sf so}", "pair", wt_json_text(round.pool[i]->name), "right", costs[0],
                        "wrong",
                        wt_json_numbers(costs + 1, g_bytes_get_size(bytes) / sizeof *costs - 1)));
        }
    }
    return contests;
}

void wt_wrong_pairs_costs(const json_t *contests, GArray *right, GArray *wrong) {
    for (size_t i = 0; i < json_array_size(contests); i++) {
        const json_t *contest = json_array_get(contests, i),
                     *costs = json_object_get(contest, "wrong");
        wt_doubles_add(right, wt_json_get_number(contest, "right"));
        for (size_t j = 0; j < json_array_size(costs); j++)
            wt_doubles_add(wrong, json_number_value(json_array_get(costs, j)));
    }
}

json_t *wt_estimate_to_json(wt_estimate estimate) {
    return json_pack("{so so so}", "value", wt_json_number(estimate.value), "low",
                     wt_json_number(estimate.low), "high", wt_json_number(estimate.high));
}

json_t *wt_wrong_pairs_summarize(const json_t *contests, uint64_t seed) {
    g_autoptr(GArray) right = wt_doubles_new();
    g_autoptr(GArray) wrong = wt_doubles_new();
    g_autoptr(GArray) ranks = wt_doubles_new();
    wt_wrong_pairs_costs(contests, right, wrong);
    for (size_t i = 0, first = 0; i < right->len; i++) {
        size_t count = json_array_size(json_object_get(json_array_get(contests, i), "wrong"));
        if (count > 0)
            wt_doubles_add(ranks,
                           wt_reciprocal_rank(wt_values_of(right).at[i],
                                              (wt_values){wt_values_of(wrong).at + first, count}));
        first += count;
    }
    return json_pack(
        "{si si so so}", "queries", right->len, "wrong_pairs", wrong->len, "auroc",
        wt_estimate_to_json(wt_bootstrap_auroc(wt_values_of(right), wt_values_of(wrong), seed)),
        "mrr", wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(ranks), seed)));
}
