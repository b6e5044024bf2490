#include "align/retrieval/batch.h"

#include "align/base/files.h"
#include "align/retrieval/writer.h"

enum { ROUND_PER_THREAD = 64, COMMIT_SECONDS = 30 };

GPtrArray *wt_find_indexable(const wt_retriever *retriever, const char *const *inputs,
                             const wt_error *warnings) {
    g_autoptr(GPtrArray) found = wt_find_files(
        inputs, retriever->holds_midi ? WT_MIDI_EXTENSIONS : WT_RECORDING_EXTENSIONS, warnings);
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < found->len; i++)
        g_ptr_array_add(paths, g_strdup(((wt_found_file *)found->pdata[i])->path));
    return paths;
}

typedef struct batch {
    const wt_retrieval_design *design;
    const wt_worker_pool *workers;
    const GPtrArray *files;
    wt_index_writer *writer; /* the leader's */
    const guint *wanted;     /* of the current round, by their places in `files` */
    GBytes **data;
} batch;

static bool encode_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const batch *work = context;
    WT_AUTO(wt_input) input =
        wt_input_open(work->files->pdata[work->wanted[index]], &work->workers->recording, error);
    work->data[index] = input ? work->design->retriever->encode(work->design, input, error) : NULL;
    return work->data[index];
}

static GBytes *list_wanted(const batch *work) {
    GString *places = g_string_new(NULL);
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; work->writer && i < work->files->len; i++) {
        wt_entry entry = wt_entry_describe(work->files->pdata[i], &work->workers->recording);
        if (g_hash_table_add(seen, (char *)entry.absolute) &&
            !wt_index_writer_holds(work->writer, &entry))
            g_string_append_len(places, (const char *)&i, sizeof i);
    }
    g_autoptr(GBytes) mine = g_string_free_to_bytes(places);
    return wt_cluster_broadcast(work->workers->cluster, mine);
}

static bool run_round(batch *work, size_t count, wt_failures *skipped, wt_error *error) {
    g_autofree GBytes **data = work->data = g_new0(GBytes *, count);
    WT_AUTO(wt_failures) failures = wt_worker_pool_share(work->workers, NULL, count, encode_one,
                                                         work, data, WT_RESULT_BYTES, error);
    bool written = true;
    skipped->count += failures->count;
    for (size_t i = 0; i < count; i++) {
        skipped->messages[work->wanted[i]] = g_steal_pointer(&failures->messages[i]);
        g_autoptr(GBytes) bytes = data[i];
        if (!bytes || !written || !work->writer)
            continue;
        wt_entry entry =
            wt_entry_describe(work->files->pdata[work->wanted[i]], &work->workers->recording);
        entry.data = wt_blob_of(bytes);
        written = wt_index_writer_put(work->writer, &entry, error);
        g_free((char *)entry.absolute);
    }
    return written;
}

wt_failures *wt_index_files(const char *path, const wt_retrieval_design *design,
                            const GPtrArray *files, const wt_worker_pool *workers,
                            wt_batch_summary *summary, wt_error *error) {
    wt_cluster *cluster = workers->cluster;
    bool leads = wt_cluster_leads(cluster);
    WT_AUTO(wt_index_writer) writer = leads ? wt_index_writer_open(path, design, error) : NULL;
    if (!wt_cluster_agree(cluster, writer || !leads, error))
        return NULL;
    batch work = {.design = design, .workers = workers, .files = files, .writer = writer};
    g_autoptr(GBytes) wanted = list_wanted(&work);
    size_t count = g_bytes_get_size(wanted) / sizeof(guint);
    /* Ranks may differ in their threads, and must agree on the rounds. */
    size_t round = ROUND_PER_THREAD * (size_t)(cluster ? 4 * cluster->size : workers->threads);
    WT_AUTO(wt_failures) skipped = wt_failures_new(files->len);
    gint64 committed = g_get_monotonic_time();
    for (size_t done = 0; done < count; done += round) {
        wt_worker_pool_report(workers, "indexing", done, count);
        work.wanted = (const guint *)g_bytes_get_data(wanted, NULL) + done;
        bool written = run_round(&work, MIN(round, count - done), skipped, error);
        if (written && writer &&
            g_get_monotonic_time() - committed > COMMIT_SECONDS * G_TIME_SPAN_SECOND) {
            written = wt_index_writer_commit(writer, error);
            committed = g_get_monotonic_time();
        }
        if (!wt_cluster_agree(cluster, written, error))
            return NULL;
    }
    wt_worker_pool_report(workers, "indexing", count, count);
    *summary = (wt_batch_summary){count - skipped->count, files->len - count,
                                  writer ? wt_index_writer_size(writer) : 0};
    return wt_cluster_agree(cluster, !writer || wt_index_writer_finish(writer, error), error)
               ? g_steal_pointer(&skipped)
               : NULL;
}
