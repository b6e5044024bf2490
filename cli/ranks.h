/* The cluster of a process that mpirun or srun started. */
#ifndef WT_CLI_RANKS_H
#define WT_CLI_RANKS_H

#include "align/work/cluster.h"

/* Gives NULL to a process on its own. Fails if the launcher started more tasks than MPI sees, as
 * all would then write the same files. */
bool cli_join_ranks(wt_cluster **cluster, wt_error *error);

/* Whether this rank is in a job that no other has, and so has news of its own. */
bool cli_rank_is_working(const wt_cluster *cluster);

/* If the others are still at work, says `last_words` and stops them all. */
void cli_leave_ranks(wt_cluster *cluster, const char *last_words);

#endif
