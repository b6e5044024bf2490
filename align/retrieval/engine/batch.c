#include "align/retrieval/engine/batch.h"

#include "align/base/files.h"
#include "align/retrieval/writer.h"

#include <string.h>
#include <sys/stat.h>

enum { ROUND_FILES = 4096, READINGS = 2 };

GPtrArray *wt_find_indexable(const wt_retriever *retriever, const char *const *inputs,
                             const wt_error *warnings) {
    g_autoptr(GPtrArray) found = wt_find_files(
        inputs, retriever->holds_midi ? WT_MIDI_EXTENSIONS : WT_RECORDING_EXTENSIONS, warnings);
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < found->len; i++)
        g_ptr_array_add(paths, g_strdup(((wt_found_file *)found->pdata[i])->path));
    return paths;
}

typedef struct indexing {
    const wt_batch *batch;
    const wt_retrieval_design *design; /* the index's own */
    wt_index_writer *writer;           /* the leader's */
    const guint *waiting;              /* places in `files`, from the first of this round */
    gint64 deadline;
    GBytes **encoded; /* each a stamp and an entry's data; NULL if the round ended first */
} indexing;

/* The time of the last change of any sort, which unlike that of the content cannot be set. */
static struct timespec changed_at(const char *path) {
    struct stat status = {0};
    stat(path, &status);
    return status.st_ctim;
}

static bool encode_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const indexing *work = context;
    const char *path = work->batch->files->pdata[work->waiting[index]];
    if (index > 0 && g_get_monotonic_time() > work->deadline)
        return true;
    for (int reading = 0; reading < READINGS; reading++) {
        uint64_t stamp = wt_file_stamp(path);
        struct timespec before = changed_at(path);
        WT_AUTO(wt_input) input =
            wt_input_open_track(path, work->batch->track, &work->batch->workers->recording, error);
        g_autoptr(GBytes) data =
            input ? work->design->retriever->encode(work->design, input, error) : NULL;
        struct timespec after = changed_at(path);
        if (wt_file_stamp(path) != stamp || memcmp(&before, &after, sizeof before) != 0)
            continue;
        if (!data)
            return false;
        GString *bytes = g_string_new_len((const char *)&stamp, sizeof stamp);
        g_string_append_len(bytes, wt_blob_of(data).bytes, (gssize)wt_blob_of(data).size);
        work->encoded[index] = g_string_free_to_bytes(bytes);
        return true;
    }
    return wt_fail(error, "%s: it changes while it is read; index it again once it is complete",
                   path);
}

static GBytes *share(wt_cluster *cluster, GBytes *leaders) {
    g_autoptr(GBytes) owned = leaders;
    return wt_cluster_broadcast(cluster, owned);
}

static wt_entry entry_at(const wt_batch *batch, guint place) {
    return wt_entry_for(batch->files->pdata[place], batch->track, &batch->workers->recording);
}

/* The places of the files that are new or have changed, as guint, with each file once. */
static GBytes *list_wanted(const wt_batch *batch, const wt_index_writer *writer) {
    GString *places = g_string_new(NULL);
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; writer && i < batch->files->len; i++)
        if (g_hash_table_add(seen, wt_file_identity(batch->files->pdata[i])) &&
            !wt_index_writer_holds(writer, entry_at(batch, i)))
            g_string_append_len(places, (const char *)&i, sizeof i);
    return g_string_free_to_bytes(places);
}

/* An index may hold several clips of a file, but more often a clip was forgotten. */
static void warn_of_other_clips(const wt_batch *batch, const wt_index_writer *writer,
                                const GArray *queue, const wt_error *warnings) {
    const char *first = NULL;
    size_t count = 0;
    for (guint i = 0; writer && i < queue->len; i++) {
        wt_entry entry = entry_at(batch, g_array_index(queue, guint, i));
        if (wt_index_writer_would_double(writer, entry) && count++ == 0)
            first = entry.path;
    }
    if (count > 0)
        wt_warn(warnings,
                "%s: has %zu of these files, such as %s, with another --clip or --track, so each "
                "gets one more entry; for one alone, remove them and add them again",
                batch->path, count, first);
}

static bool put_encoded(const indexing *work, guint place, GBytes *encoded, wt_error *error) {
    wt_entry entry = entry_at(work->batch, place);
    wt_blob all = wt_blob_of(encoded);
    memcpy(&entry.stamp, all.bytes, sizeof entry.stamp);
    entry.data =
        (wt_blob){(const char *)all.bytes + sizeof entry.stamp, all.size - sizeof entry.stamp};
    return wt_index_writer_put(work->writer, entry, error);
}

