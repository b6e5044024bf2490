#include "align/work/worker_pool.h"

#include "align/base/parallel.h"
#include "align/base/resources.h"

#include <glib.h>
#include <string.h>
#include <warptune/cpu.h>

wt_worker_pool *wt_worker_pool_new(int threads, wt_error *error) {
    WT_AUTO(wt_worker_pool) workers = g_new0(wt_worker_pool, 1);
    workers->threads = threads > 0 ? threads : wt_default_threads();
    workers->aligners = g_new0(wt_aligner *, (size_t)workers->threads);
    for (int i = 0; i < workers->threads; i++)
        if (!(workers->aligners[i] = wt_aligner_new(error)))
            return NULL;
    return g_steal_pointer(&workers);
}

void wt_worker_pool_free(wt_worker_pool *workers) {
    if (!workers)
        return;
    for (int i = 0; i < workers->threads; i++)
        wt_aligner_free(workers->aligners[i]);
    g_free(workers->aligners);
    g_free(workers);
}

wt_failures *wt_failures_new(size_t jobs) {
    wt_failures *failures = g_malloc0(sizeof *failures + jobs * sizeof(char *));
    failures->jobs = jobs;
    return failures;
}

void wt_failures_free(wt_failures *failures) {
    for (size_t i = 0; failures && i < failures->jobs; i++)
        g_free(failures->messages[i]);
    g_free(failures);
}

void wt_worker_pool_report(const wt_worker_pool *workers, const char *stage, size_t done,
                           size_t total) {
    if (stage && workers->progress && total > 0)
        workers->progress(stage, done, total);
}

bool wt_all_succeeded(wt_failures *failures, wt_error *error) {
    WT_AUTO(wt_failures) owned = failures;
    for (size_t i = 0; i < owned->jobs; i++)
        if (owned->messages[i])
            return wt_fail(error, "%s", owned->messages[i]);
    return true;
}

void wt_warn_of_failures(wt_failures *failures, const wt_error *warnings) {
    WT_AUTO(wt_failures) owned = failures;
    for (size_t i = 0; i < owned->jobs; i++)
        if (owned->messages[i])
            wt_warn(warnings, "skipped %s", owned->messages[i]);
}

/* Gives back the memory that the aligners keep between jobs. */
static void renew_aligners(const wt_worker_pool *workers) {
    for (int i = 0; i < workers->threads; i++) {
        wt_aligner *fresh = wt_aligner_new(&(wt_error){0});
        if (fresh) {
            wt_aligner_free(workers->aligners[i]);
            workers->aligners[i] = fresh;
        }
    }
}

/* A job that did not fit in one thread's share of the memory may fit in all of it. */
static void retry_alone(const wt_worker_pool *workers, const GArray *crowded, wt_job *job,
                        void *context, wt_failures *failures, const wt_error *warnings) {
    for (guint i = 0; i < crowded->len; i++) {
        size_t index = g_array_index(crowded, size_t, i);
        wt_error error = wt_error_fork(warnings);
        renew_aligners(workers);
        g_free(failures->messages[index]);
        failures->messages[index] =
            job(context, index, workers->aligners[0], &error) ? NULL : g_strdup(error.message);
    }
    if (crowded->len > 0)
        renew_aligners(workers);
}

typedef struct batch {
    const wt_worker_pool *workers;
    wt_cluster *cluster;
    const char *stage;
    wt_job *job;
    void *context;
    const wt_error *warnings;
    wt_failures *failures;
    GArray *taken, *crowded; /* numbers of jobs */
} batch;

/* One for all pools, as they may share a cluster and a progress line. */
static GMutex claiming;

static bool claim(const batch *jobs, size_t *index) {
    g_mutex_lock(&claiming);
    *index = jobs->cluster ? jobs->cluster->claim(jobs->cluster) : jobs->taken->len;
    bool claimed = *index < jobs->failures->jobs;
    if (claimed) {
        g_array_append_val(jobs->taken, *index);
        wt_worker_pool_report(jobs->workers, jobs->stage, *index, jobs->failures->jobs);
    }
    g_mutex_unlock(&claiming);
    return claimed;
}

static void take_jobs(void *context, size_t turn, size_t worker) {
    (void)turn;
    const batch *jobs = context;
    for (size_t index = 0; claim(jobs, &index);) {
        wt_error error = wt_error_fork(jobs->warnings);
        size_t shares = wt_memory_shares_given();
        if (jobs->job(jobs->context, index, jobs->workers->aligners[worker], &error))
            continue;
        jobs->failures->messages[index] = g_strdup(error.message);
        g_mutex_lock(&claiming);
        if (wt_memory_shares_given() > shares && wt_memory_sharers() > 1)
            g_array_append_val(jobs->crowded, index);
        g_mutex_unlock(&claiming);
    }
}

