#include "align/dtw/multiscale/coarse/choice.h"

#include "align/dtw/multiscale/coarse/key_changes.h"
#include "align/dtw/multiscale/coarse/key_search.h"
#include "align/dtw/multiscale/coarse/tempo.h"

enum {
    MOST_CANDIDATES = 3 * WT_MOST_GUESSES + 2
};                                     /* half for the first guesses, half for the best to add */
static const double SAME_TEMPO = 1.15; /* a ratio that a route makes up for at little cost */
/* A route that stands still asks for ever slower scores, whose frames would fill the memory. */
static const double MOST_SLOWING = 8;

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
    slowing = CLAMP(slowing, 1 / MOST_SLOWING, MOST_SLOWING);
    for (size_t i = 0; i < list->count; i++)
        if (same_keys(&list->at[i].keys, &keys) &&
            fabs(log(list->at[i].slowing / slowing)) < log(SAME_TEMPO))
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

/* The key search's guesses. Where the key is in doubt, as for drums or a faint tune, the rhythm may
 * still have given the tempo, so the written key is listed at each. A recording that is much longer
 * than the score may have repeats, or be as much slower. */
static candidate_list first_candidates(const wt_alignment_task *task, const wt_sources *sources) {
    const double MUCH_LONGER = 1.6;
    wt_key_guesses guesses = wt_search_keys(task, sources);
    bool any_tempo = task->design->max_shift == 0;
    candidate_list list = {0};
    for (size_t i = 0; i < guesses.count; i++)
        add_new(&list, wt_one_key(guesses.at[i].shift), any_tempo ? guesses.at[i].slowing : 1);
    for (size_t i = 0; any_tempo && guesses.count > 1 && i < guesses.count; i++)
        add_new(&list, wt_one_key(0), guesses.at[i].slowing);
    double whole = sources->recording.duration / sources->score.duration;
    if (any_tempo && guesses.count > 0 && whole > MUCH_LONGER * guesses.at[0].slowing &&
        whole < MOST_SLOWING)
        add_new(&list, wt_one_key(guesses.at[0].shift), whole);
    return list;
}

/* When the list runs out, the best so far adds what its
 * own route shows: another tempo, as repeats mislead the key search, or else changes of key. */
wt_candidate *wt_choose_candidate(const wt_alignment_task *task, wt_sources *sources,
                                  const wt_sequence *columns) {
    candidate_list list = first_candidates(task, sources);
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
        if (i + 1 == list.count && list.count + 2 < MOST_CANDIDATES) /* leaves room for keys */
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
