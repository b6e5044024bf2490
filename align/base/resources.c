#include "align/base/resources.h"

#include <glib.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static size_t sharing_processes = 1;
static _Thread_local size_t shares_given, sharing_threads = 1;

/* The words or lines of a file; none if it cannot be read. */
static char **read_split(const char *folder, const char *name, const char *separator) {
    g_autofree char *path = g_strconcat(folder, "/", name, NULL);
    g_autofree char *text = NULL;
    return g_strsplit(g_file_get_contents(path, &text, NULL, NULL) ? text : "", separator, -1);
}

/* Infinite for "max", -1 and a file that is missing. */
static double read_number(const char *folder, const char *name, guint word) {
    g_auto(GStrv) words = read_split(folder, name, " ");
    double value = word < g_strv_length(words) ? g_ascii_strtod(words[word], NULL) : 0;
    return value > 0 ? value : HUGE_VAL;
}

/* A quota with no period gives NaN, which fmin passes over. */
static void tighten(const char *group, wt_cgroup_limits *limits) {
    limits->bytes = fmin(limits->bytes, fmin(read_number(group, "memory.max", 0),
                                             read_number(group, "memory.limit_in_bytes", 0)));
    double cores = fmin(read_number(group, "cpu.max", 0) / read_number(group, "cpu.max", 1),
                        read_number(group, "cpu.cfs_quota_us", 0) /
                            read_number(group, "cpu.cfs_period_us", 0));
    limits->cores = cores > 0 ? fmin(limits->cores, cores) : limits->cores;
}

/* From `group` up to the top of the mounted hierarchy. A container may be told a path of the host
 * and have only its own group mounted; then only the top exists. */
static void climb(const char *mount, const char *group, wt_cgroup_limits *limits) {
    g_autofree char *path = g_strconcat(mount, strcmp(group, "/") == 0 ? "" : group, NULL);
    for (char *end = path + strlen(path); end && end >= path + strlen(mount);
         end = strrchr(path, '/')) {
        *end = '\0';
        tighten(path, limits);
    }
}

/* `controllers` is empty for version 2. */
static bool is_mount_of(char **fields, const char *controllers) {
    guint count = g_strv_length(fields);
    if (count < 10) /* id, parent, device, root, place, options, ..., "-", type, source, options */
        return false;
    return *controllers
               ? strcmp(fields[count - 3], "cgroup") == 0 && strstr(fields[count - 1], controllers)
               : strcmp(fields[count - 3], "cgroup2") == 0;
}

wt_cgroup_limits wt_cgroup_limits_under(const char *root) {
    wt_cgroup_limits limits = {HUGE_VAL, HUGE_VAL};
    g_auto(GStrv) memberships = read_split(root, "proc/self/cgroup", "\n");
    g_auto(GStrv) mounts = read_split(root, "proc/self/mountinfo", "\n");
    for (char **line = memberships; *line; line++) {
        g_auto(GStrv) member = g_strsplit(*line, ":", 3); /* number, controllers, group */
        if (g_strv_length(member) < 3 ||
            (*member[1] && !strstr(member[1], "memory") && !strstr(member[1], "cpu")))
            continue;
        g_autofree char *usual =
            g_strconcat(root, "/sys/fs/cgroup", *member[1] ? "/" : "", member[1], NULL);
        bool mounted = false;
        for (char **mount = mounts; *mount; mount++) {
            g_auto(GStrv) fields = g_strsplit(*mount, " ", -1);
            if (!is_mount_of(fields, member[1]))
                continue;
            g_autofree char *place = g_strconcat(root, fields[4], NULL);
            bool inside = strcmp(fields[3], "/") != 0 && g_str_has_prefix(member[2], fields[3]);
            climb(place, member[2] + (inside ? strlen(fields[3]) : 0), &limits);
            mounted = true;
        }
        if (!mounted)
            climb(usual, member[2], &limits);
    }
    return limits;
}

static gpointer find_machine_limit(gpointer bytes) {
    *(double *)bytes = fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
                            wt_cgroup_limits_under("").bytes);
    return bytes;
}

size_t wt_memory_share(void) {
    static double machine_limit;
    static GOnce once = G_ONCE_INIT;
    double bytes =
        *(double *)g_once(&once, find_machine_limit, &machine_limit) / (double)sharing_processes;
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0)
        bytes = fmin(bytes, (double)address_space.rlim_cur);
    shares_given++;
    return (size_t)fmin(bytes / (double)sharing_threads, (double)(SIZE_MAX / 2));
}

size_t wt_memory_shares_given(void) {
    return shares_given;
}

size_t wt_memory_sharers(void) {
    return sharing_threads;
}

size_t wt_memory_share_with(size_t threads) {
    size_t earlier = sharing_threads;
    sharing_threads = threads;
    return earlier;
}

void wt_memory_divide(size_t processes) {
    sharing_processes = MAX(processes, 1);
}
