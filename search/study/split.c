#include "search/study/split.h"

#include "align/base/files.h"
#include "eval/alignment/groups.h"

#include <string.h>

enum { MOST_SEARCH_SONGS = 200 };

/* Songs take turns, so that the first pairs of a trial are not all of one song. */
static int compare_pairs(gconstpointer first, gconstpointer second) {
    const wt_study_pair *a = first, *b = second;
    if (a->searched != b->searched)
        return b->searched - a->searched;
    return a->searched && a->turn != b->turn ? (a->turn > b->turn) - (a->turn < b->turn)
                                             : strcmp(a->order, b->order);
}

static bool list_pairs(wt_study *study, wt_error *error) {
    g_autoptr(GPtrArray) all = g_ptr_array_new();
    for (guint index = 0; index < study->collections->len; index++) {
        GPtrArray *pairs = wt_study_collection_at(study, index)->pairs;
        g_ptr_array_extend(all, pairs, NULL, NULL);
        for (guint i = 0; i < pairs->len; i++) {
            wt_study_pair entry = {.pair = pairs->pdata[i], .collection = index, .weight = 1};
            g_autofree char *song = study->settings.released
                                        ? wt_file_checksum(entry.pair->midi, error)
                                        : wt_pair_song_checksum(entry.pair, error);
            g_autofree char *take = song ? g_strdup_printf("%s %u", song, i) : NULL;
            entry.order = wt_study_order(study, study->by_takes ? take : song);
            if (!entry.order)
                return false;
            g_array_append_val(study->pairs, entry);
        }
    }
    g_autofree size_t *groups = wt_pairs_group((wt_pair *const *)all->pdata, all->len);
    for (guint id = 0; id < all->len; id++)
        wt_study_pair_at(study, id)->song = study->by_takes ? id : groups[id];
    return true;
}

/* Gives every pair the lowest order of its song's, which does not depend on how they were listed.
 */
static void order_by_song(wt_study *study) {
    g_autofree size_t *counts = g_new0(size_t, study->pairs->len + 1);
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        wt_study_pair *first = wt_study_pair_at(study, entry->song);
        entry->turn = counts[entry->song]++;
        if (strcmp(entry->order, first->order) < 0) {
            char *lower = entry->order;
            entry->order = first->order;
            first->order = lower;
        }
    }
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        char *order = g_strdup(wt_study_pair_at(study, entry->song)->order);
        g_free(entry->order);
        entry->order = order;
    }
}

/* Gives the search its share of a collection's songs. A song keeps the side that it already has. */
static void choose_songs(const wt_study *study, size_t collection, GHashTable *decided,
                         GHashTable *searched) {
    g_autoptr(GPtrArray) songs = g_ptr_array_new();
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->collection == collection &&
            (!songs->len || strcmp(songs->pdata[songs->len - 1], entry->order) != 0))
            g_ptr_array_add(songs, entry->order);
    }
    size_t most = study->settings.search_songs ? study->settings.search_songs : MOST_SEARCH_SONGS;
    size_t share = MIN(most, 2 * songs->len / 3);
    for (guint i = 0; i < songs->len; i++)
        if (g_hash_table_add(decided, songs->pdata[i]) && i < share)
            g_hash_table_add(searched, songs->pdata[i]);
}

/* A study of version 1 keeps the split that it searched on. Pairs that leaked across that split no
 * longer count as unseen. */
static void mark_sides(wt_study *study, GHashTable *searched, const wt_error *warnings) {
    g_autofree bool *seen = g_new0(bool, study->pairs->len + 1);
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        entry->song_searched = g_hash_table_contains(searched, entry->order);
        entry->searched =
            entry->song_searched && wt_study_collection_at(study, entry->collection)->searchable;
        seen[entry->song] |= entry->song_searched;
        study->searched += entry->searched;
    }
    size_t leaked = 0;
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        leaked += seen[entry->song] && !entry->song_searched;
        entry->song_searched = seen[entry->song];
    }
    if (leaked)
        wt_warn(warnings,
                "%zu pairs share a work or a recording with searched ones, and no longer count as "
                "unseen",
                leaked);
}

/* On one side, gives every collection the same total weight, and the pairs a mean weight of 1. */
static void balance_side(wt_study *study, bool searched) {
    g_autofree double *sizes = g_new0(double, study->collections->len);
    double pairs = 0, collections = 0;
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->song_searched == searched) {
            collections += ++sizes[entry->collection] == 1;
            pairs++;
        }
    }
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->song_searched == searched)
            entry->weight = pairs / (collections * sizes[entry->collection]);
    }
}

bool wt_study_lacks_songs(wt_error *error) {
    return wt_fail(error,
                   "a study needs at least two usable songs: one to search on and one to "
                   "report on; pairs that share a work, a score or a recording are one song");
}

bool wt_study_split(wt_study *study, wt_error *error) {
    if (!list_pairs(study, error))
        return false;
    if (!study->settings.released)
        order_by_song(study);
    g_array_sort(study->pairs, compare_pairs);
    g_autoptr(GHashTable) decided = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) searched = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint index = 0; index < study->collections->len; index++)
        if (wt_study_collection_at(study, index)->searchable)
            choose_songs(study, index, decided, searched);
    mark_sides(study, searched, error);
    g_array_sort(study->pairs, compare_pairs);
    if (study->settings.balance) {
        balance_side(study, true);
        balance_side(study, false);
    }
    return study->searched > 0 || wt_study_lacks_songs(error);
}
