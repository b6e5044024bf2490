/* How much memory and processor time this process may use. */
#ifndef WT_BASE_RESOURCES_H
#define WT_BASE_RESOURCES_H

#include <stddef.h>

/* Each is infinite if there is no limit. */
typedef struct wt_cgroup_limits {
    double bytes, cores;
} wt_cgroup_limits;

/* The tightest limits of this process's cgroups, of version 1 or 2, and of all their ancestors.
 * /proc and /sys are read under `root`, which is "" but in tests. */
wt_cgroup_limits wt_cgroup_limits_under(const char *root);

/* Bytes that the calling thread may use: the least of the machine's memory and the limits on it,
 * divided among the processes that share them and the threads that are at work. */
size_t wt_memory_share(void);

/* How often the calling thread has asked for that. */
size_t wt_memory_shares_given(void);

/* The threads at work, as the calling one knows: at first, 1. Setting it returns the old count. */
size_t wt_memory_sharers(void);
size_t wt_memory_share_with(size_t threads);

/* Says how many processes of one run this machine has. Call it before starting threads. */
void wt_memory_divide(size_t processes);

#endif
