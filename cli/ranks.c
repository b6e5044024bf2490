/* The cluster of a process that mpirun or srun started. */

#include "cli/run.h"

#include <stdlib.h>

/* What the launcher says in the environment. The innermost comes first: under Slurm, mpirun itself
 * starts one task on each machine. */
typedef struct launch {
    const char *variable; /* NULL if none gives a number */
    int tasks;
    bool speaks_mpi;
} launch;

static launch read_launch(void) {
    static const char *const SIZES[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE",
                                        "SLURM_STEP_NUM_TASKS"};
    launch found = {
        NULL, 1, g_getenv("OMPI_COMM_WORLD_SIZE") || g_getenv("PMI_SIZE") || g_getenv("PMIX_RANK")};
    for (size_t i = 0; !found.variable && i < G_N_ELEMENTS(SIZES); i++) {
        if (g_getenv(SIZES[i])) {
            found.variable = SIZES[i];
            found.tasks = (int)MIN(g_ascii_strtoull(g_getenv(SIZES[i]), NULL, 10), G_MAXINT);
        }
    }
    return found;
}

static bool has_company(launch started) {
    const char *alone = g_getenv("WARPTUNE_ALONE");
    return !(alone && *alone) && (started.variable ? started.tasks > 1 : started.speaks_mpi);
}

static bool refuse(launch started, int seen, const char *remedy, wt_error *error) {
    g_autofree char *tasks = started.variable
                                 ? g_strdup_printf("%d tasks (%s)", started.tasks, started.variable)
                                 : g_strdup("several tasks");
    return wt_fail(error,
                   "the launcher started %s, but MPI sees %d, so each would do all the work and "
                   "write the same files; %s, or set WARPTUNE_ALONE=1 if each has work of its own",
                   tasks, seen, remedy);
}

#ifdef WT_MPI
#include "align/base/resources.h"

#include <dlfcn.h>
#include <mpi.h>
#include <stdatomic.h>

/* Open MPI is loaded only under a launcher, so that other runs start sooner and do not need it. */
#define MPI_FUNCTIONS(X)                                                                           \
    X(Init_thread)                                                                                 \
    X(Finalize)                                                                                    \
    X(Abort)                                                                                       \
    X(Barrier)                                                                                     \
    X(Allgather)                                                                                   \
    X(Allgatherv)                                                                                  \
    X(Comm_rank)                                                                                   \
    X(Comm_size)                                                                                   \
    X(Comm_split_type)                                                                             \
    X(Comm_free)                                                                                   \
    X(Win_allocate_shared)                                                                         \
    X(Win_shared_query)                                                                            \
    X(Win_free)

static struct {
#define DECLARE(name) __typeof__(MPI_##name) *name;
    MPI_FUNCTIONS(DECLARE)
    MPI_Comm world;
    MPI_Datatype integer, byte;
    MPI_Info no_info;
} mpi;

static bool load_mpi(wt_error *error) {
    void *library = dlopen("libmpi.so.40", RTLD_NOW | RTLD_GLOBAL);
    if (!library && !(library = dlopen("libmpi.so", RTLD_NOW | RTLD_GLOBAL)))
        return wt_fail(error, "ranks need Open MPI: %s", dlerror());
#define LOAD(name) (*(void **)&mpi.name = dlsym(library, "MPI_" #name)) &&
    return (MPI_FUNCTIONS(LOAD)(mpi.world = dlsym(library, "ompi_mpi_comm_world")) &&
            (mpi.integer = dlsym(library, "ompi_mpi_int")) &&
            (mpi.byte = dlsym(library, "ompi_mpi_byte")) &&
            (mpi.no_info = dlsym(library, "ompi_mpi_info_null"))) ||
           wt_fail(error, "ranks need Open MPI: %s", dlerror());
}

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
    mpi.Allgather(&mine, 1, mpi.integer, sizes, 1, mpi.integer, mpi.world);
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
        mpi.Barrier(mpi.world);
    g_autofree int *offsets = g_new0(int, (size_t)cluster->size + 1);
    for (int rank = 0; rank < cluster->size; rank++)
        offsets[rank + 1] = offsets[rank] + sizes[rank];
    g_autofree char *all = g_malloc((size_t)offsets[cluster->size] + 1);
    mpi.Allgatherv(g_bytes_get_data(mine, NULL), sizes[cluster->rank], mpi.byte, all, sizes,
                   offsets, mpi.byte, mpi.world);
    GPtrArray *parcels = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    for (int rank = 0; rank < cluster->size; rank++)
        g_ptr_array_add(parcels, g_bytes_new(all + offsets[rank], (size_t)sizes[rank]));
    return parcels;
}

static bool start_mpi(launch started, wt_error *error) {
    int threading = 0, seen = 1;
    if (started.speaks_mpi) {
        if (!load_mpi(error))
            return false;
        if (mpi.Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading) != MPI_SUCCESS)
            return wt_fail(error, "MPI did not start");
        mpi.Comm_size(mpi.world, &seen);
        if (seen >= started.tasks)
            return true;
        mpi.Finalize();
    }
    return refuse(started, seen, "use Open MPI's mpirun or srun --mpi=pmix", error);
}

bool cli_join_ranks(wt_cluster **cluster, wt_error *error) {
    launch started = read_launch();
    int unit = 0;
    if (!has_company(started))
        return true;
    if (!start_mpi(started, error))
        return false;
    mpi_cluster *self = g_new0(mpi_cluster, 1);
    self->cluster = (wt_cluster){.claim = claim, .exchange = exchange};
    mpi.Comm_rank(mpi.world, &self->cluster.rank);
    mpi.Comm_size(mpi.world, &self->cluster.size);
    mpi.Comm_split_type(mpi.world, MPI_COMM_TYPE_SHARED, self->cluster.rank, mpi.no_info,
                        &self->machine);
    mpi.Comm_size(self->machine, &self->neighbours);
    wt_memory_divide((size_t)self->neighbours);
    self->neighbour_ranks = g_new(int, (size_t)self->neighbours);
    mpi.Allgather(&self->cluster.rank, 1, mpi.integer, self->neighbour_ranks, 1, mpi.integer,
                  self->machine);
    MPI_Aint size = 2 * sizeof *self->counters;
    mpi.Win_allocate_shared(size, 1, mpi.no_info, self->machine, &self->counters, &self->window);
    mpi.Win_shared_query(self->window, 0, &size, &unit, &self->counters);
    self->counters[0] = 0;
    mpi.Barrier(self->machine);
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
        mpi.Abort(mpi.world, CLI_FAILURE);
    }
    mpi.Win_free(&self->window);
    mpi.Comm_free(&self->machine);
    mpi.Finalize();
    g_free(self->neighbour_ranks);
    g_free(self);
}

#else

bool cli_join_ranks(wt_cluster **cluster, wt_error *error) {
    (void)cluster;
    launch started = read_launch();
    return !has_company(started) ||
           refuse(started, 1, "this build has no MPI, so install libopenmpi-dev and build again",
                  error);
}

bool cli_rank_is_working(const wt_cluster *cluster) {
    return !cluster;
}

void cli_leave_ranks(wt_cluster *cluster, const char *last_words) {
    (void)cluster;
    (void)last_words;
}

#endif
