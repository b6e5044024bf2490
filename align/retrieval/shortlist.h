/* The best few of a stream of candidates. */
#ifndef WT_RETRIEVAL_SHORTLIST_H
#define WT_RETRIEVAL_SHORTLIST_H

#include <glib.h>
#include <stdint.h>

typedef struct wt_candidate {
    float score; /* higher is better */
    uint32_t entry;
    int32_t part, place, shift; /* where the scan found it, in the kind's own terms */
} wt_candidate;

typedef struct wt_shortlist {
    GArray *candidates;
    size_t capacity;
    float floor; /* a lower score cannot get in */
} wt_shortlist;

wt_shortlist wt_shortlist_make(size_t capacity);
void wt_shortlist_clear(wt_shortlist *list);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(wt_shortlist, wt_shortlist_clear)

/* Sorts, best first, and keeps the capacity. The result does not depend on the order of offers. */
void wt_shortlist_settle(wt_shortlist *list);

static inline void wt_shortlist_offer(wt_shortlist *list, wt_candidate candidate) {
    if (candidate.score < list->floor)
        return;
    g_array_append_val(list->candidates, candidate);
    if (list->candidates->len > 2 * list->capacity)
        wt_shortlist_settle(list);
}

static inline wt_candidate *wt_shortlist_at(const wt_shortlist *list, size_t place) {
    return &g_array_index(list->candidates, wt_candidate, place);
}

#endif
