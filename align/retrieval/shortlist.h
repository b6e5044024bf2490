/* The best few of a stream of candidates. */
#ifndef WT_RETRIEVAL_SHORTLIST_H
#define WT_RETRIEVAL_SHORTLIST_H

#include "align/retrieval/index.h"

typedef struct wt_candidate {
    float score; /* higher is better */
    uint32_t entry;
    int32_t part, place, shift; /* where it was found, in the kind's own terms */
} wt_candidate;

typedef struct wt_shortlist {
    const wt_index *index;
    GArray *candidates;
    size_t capacity;
    float floor; /* a lower score cannot get in */
} wt_shortlist;

wt_shortlist wt_shortlist_make(const wt_index *index, size_t capacity);
void wt_shortlist_clear(wt_shortlist *list);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(wt_shortlist, wt_shortlist_clear)

/* Best first. Ties go by the entries' paths, and so not by the order in which they were added. */
void wt_candidates_sort(const wt_index *index, wt_candidate *candidates, size_t count);

/* Keeps the first `capacity` candidates of that order, roughly sorted. */
void wt_shortlist_trim(wt_shortlist *list);

/* Entries that have been replaced or removed do not get in. */
static inline void wt_shortlist_offer(wt_shortlist *list, wt_candidate candidate) {
    if (candidate.score < list->floor || !wt_index_is_current(list->index, candidate.entry))
        return;
    g_array_append_val(list->candidates, candidate);
    if (list->candidates->len > 2 * list->capacity)
        wt_shortlist_trim(list);
}

static inline wt_candidate *wt_shortlist_at(const wt_shortlist *list, size_t place) {
    return &g_array_index(list->candidates, wt_candidate, place);
}

#endif
