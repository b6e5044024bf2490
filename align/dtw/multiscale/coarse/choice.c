#include "align/dtw/multiscale/coarse/choice.h"

#include "align/dtw/multiscale/coarse/key_changes.h"
#include "align/dtw/multiscale/coarse/key_search.h"
#include "align/dtw/multiscale/coarse/tempo.h"

enum { MOST_CANDIDATES = WT_MOST_GUESSES + 4 };

typedef struct candidate_list {
    size_t count;
    struct {
        wt_keys keys;
        double slowing;
    } at[MOST_CANDIDATES];
} candidate_list;

static bool same_keys(const wt_keys *a, const wt_keys *b) {
    const double SAME_MOMENT = 0.5; /* seconds; the boundary is sharpened later */
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = a->at[i].shift == b->at[i].shift &&
               (i == 0 || fabs(a->at[i].start - b->at[i].start) < SAME_MOMENT);
    return same;
}

static void add_new(candidate_list *list, wt_keys keys, double slowing) {
    for (size_t i = 0; i < list->count; i++)
        if (same_keys(&list->at[i].keys, &keys) && wt_same_tempo(list->at[i].slowing, slowing))
            return;
    if (list->count < MOST_CANDIDATES) {
        list->at[list->count].keys = keys;
        list->at[list->count++].slowing = slowing;
    }
}

static double merit_of(const wt_sources *sources, const wt_candidate *candidate) {
    double reward = candidate->route->reward;
    return reward + fabs(reward) * (wt_key_prior(candidate->keys.at[0].shift) - 1) -
           (double)(candidate->keys.count - 1) * sources->parameters->key_penalty *
               wt_candidate_second(candidate);
}

/* The list starts with the key search's guesses. When it runs out, the best so far adds what its
 * own route shows: another tempo, as repeats mislead the key search, or else changes of key. */
wt_candidate *wt_choose_candidate(const wt_alignment_task *task, wt_sources *sources,
                                  const wt_sequence *columns) {
    wt_key_guesses guesses = wt_search_keys(task, sources);
    candidate_list list = {0};
    for (size_t i = 0; i < guesses.count; i++)
        add_new(&list, wt_one_key(guesses.at[i].shift), guesses.at[i].slowing);
    WT_AUTO(wt_candidate) best = NULL;
    bool keys_sought = !sources->parameters->transpose;
    for (size_t i = 0; i < list.count; i++) {
        wt_candidate *tried =
            wt_candidate_new(task, sources, &list.at[i].keys, list.at[i].slowing, columns, NULL);
        if (!tried)
            return NULL;
        bool better = !best || merit_of(sources, tried) > merit_of(sources, best);
        wt_candidate_free(better ? best : tried);
        best = better ? tried : best;
        keys_sought &= !better || !sources->parameters->transpose;
        if (i + 1 == list.count)
            add_new(&list, best->keys, best->slowing / wt_usual_slope(best));
        if (i + 1 == list.count && !keys_sought) {
            wt_keys keys = wt_find_key_changes(task, sources, best);
            if (keys.count == 0)
                return NULL;
            add_new(&list, keys, best->slowing);
            keys_sought = true;
        }
    }
    return g_steal_pointer(&best);
}