/* Runs the jobs that this process claims, and appends their numbers to `taken`. A job may use the
 * threads that have no job of their own. */
static wt_failures *work(const wt_worker_pool *workers, wt_cluster *cluster, const char *stage,
                         size_t count, wt_job *job, void *context, GArray *taken,
                         const wt_error *warnings) {
    g_autoptr(GArray) crowded = g_array_new(FALSE, FALSE, sizeof(size_t));
    batch jobs = {workers, cluster, stage, job, context, warnings, wt_failures_new(count),
                  taken,   crowded};
    bool nested = wt_memory_sharers() > 1; /* in a job that runs beside others */
    size_t threads = nested ? 1 : (size_t)workers->threads;
    wt_parallel_jobs(MIN(count, threads), threads, take_jobs, &jobs);
    if (!nested)
        retry_alone(workers, crowded, job, context, jobs.failures, warnings);
    return jobs.failures;
}

static wt_failures *finish(const wt_worker_pool *workers, const char *stage,
                           wt_failures *failures) {
    for (size_t i = 0; i < failures->jobs; i++)
        failures->count += failures->messages[i] != NULL;
    wt_worker_pool_report(workers, stage, failures->jobs, failures->jobs);
    return failures;
}

wt_failures *wt_worker_pool_run(const wt_worker_pool *workers, const char *stage, size_t jobs,
                                wt_job *job, void *context, const wt_error *warnings) {
    g_autoptr(GArray) taken = g_array_new(FALSE, FALSE, sizeof(size_t));
    return finish(workers, stage, work(workers, NULL, stage, jobs, job, context, taken, warnings));
}

/* What a rank tells the others of a job. Its message and its result follow. */
typedef struct receipt {
    uint64_t index, message_size, result_size;
} receipt;

static GBytes *pack(const GArray *taken, const wt_failures *failures, const void *results,
                    size_t item_size) {
    GString *parcel = g_string_new(NULL);
    for (guint i = 0; i < taken->len; i++) {
        size_t index = g_array_index(taken, size_t, i), size = item_size;
        const char *message = failures->messages[index], *result = NULL;
        if (item_size == WT_RESULT_BYTES) {
            GBytes *bytes = ((GBytes *const *)results)[index];
            size = 0;
            result = bytes ? g_bytes_get_data(bytes, &size) : NULL;
        } else if (item_size > 0) {
            result = (const char *)results + index * item_size;
        }
        receipt head = {index, message ? strlen(message) + 1 : 0, size};
        g_string_append_len(parcel, (const char *)&head, sizeof head);
        g_string_append_len(parcel, message ? message : "", (gssize)head.message_size);
        g_string_append_len(parcel, result ? result : "", (gssize)size);
    }
    return g_string_free_to_bytes(parcel);
}

static void unpack(GBytes *parcel, wt_failures *failures, void *results, size_t item_size) {
    size_t size = 0;
    const char *bytes = g_bytes_get_data(parcel, &size);
    receipt head;
    for (size_t at = 0; at < size; at += sizeof head + head.message_size + head.result_size) {
        memcpy(&head, bytes + at, sizeof head);
        const char *message = bytes + at + sizeof head, *result = message + head.message_size;
        failures->messages[head.index] = head.message_size ? g_strdup(message) : NULL;
        if (head.result_size > 0 && item_size == WT_RESULT_BYTES)
            ((GBytes **)results)[head.index] = g_bytes_new(result, head.result_size);
        else if (head.result_size > 0)
            memcpy((char *)results + head.index * item_size, result, item_size);
    }
}

wt_failures *wt_worker_pool_share(const wt_worker_pool *workers, const char *stage, size_t jobs,
                                  wt_job *job, void *context, void *results, size_t item_size,
                                  const wt_error *warnings) {
    wt_cluster *cluster = workers->cluster;
    g_autoptr(GArray) taken = g_array_new(FALSE, FALSE, sizeof(size_t));
    wt_failures *failures = work(workers, cluster, stage, jobs, job, context, taken, warnings);
    if (cluster) {
        g_autoptr(GBytes) mine = pack(taken, failures, results, item_size);
        g_autoptr(GPtrArray) parcels = cluster->exchange(cluster, mine);
        for (int rank = 0; rank < cluster->size; rank++)
            if (rank != cluster->rank)
                unpack(parcels->pdata[rank], failures, results, item_size);
    }
    return finish(workers, stage, failures);
}
