#include "align/base/parallel.h"

#include "align/base/resources.h"

#include <glib.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>

static _Thread_local int allowed_threads = 1;

/* More threads than a container's quota would only be throttled. */
int wt_default_threads(void) {
    double quota = g_getenv("OMP_NUM_THREADS") ? HUGE_VAL : ceil(wt_cgroup_limits_under("").cores);
    return (int)fmin(omp_get_max_threads(), quota);
}

int wt_use_threads(int threads) {
    int earlier = allowed_threads;
    allowed_threads = threads > 0 ? threads : wt_default_threads();
    return earlier;
}

size_t wt_parallel_workers(size_t count) {
    size_t most = MIN((size_t)allowed_threads, WT_MOST_WORKERS);
    return CLAMP(count, 1, most);
}

typedef struct loop {
    wt_task *task;
    void *context;
    size_t count;
    int threads_each;
    size_t sharing_memory;
    atomic_size_t next;
} loop;

typedef struct worker {
    loop *shared;
    size_t number;
    pthread_t thread;
} worker;

static void *work(void *argument) {
    const worker *self = argument;
    loop *shared = self->shared;
    int earlier = wt_use_threads(shared->threads_each);
    size_t sharing_before = wt_memory_share_with(shared->sharing_memory);
    for (size_t index = 0; (index = atomic_fetch_add(&shared->next, 1)) < shared->count;)
        shared->task(shared->context, index, self->number);
    wt_memory_share_with(sharing_before);
    wt_use_threads(earlier);
    return NULL;
}

static void run_loop(loop *shared, size_t wanted) {
    g_autofree worker *workers = g_new(worker, wanted);
    for (size_t i = 0; i < wanted; i++)
        workers[i] = (worker){.shared = shared, .number = i};
    size_t started = 1;
    /* If the system refuses a thread, the others do its share. */
    while (started < wanted &&
           pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0)
        started++;
    work(&workers[0]);
    for (size_t i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);
}

void wt_parallel_for(size_t count, wt_task *task, void *context) {
    size_t wanted = wt_parallel_workers(count);
    run_loop(&(loop){task, context, count, allowed_threads / (int)wanted, wt_memory_sharers(), 0},
             wanted);
}

void wt_parallel_jobs(size_t count, size_t threads, wt_task *task, void *context) {
    size_t wanted = CLAMP(count, 1, threads);
    run_loop(
        &(loop){task, context, count, (int)(threads / wanted), wanted * wt_memory_sharers(), 0},
        wanted);
}
