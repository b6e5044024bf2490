#include "align/retrieval/shortlist.h"

#include <math.h>
#include <string.h>

wt_shortlist wt_shortlist_make(size_t capacity) {
    return (wt_shortlist){g_array_new(FALSE, FALSE, sizeof(wt_candidate)), MAX(capacity, 1),
                          -HUGE_VALF};
}

void wt_shortlist_clear(wt_shortlist *list) {
    g_array_unref(list->candidates);
}

static int compare(gconstpointer first, gconstpointer second) {
    const wt_candidate *a = first, *b = second;
    if (a->score != b->score)
        return a->score < b->score ? 1 : -1;
    return a->entry != b->entry ? (a->entry > b->entry ? 1 : -1) : memcmp(a, b, sizeof *a);
}

void wt_shortlist_settle(wt_shortlist *list) {
    g_array_sort(list->candidates, compare);
    if (list->candidates->len < list->capacity)
        return;
    g_array_set_size(list->candidates, (guint)list->capacity);
    list->floor = wt_shortlist_at(list, list->capacity - 1)->score;
}
