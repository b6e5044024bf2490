#include "align/base/scratch.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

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
