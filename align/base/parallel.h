/* The library's threads. They are made for a loop and end with it, so none waits or spins in
 * between, and a host program may fork. OpenMP's would stay, and hang the child. */
#ifndef WT_BASE_PARALLEL_H
#define WT_BASE_PARALLEL_H

#include <stddef.h>
#include <warptune/cpu.h>

/* A worker of `multiscale` needs about 25 MB of its own, and two hours must fit in 300 MiB. More
 * would gain little, as a song has few blocks and one decoder. */
enum { WT_MOST_WORKERS = 4 };

/* One for each core that this process may use, unless OMP_NUM_THREADS says otherwise. */
int wt_default_threads(void);

/* `worker` is below wt_parallel_workers, and no two tasks run at once with the same. Worker 0 is
 * the calling thread. */
typedef void wt_task(void *context, size_t index, size_t worker);

/* How many workers the calling thread would give to `count` tasks: from 1 to WT_MOST_WORKERS. */
size_t wt_parallel_workers(size_t count);

/* Runs a task for each index below `count`, starting them in order, and returns when all are done.
 * The workers divide the caller's wt_use_threads between them, so loops can nest. */
void wt_parallel_for(size_t count, wt_task *task, void *context);

/* The same on up to `threads` threads, whatever wt_use_threads says. It is for whole jobs, which
 * divide the memory between them. */
void wt_parallel_jobs(size_t count, size_t threads, wt_task *task, void *context);

#endif
