#include "align/retrieval/batch.h"
#include "cli/commands.h"
#include "cli/retrieval.h"

static int add_files(cli *run, const char *path, const wt_retrieval_design *design) {
    g_autoptr(GPtrArray) files =
        wt_find_indexable(design->retriever, (const char *const *)run->operands, &run->error);
    if (files->len == 0 && !wt_fail(&run->error, "%s: holds no %s", run->operands[0],
                                    design->retriever->holds_midi ? "MIDI files" : "recordings"))
        return cli_fail(run);
    wt_batch_summary summary;
    WT_AUTO(wt_failures) skipped =
        wt_index_files(path, design, files, run->workers, &summary, &run->error);
    if (!skipped)
        return cli_fail(run);
    if (run->json)
        cli_print_json(json_pack("{ss sI sI sI sI}", "kind", design->retriever->kind, "added",
                                 (json_int_t)summary.added, "unchanged",
                                 (json_int_t)summary.unchanged, "skipped",
                                 (json_int_t)skipped->count, "entries", (json_int_t)summary.total));
    else
        printf("%zu added, %zu unchanged; the index has %zu entries\n", summary.added,
               summary.unchanged, summary.total);
    return cli_list_skipped(skipped);
}

int cli_index(cli *run) {
    g_autofree char *kind = NULL;
    g_autofree char *path = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("kind", 0, &kind,
                 "match (recordings, found by MIDI), melody (MIDI, by humming) or cover "
                 "(recordings, by other versions)",
                 "KIND"),
        CLI_TEXT("output", 'o', &path, "The index; one that exists is added to", "INDEX"),
        {0}};
    g_autofree char *epilogue = cli_describe_retrieval(NULL);
    int status = cli_parse(
        run, &(cli_syntax){"--kind KIND INPUT... -o INDEX",
                           "Adds new and changed files to an index. The same command resumes it.",
                           "index --kind match recordings/ -o recordings.index", 1, -1,
                           CLI_RETRIEVAL | CLI_MODEL | CLI_CLIP | CLI_SOUND | CLI_THREADS |
                               CLI_JSON | CLI_RANKS,
                           options, epilogue});
    if (status != CLI_SUCCESS)
        return status;
    if (!path)
        return cli_usage(run, "-o must name the index");
    bool exists = g_file_test(path, G_FILE_TEST_EXISTS);
    WT_AUTO(wt_index) earlier = exists ? wt_index_open(path, &run->error) : NULL;
    if (!wt_cluster_agree(run->cluster, earlier || !exists, &run->error))
        return cli_fail(run);
    WT_AUTO(wt_retrieval_design) design = NULL;
    status = cli_choose_retrieval(run, kind, run->design_name, earlier, &design);
    wt_index_free(g_steal_pointer(&earlier));
    return status == CLI_SUCCESS ? add_files(run, path, design) : status;
}