/* Takes files off the front of the queue, and puts back those that there was no time for. */
static bool run_round(indexing *work, GArray *queue, wt_failures *skipped, wt_error *error) {
    guint count = MIN(queue->len, ROUND_FILES), left = 0;
    guint *waiting = &g_array_index(queue, guint, 0);
    g_autofree GBytes **encoded = work->encoded = g_new0(GBytes *, count);
    work->waiting = waiting;
    WT_AUTO(wt_failures) failures = wt_worker_pool_share(
        work->batch->workers, NULL, count, encode_one, work, encoded, WT_RESULT_BYTES, error);
    bool written = true;
    skipped->count += failures->count;
    for (guint i = 0; i < count; i++) {
        g_autoptr(GBytes) bytes = encoded[i];
        if (failures->messages[i])
            skipped->messages[waiting[i]] = g_steal_pointer(&failures->messages[i]);
        else if (!bytes)
            waiting[left++] = waiting[i];
        else if (written && work->writer)
            written = put_encoded(work, waiting[i], bytes, error);
    }
    g_array_remove_range(queue, left, count - left);
    return written;
}

static bool run_rounds(indexing *work, GArray *queue, wt_failures *skipped, wt_error *error) {
    const wt_worker_pool *workers = work->batch->workers;
    size_t wanted = queue->len;
    while (queue->len > 0) {
        wt_worker_pool_report(workers, "indexing", wanted - queue->len, wanted);
        if (g_get_monotonic_time() > work->deadline)
            work->deadline =
                g_get_monotonic_time() + (gint64)(work->batch->commit_seconds * G_TIME_SPAN_SECOND);
        bool written = run_round(work, queue, skipped, error);
        if (written && work->writer && g_get_monotonic_time() > work->deadline)
            written = wt_index_writer_commit(work->writer, error);
        if (!wt_cluster_agree(workers->cluster, written, error))
            return false;
    }
    wt_worker_pool_report(workers, "indexing", wanted, wanted);
    return true;
}

/* Every rank encodes with the design that the leader finds in the index. */
static wt_retrieval_design *share_design(wt_cluster *cluster, const wt_index_writer *writer,
                                         wt_error *error) {
    if (!cluster)
        return wt_retrieval_design_copy(wt_index_writer_design(writer));
    g_autoptr(GBytes) sealed =
        share(cluster, writer ? wt_retrieval_design_seal(wt_index_writer_design(writer)) : NULL);
    return wt_retrieval_design_unseal(sealed, error);
}

wt_failures *wt_index_files(const wt_batch *batch, wt_index_summary *summary, wt_error *error) {
    wt_cluster *cluster = batch->workers->cluster;
    bool leads = wt_cluster_leads(cluster);
    WT_AUTO(wt_index_writer) writer =
        leads ? wt_index_writer_open(batch->path, batch->design, error) : NULL;
    if (!wt_cluster_agree(cluster, writer || !leads, error))
        return NULL;
    WT_AUTO(wt_retrieval_design) design = share_design(cluster, writer, error);
    g_autoptr(GBytes) places = share(cluster, list_wanted(batch, writer));
    guint wanted = (guint)(g_bytes_get_size(places) / sizeof(guint));
    g_autoptr(GArray) queue = g_array_new(FALSE, FALSE, sizeof(guint));
    g_array_append_vals(queue, g_bytes_get_data(places, NULL), wanted);
    warn_of_other_clips(batch, writer, queue, error);
    WT_AUTO(wt_failures) skipped = wt_failures_new(batch->files->len);
    if (!design || !run_rounds(&(indexing){.batch = batch, .design = design, .writer = writer},
                               queue, skipped, error))
        return NULL;
    *summary = (wt_index_summary){wanted - skipped->count, batch->files->len - wanted,
                                  skipped->count, writer ? wt_index_writer_size(writer) : 0};
    bool finished = !writer || wt_index_writer_finish(g_steal_pointer(&writer), error);
    return wt_cluster_agree(cluster, finished, error) ? g_steal_pointer(&skipped) : NULL;
}

bool wt_index_update(const char *path, const wt_retrieval_design *design, const char *const *inputs,
                     const wt_input_settings *settings, int threads, wt_index_summary *summary,
                     wt_error *error) {
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(threads, error);
    if (!workers)
        return false;
    workers->recording = *settings;
    g_autoptr(GPtrArray) files = wt_find_indexable(design->retriever, inputs, error);
    wt_failures *skipped = wt_index_files(
        &(wt_batch){path, design, files, workers, WT_COMMIT_SECONDS, 0}, summary, error);
    if (!skipped)
        return false;
    wt_warn_of_failures(skipped, error);
    return true;
}
