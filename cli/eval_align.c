#include "cli/commands.h"
#include "eval/alignment/corpus.h"

#include <math.h>

typedef struct scoring {
    const GPtrArray *pairs, *maps;
    wt_outcome *outcomes;
} scoring;

static bool score_map(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const scoring *work = context;
    return wt_pair_score_map(work->pairs->pdata[index], work->maps->pdata[index],
                             &work->outcomes[index], error);
}

/* Scores maps that were made elsewhere, and are named as align --pairs would name them. */
static wt_failures *score_maps(cli *run, const GPtrArray *pairs, const char *folder,
                               wt_outcome *outcomes) {
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GPtrArray) maps = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < pairs->len; i++) {
        g_autofree char *stem = wt_output_stem(((const wt_pair *)pairs->pdata[i])->name, taken);
        g_ptr_array_add(maps, g_strdup_printf("%s/%s.map.csv", folder, stem));
    }
    return wt_worker_pool_run(run->workers, NULL, pairs->len, score_map,
                              &(scoring){pairs, maps, outcomes}, &run->error);
}

static void print_errors(const wt_outcome *outcome, const char *name) {
    printf("%9.1f %11.1f %9.1f  ", 1000 * outcome->event_error, 100 * outcome->on_time,
           1000 * outcome->path_error);
    if (isnan(outcome->confidence))
        printf("%10s  ", "");
    else
        printf("%10.2f  ", outcome->confidence);
    cli_print_text(name);
    putchar('\n');
}

static void print_outcomes(const cli *run, const GPtrArray *pairs, const wt_outcome *outcomes,
                           const wt_failures *failures) {
    wt_outcome mean = {.confidence = NAN};
    if (!run->json)
        puts(" event ms  % in 50 ms   path ms  confidence  pair");
    for (guint i = 0; i < pairs->len; i++) {
        const wt_pair *pair = pairs->pdata[i];
        mean.event_error += outcomes[i].event_error / pairs->len;
        mean.on_time += outcomes[i].on_time / pairs->len;
        mean.path_error += outcomes[i].path_error / pairs->len;
        json_auto_t *line = wt_outcome_to_json(&outcomes[i], pair->name);
        json_object_set_new(line, "failed", json_boolean(failures->messages[i]));
        if (run->json)
            cli_print_json(json_incref(line));
        else
            print_errors(&outcomes[i], pair->name);
    }
    json_auto_t *summary =
        json_pack("{sb si si sf sf sf}", "summary", true, "pairs", pairs->len, "failed",
                  (int)failures->count, "event_error", mean.event_error, "within_50ms",
                  mean.on_time, "path_error", mean.path_error);
    if (run->json)
        cli_print_json(json_incref(summary));
    else
        print_errors(&mean, "(mean)");
}

int cli_eval_align(cli *run) {
    g_autofree char *maps = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("maps", 0, &maps, "Score the time maps in this folder, in place of aligning",
                 "DIR"),
        {0}};
    int status =
        cli_parse(run, &(cli_syntax){"PAIRS.csv",
                                     "Aligns labelled pairs and prints their errors. A "
                                     "pair that fails counts as wholly wrong.",
                                     "eval align pairs/pairs.csv --design gold", 1, 1,
                                     CLI_ALIGNING | CLI_DESIGN | CLI_JUMPS | CLI_JSON | CLI_RANKS,
                                     options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (maps && (run->design_name || run->assignments))
        return cli_usage(run, "--maps aligns nothing, so it takes no design");
    g_autoptr(GPtrArray) pairs = wt_pairs_read(run->operands[0], WT_TRUTH_NEEDED, &run->error);
    if (!pairs)
        return cli_fail(run);
    g_autofree wt_outcome *outcomes = g_new(wt_outcome, pairs->len);
    WT_AUTO(wt_failures) failures =
        maps ? score_maps(run, pairs, maps, outcomes)
             : wt_pairs_score((wt_pair *const *)pairs->pdata, pairs->len, run->design, run->workers,
                              "aligning", outcomes, &run->error);
    print_outcomes(run, pairs, outcomes, failures);
    return cli_list_skipped(failures);
}
