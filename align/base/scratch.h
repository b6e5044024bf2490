/* Large working memory that is reused, since fresh pages cost more than the work done on them. */
#ifndef WT_BASE_SCRATCH_H
#define WT_BASE_SCRATCH_H

#include <stddef.h>

typedef struct wt_scratch {
    void *memory; /* aligned for any vector */
    size_t size;
} wt_scratch;

/* At least `size` bytes, or NULL. The first `keep` bytes survive if it has to grow. */
void *wt_scratch_reserve(wt_scratch *scratch, size_t size, size_t keep);
void wt_scratch_release(wt_scratch *scratch);

#endif
