/* Several processes that run one command in step. The program supplies this on MPI. */
#ifndef WT_WORK_CLUSTER_H
#define WT_WORK_CLUSTER_H

#include <glib.h>
#include <warptune/error.h>

typedef struct wt_cluster wt_cluster;

struct wt_cluster {
    int rank, size;
    /* The next of the numbers from 0 that the ranks count off together. */
    size_t (*claim)(wt_cluster *cluster);
    /* Waits for all ranks, returns the GBytes that each gave, and starts the count again. */
    GPtrArray *(*exchange)(wt_cluster *cluster, GBytes *mine);
};

/* The first rank leads: it alone writes what all share. A NULL cluster is one process. */
static inline bool wt_cluster_leads(const wt_cluster *cluster) {
    return !cluster || cluster->rank == 0;
}

/* What the leader gave; the others may give NULL. */
GBytes *wt_cluster_broadcast(wt_cluster *cluster, GBytes *bytes);

/* True if every rank succeeded. Otherwise all get the message of the first that did not. */
bool wt_cluster_agree(wt_cluster *cluster, bool succeeded, wt_error *error);

#endif
