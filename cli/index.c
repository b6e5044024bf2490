#include "align/base/text.h"
#include "align/retrieval/engine/batch.h"
#include "cli/commands.h"

#include <string.h>
#include <sys/stat.h>

typedef struct request {
    char *kind, *path;
    gboolean list, remove, prune;
    size_t removed;
} request;

static void request_clear(request *asked) {
    g_free(asked->kind);
    g_free(asked->path);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static void print_summary(const cli *run, const request *asked, const char *kind,
                          wt_index_summary summary) {
    if (run->json) {
        cli_print_json(json_pack(
            "{ss sI sI sI sI sI}", "kind", kind, "added", (json_int_t)summary.added, "unchanged",
            (json_int_t)summary.unchanged, "skipped", (json_int_t)summary.skipped, "entries",
            (json_int_t)summary.entries, "removed", (json_int_t)asked->removed));
        return;
    }
    bool adds = run->operands && run->operands[0] && !asked->remove;
    if (asked->remove || asked->prune)
        printf("%zu removed%s", asked->removed, adds ? ", " : "");
    if (adds)
        printf("%zu added, %zu unchanged", summary.added, summary.unchanged);
    printf("; the index has %zu entries\n", summary.entries);
}

static void print_entry(void *context, const wt_listed_entry *entry) {
    static const char *const STATES[] = {[WT_FILE_UNCHANGED] = "unchanged",
                                         [WT_FILE_CHANGED] = "changed",
                                         [WT_FILE_MISSING] = "missing"};
    const cli *run = context;
    bool clipped = entry->clip_end > 0;
    if (run->json) {
        cli_print_json(json_pack("{so so so so ss so}", "path", wt_json_text(entry->path), "file",
                                 wt_json_text(entry->file), "clip_start",
                                 clipped ? json_real(entry->clip_start) : json_null(), "clip_end",
                                 clipped ? json_real(entry->clip_end) : json_null(), "state",
                                 STATES[entry->state], "track",
                                 entry->track ? json_integer(entry->track) : json_null()));
        return;
    }
    g_autoptr(GString) row = g_string_new(NULL);
    wt_csv_append_path(row, entry->path);
    wt_csv_append_path(g_string_append_c(row, ','), entry->file);
    if (clipped)
        printf("%s,%g,%g,%s\n", row->str, entry->clip_start, entry->clip_end, STATES[entry->state]);
    else
        printf("%s,,,%s\n", row->str, STATES[entry->state]);
}

static int list_entries(cli *run, const wt_index *index) {
    if (!run->json)
        puts("path,file,clip_start,clip_end,state");
    return wt_index_list(index, print_entry, run, &run->error) ? CLI_SUCCESS : cli_fail(run);
}

static bool contains(const char *outer, const char *inner) {
    g_autofree char *folder = g_canonicalize_filename(outer, NULL);
    g_autofree char *path = g_canonicalize_filename(inner, NULL);
    return g_str_has_prefix(path, folder) && (path[strlen(folder)] == '/' || !path[strlen(folder)]);
}

static bool overlaps_an_earlier(char *const *operands, char *const *operand) {
    for (; operands < operand; operands++)
        if (contains(*operands, *operand) || contains(*operand, *operands))
            return true;
    return false;
}

/* A name that is not in the index fails it all, as it may be a slip. */
static bool remove_entries(cli *run, request *asked, size_t *left) {
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open(asked->path, NULL, &run->error);
    if (!writer)
        return false;
    for (char **path = run->operands; asked->remove && *path; path++) {
        size_t removed = wt_index_writer_remove(writer, *path);
        if (removed == 0 && !overlaps_an_earlier(run->operands, path))
            return wt_fail(&run->error, "%s: has no entry in %s, so nothing was removed", *path,
                           asked->path);
        asked->removed += removed;
    }
    asked->removed += asked->prune ? wt_index_writer_prune(writer) : 0;
    *left = wt_index_writer_size(writer);
    if (*left == 0 && asked->removed > 0 && !(run->operands && run->operands[0]))
        return wt_fail(&run->error,
                       "%s: every one of its files is missing, as if a drive were not mounted, so "
                       "nothing was removed",
                       asked->path);
    return wt_index_writer_finish(g_steal_pointer(&writer), &run->error);
}

static int add_files(cli *run, const request *asked, const wt_retrieval_design *design,
                     const GPtrArray *files) {
    if (files->len == 0 && !wt_fail(&run->error, "%s: holds no %s", run->operands[0],
                                    design->retriever->holds_midi ? "MIDI files" : "recordings"))
        return cli_fail(run);
    wt_index_summary summary;
    WT_AUTO(wt_failures) skipped = wt_index_files(
        &(wt_batch){asked->path, design, files, run->workers, WT_COMMIT_SECONDS, run->track},
        &summary, &run->error);
    if (!skipped)
        return cli_fail(run);
    print_summary(run, asked, design->retriever->kind, summary);
    return cli_list_skipped(skipped);
}

/* Before pruning, NULL if an input is empty or missing, as it may be a drive that is not mounted.
 */
static GPtrArray *find_inputs(cli *run, const request *asked, const wt_retriever *retriever) {
    if (!asked->prune)
        return wt_find_indexable(retriever, (const char *const *)run->operands, &run->error);
    g_autoptr(GPtrArray) all = g_ptr_array_new_with_free_func(g_free);
    for (char **input = run->operands; *input; input++) {
        guint before = all->len;
        g_ptr_array_extend_and_steal(
            all, wt_find_indexable(retriever, (const char *[]){*input, NULL}, &run->error));
        if (all->len == before || !g_file_test(*input, G_FILE_TEST_EXISTS)) {
            wt_fail(&run->error, "%s: is missing or holds nothing to index, so nothing was removed",
                    *input);
            return NULL;
        }
    }
    return g_steal_pointer(&all);
}

static void warn_of_other_design(cli *run, const wt_index *index,
                                 const wt_retrieval_design *design) {
    json_auto_t *stored = wt_retrieval_design_to_json(index->design);
    json_auto_t *wanted = wt_retrieval_design_to_json(design);
    if (!json_equal(stored, wanted))
        wt_warn(&run->error,
                "%s: keeps the design that it was made with; give the other to `query`, or make a "
                "new index",
                index->path);
}

static int change_index(cli *run, request *asked, bool has_inputs) {
    struct stat status; /* an empty file is an index that another process has only begun */
    bool adds = has_inputs && !asked->remove,
         exists = stat(asked->path, &status) == 0 && status.st_size > 0;
    WT_AUTO(wt_index) earlier = exists || !adds ? wt_index_open(asked->path, &run->error) : NULL;
    if (!wt_cluster_agree(run->cluster, earlier || (adds && !exists), &run->error))
        return cli_fail(run);
    WT_AUTO(wt_retrieval_design) design = NULL;
    int chosen = cli_choose_retrieval(run, asked->kind, run->design_name, earlier, &design);
    if (chosen != CLI_SUCCESS)
        return chosen;
    if (asked->list)
        return list_entries(run, earlier);
    if (earlier)
        warn_of_other_design(run, earlier, design);
    wt_index_free(g_steal_pointer(&earlier));
    g_autoptr(GPtrArray) files = adds ? find_inputs(run, asked, design->retriever) : NULL;
    if (adds && !files)
        return cli_fail(run);
    wt_index_summary summary = {0};
    if (exists && (asked->remove || asked->prune) &&
        !wt_cluster_agree(run->cluster,
                          !wt_cluster_leads(run->cluster) ||
                              remove_entries(run, asked, &summary.entries),
                          &run->error))
        return cli_fail(run);
    if (adds)
        return add_files(run, asked, design, files);
    print_summary(run, asked, design->retriever->kind, summary);
    return CLI_SUCCESS;
}

int cli_index(cli *run) {
    g_auto(request) asked = {0};
    const GOptionEntry options[] = {
        CLI_TEXT("kind", 0, &asked.kind,
                 "match (recordings, found by MIDI), melody (MIDI, by humming) or cover "
                 "(recordings, by other versions)",
                 "KIND"),
        CLI_TEXT("output", 'o', &asked.path, "The index; one that exists is added to", "INDEX"),
        CLI_FLAG("list", &asked.list, "Print its entries, and whether their files have changed"),
        CLI_FLAG("remove", &asked.remove, "Remove the entries of the inputs, files or folders"),
        CLI_FLAG("prune", &asked.prune, "Remove the entries whose files no longer exist"),
        {0}};
    g_autofree char *epilogue = cli_describe_retrieval(NULL);
    int status = cli_parse(
        run, &(cli_syntax){"--kind KIND INPUT... -o INDEX",
                           "Adds new and changed files to an index. The same command resumes it.",
                           "index --kind match recordings/ -o recordings.index", 0, -1,
                           CLI_RETRIEVAL | CLI_MODEL | CLI_CLIP | CLI_TRACK | CLI_SOUND |
                               CLI_THREADS | CLI_JSON | CLI_RANKS,
                           options, epilogue});
    if (status != CLI_SUCCESS)
        return status;
    bool has_inputs = run->operands && run->operands[0];
    /* To be listed, the index can be named as it is for `query`. */
    if (!asked.path && asked.list && has_inputs && !run->operands[1]) {
        asked.path = g_steal_pointer(&run->operands[0]);
        has_inputs = false;
    }
    if (!has_inputs && (asked.remove || !(asked.list || asked.prune)))
        return cli_usage(run, "usage: warptune index --kind KIND INPUT... -o INDEX");
    if (!asked.path)
        return cli_usage(run, "-o must name the index");
    if (asked.list && (has_inputs || asked.prune || asked.remove))
        return cli_usage(run, "--list changes nothing, so it takes no inputs and no --prune");
    if ((run->clip || run->track) && (!has_inputs || asked.remove))
        return cli_usage(run, "%s applies only to files that are added",
                         run->clip ? "--clip" : "--track");
    return change_index(run, &asked, has_inputs);
}
