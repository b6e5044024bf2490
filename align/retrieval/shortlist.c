#include "align/retrieval/shortlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

wt_shortlist wt_shortlist_make(const wt_index *index, size_t capacity) {
    return (wt_shortlist){index, g_array_sized_new(FALSE, FALSE, sizeof(wt_candidate), 1),
                          MAX(capacity, 1), -HUGE_VALF};
}

void wt_shortlist_clear(wt_shortlist *list) {
    g_array_unref(list->candidates);
}

static int compare_scores(const void *first, const void *second) {
    const wt_candidate *a = first, *b = second;
    return (a->score < b->score) - (a->score > b->score);
}

typedef struct named_candidate {
    const char *path;
    float clip_start;
    int track;
    wt_candidate candidate;
} named_candidate;

static int compare_names(const void *first, const void *second) {
    const named_candidate *a = first, *b = second;
    int order = a->path == b->path ? 0 : strcmp(a->path, b->path);
    if (order == 0 && a->clip_start != b->clip_start)
        order = a->clip_start < b->clip_start ? -1 : 1;
    order = order != 0 ? order : a->track - b->track;
    return order != 0 ? order : memcmp(&a->candidate, &b->candidate, sizeof a->candidate);
}

/* Orders the run of equal scores around `place`, and returns its end. Reading names costs far more
 * than comparing scores, so it is done only for the ties that matter. */
static size_t break_tie(const wt_index *index, wt_candidate *sorted, size_t count, size_t place) {
    size_t first = place, end = place + 1;
    while (first > 0 && sorted[first - 1].score == sorted[place].score)
        first--;
    while (end < count && sorted[end].score == sorted[place].score)
        end++;
    if (end - first == 1)
        return end;
    g_autofree named_candidate *named = g_new(named_candidate, end - first);
    wt_error damage = {0}; /* which is reported if the entry becomes a hit */
    for (size_t i = first; i < end; i++) {
        wt_entry entry = {.path = ""};
        wt_index_entry(index, sorted[i].entry, false, &entry, &damage);
        named[i - first] = (named_candidate){entry.path, entry.clip_start, entry.track, sorted[i]};
    }
    qsort(named, end - first, sizeof *named, compare_names);
    for (size_t i = first; i < end; i++)
        sorted[i] = named[i - first].candidate;
    return end;
}

void wt_candidates_sort(const wt_index *index, wt_candidate *candidates, size_t count) {
    qsort(candidates, count, sizeof *candidates, compare_scores);
    for (size_t place = 0; place < count;)
        place = break_tie(index, candidates, count, place);
}

void wt_shortlist_trim(wt_shortlist *list) {
    size_t count = list->candidates->len;
    if (count <= list->capacity)
        return;
    qsort(wt_shortlist_at(list, 0), count, sizeof(wt_candidate), compare_scores);
    break_tie(list->index, wt_shortlist_at(list, 0), count, list->capacity - 1);
    g_array_set_size(list->candidates, (guint)list->capacity);
    list->floor = wt_shortlist_at(list, list->capacity - 1)->score;
}
