/* Threads, each with an aligner, and the settings that a run's inputs share. */
#ifndef WT_WORK_WORKER_POOL_H
#define WT_WORK_WORKER_POOL_H

#include "align/work/cluster.h"

#include <warptune/align.h>

/* Called by one thread at a time. */
typedef void wt_progress(const char *stage, size_t done, size_t total);

typedef struct wt_worker_pool {
    int threads;
    wt_aligner **aligners;
    wt_input_settings score, recording;
    wt_progress *progress; /* may be NULL */
    wt_cluster *cluster;   /* NULL for a process on its own */
} wt_worker_pool;

/* 0 threads means one for each core that the process may use. */
wt_worker_pool *wt_worker_pool_new(int threads, wt_error *error);
void wt_worker_pool_free(wt_worker_pool *workers);
WT_DEFINE_AUTO(wt_worker_pool)

typedef bool wt_job(void *context, size_t index, wt_aligner *aligner, wt_error *error);

/* The messages of the jobs that failed, by index; NULL for the others. */
typedef struct wt_failures {
    size_t jobs, count;
    char *messages[];
} wt_failures;

wt_failures *wt_failures_new(size_t jobs);
void wt_failures_free(wt_failures *failures);
WT_DEFINE_AUTO(wt_failures)

/* Runs every job, whatever becomes of the others. Shows progress unless `stage` is NULL. A
 * job that fails after asking for its wt_memory_share is run again at the end, alone. */
wt_failures *wt_worker_pool_run(const wt_worker_pool *workers, const char *stage, size_t jobs,
                                wt_job *job, void *context, const wt_error *warnings);

/* The same, with the jobs shared out over the cluster, all of whose ranks must make this call. Job
 * i writes the i-th item of `results`, and every rank ends with all items. A size of
 * WT_RESULT_BYTES stands for items that are GBytes pointers, or NULL. */
#define WT_RESULT_BYTES SIZE_MAX
wt_failures *wt_worker_pool_share(const wt_worker_pool *workers, const char *stage, size_t jobs,
                                  wt_job *job, void *context, void *results, size_t item_size,
                                  const wt_error *warnings);

/* Takes ownership of `failures`, and fails with the first of them, if there is one. */
bool wt_all_succeeded(wt_failures *failures, wt_error *error);

/* Takes ownership of `failures`, and warns that each was skipped. */
void wt_warn_of_failures(wt_failures *failures, const wt_error *warnings);

void wt_worker_pool_report(const wt_worker_pool *workers, const char *stage, size_t done,
                           size_t total);

#endif
