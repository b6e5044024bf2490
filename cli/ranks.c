#include "cli/ranks.h"

#include "cli/console.h"

#include <stdlib.h>

static bool has_company(void) {
    static const char *const SIZES[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"};
    for (size_t i = 0; i < G_N_ELEMENTS(SIZES); i++)
        if (g_getenv(SIZES[i]))
            return g_ascii_strtoull(g_getenv(SIZES[i]), NULL, 10) > 1;
    return g_getenv("PMIX_RANK") && g_strcmp0(g_getenv("SLURM_STEP_NUM_TASKS"), "1") != 0;
}

#ifdef WT_MPI
#include <mpi.h>
#include <stdatomic.h>

enum { LEAVING = -1 };

/* Machines take turns at the job numbers, in proportion to their ranks. The ranks of one machine
 * count off its turns in shared memory, so a claim never waits for a busy rank. */
typedef struct mpi_cluster {
    wt_cluster cluster;
    MPI_Comm machine;
    MPI_Win window;
    atomic_size_t *counters; /* two, used in turn, so that the idle one can be reset */
    size_t round;
    int neighbours, *neighbour_ranks;
    atomic_bool working;
} mpi_cluster;

static size_t claim(wt_cluster *cluster) {
    mpi_cluster *self = (mpi_cluster *)cluster;
    size_t turn = atomic_fetch_add(&self->counters[self->round % 2], 1),
           neighbours = (size_t)self->neighbours;
    self->working = true;
    return turn / neighbours * (size_t)cluster->size +
           (size_t)self->neighbour_ranks[turn % neighbours];
}

/* Returns how many ranks are leaving. */
static int share_sizes(const wt_cluster *cluster, int mine, int *sizes) {
    MPI_Allgather(&mine, 1, MPI_INT, sizes, 1, MPI_INT, MPI_COMM_WORLD);
    int leaving = 0;
    for (int rank = 0; rank < cluster->size; rank++)
        leaving += sizes[rank] == LEAVING;
    return leaving;
}

static GPtrArray *exchange(wt_cluster *cluster, GBytes *mine) {
    mpi_cluster *self = (mpi_cluster *)cluster;
    g_autofree int *sizes = g_new(int, (size_t)cluster->size);
    self->working = false;
    self->counters[++self->round % 2] = 0;
    /* A rank that has left stops the others once it has said why. */
    if (share_sizes(cluster, (int)g_bytes_get_size(mine), sizes) > 0)
        MPI_Barrier(MPI_COMM_WORLD);
    g_autofree int *offsets = g_new0(int, (size_t)cluster->size + 1);
    for (int rank = 0; rank < cluster->size; rank++)
        offsets[rank + 1] = offsets[rank] + sizes[rank];
    g_autofree char *all = g_malloc((size_t)offsets[cluster->size] + 1);
    MPI_Allgatherv(g_bytes_get_data(mine, NULL), sizes[cluster->rank], MPI_BYTE, all, sizes,
                   offsets, MPI_BYTE, MPI_COMM_WORLD);
    GPtrArray *parcels = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    for (int rank = 0; rank < cluster->size; rank++)
        g_ptr_array_add(parcels, g_bytes_new(all + offsets[rank], (size_t)sizes[rank]));
    return parcels;
}

bool cli_join_ranks(wt_cluster **cluster, wt_error *error) {
    int threading = 0, unit = 0;
    if (!has_company())
        return true;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading) != MPI_SUCCESS)
        return wt_fail(error, "MPI did not start");
    mpi_cluster *self = g_new0(mpi_cluster, 1);
    self->cluster = (wt_cluster){.claim = claim, .exchange = exchange};
    MPI_Comm_rank(MPI_COMM_WORLD, &self->cluster.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &self->cluster.size);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, self->cluster.rank, MPI_INFO_NULL,
                        &self->machine);
    MPI_Comm_size(self->machine, &self->neighbours);
    self->neighbour_ranks = g_new(int, (size_t)self->neighbours);
    MPI_Allgather(&self->cluster.rank, 1, MPI_INT, self->neighbour_ranks, 1, MPI_INT,
                  self->machine);
    MPI_Aint size = 2 * sizeof *self->counters;
    MPI_Win_allocate_shared(size, 1, MPI_INFO_NULL, self->machine, &self->counters, &self->window);
    MPI_Win_shared_query(self->window, 0, &size, &unit, &self->counters);
    self->counters[0] = 0;
    MPI_Barrier(self->machine);
    *cluster = &self->cluster;
    return true;
}

bool cli_rank_is_working(const wt_cluster *cluster) {
    return ((const mpi_cluster *)cluster)->working;
}

void cli_leave_ranks(wt_cluster *cluster, const char *last_words) {
    mpi_cluster *self = (mpi_cluster *)cluster;
    g_autofree int *sizes = cluster ? g_new(int, (size_t)cluster->size) : NULL;
    if (!cluster)
        return;
    if (share_sizes(cluster, LEAVING, sizes) < cluster->size) {
        if (!wt_cluster_leads(cluster))
            cli_message("", last_words);
        MPI_Abort(MPI_COMM_WORLD, CLI_FAILURE);
    }
    MPI_Win_free(&self->window);
    MPI_Comm_free(&self->machine);
    MPI_Finalize();
    g_free(self->neighbour_ranks);
    g_free(self);
}

#else

bool cli_join_ranks(wt_cluster **cluster, wt_error *error) {
    (void)cluster;
    return !has_company() ||
           wt_fail(error, "this build has no MPI; install libopenmpi-dev and build again");
}

bool cli_rank_is_working(const wt_cluster *cluster) {
    return !cluster;
}

void cli_leave_ranks(wt_cluster *cluster, const char *last_words) {
    (void)cluster;
    (void)last_words;
}

#endif
