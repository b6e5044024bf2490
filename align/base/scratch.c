#include "align/base/scratch.h"

#include <glib.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, PREFETCH_SLACK = 4096 };

void *wt_scratch_reserve(wt_scratch *scratch, size_t size, size_t keep) {
    if (scratch->memory && size <= scratch->size)
        return scratch->memory;
    if (keep == 0)
        wt_scratch_release(scratch);
    size += keep ? size / 2 : size / 8;
    void *memory = NULL;
    if (posix_memalign(&memory, size >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE,
                       size + PREFETCH_SLACK) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (size >= HUGE_PAGE)
        madvise(memory, size, MADV_HUGEPAGE);
#endif
    if (keep && scratch->memory)
        memcpy(memory, scratch->memory, keep);
    free(scratch->memory);
    *scratch = (wt_scratch){memory, size};
    return memory;
}

void wt_scratch_release(wt_scratch *scratch) {
    free(scratch->memory);
    *scratch = (wt_scratch){0};
}

size_t wt_memory_limit(void) {
    uint64_t limit = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0)
        limit = MIN(limit, address_space.rlim_cur);
    g_autofree char *container = NULL;
    if (g_file_get_contents("/sys/fs/cgroup/memory.max", &container, NULL, NULL) &&
        g_ascii_isdigit(*container))
        limit = MIN(limit, g_ascii_strtoull(container, NULL, 10));
    return (size_t)MIN(limit, SIZE_MAX);
}
