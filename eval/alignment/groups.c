#include "eval/alignment/groups.h"

#include "align/base/files.h"

#include <string.h>

/* Union-find, in which the root of a group is its first pair. */
static size_t root_of(size_t *parents, size_t pair) {
    while (parents[pair] != pair)
        pair = parents[pair] = parents[parents[pair]];
    return pair;
}

/* Joins the pair to the first one that had the key, which must outlive `firsts`. */
static void join_by(GHashTable *firsts, const char *key, size_t *parents, size_t pair) {
    size_t *first = g_hash_table_lookup(firsts, key);
    if (!first) {
        g_hash_table_insert(firsts, (gpointer)key, &parents[pair]);
        return;
    }
    size_t a = root_of(parents, (size_t)(first - parents)), b = root_of(parents, pair);
    parents[MAX(a, b)] = MIN(a, b);
}

static const char *content_of(GHashTable *checksums, const char *path) {
    char *checksum = g_hash_table_lookup(checksums, path);
    if (!checksum) {
        checksum = wt_file_checksum(path, &(wt_error){0});
        checksum = checksum ? checksum : g_canonicalize_filename(path, NULL);
        g_hash_table_insert(checksums, (gpointer)path, checksum);
    }
    return checksum;
}

/* NULL unless its work is one. */
static const char *stated_checksum(const wt_pair *pair) {
    return g_str_has_prefix(pair->work, WT_CHECKSUM_PREFIX)
               ? pair->work + strlen(WT_CHECKSUM_PREFIX)
               : NULL;
}

static const char *original_of(const wt_pair *pair) {
    return g_file_test(pair->work, G_FILE_TEST_IS_REGULAR) ? pair->work : pair->midi;
}

char *wt_pair_song_checksum(const wt_pair *pair, wt_error *error) {
    return stated_checksum(pair) ? g_strdup(stated_checksum(pair))
                                 : wt_file_checksum(original_of(pair), error);
}

size_t *wt_pairs_group(wt_pair *const *pairs, size_t count) {
    g_autoptr(GHashTable) checksums = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
    g_autoptr(GHashTable) by_content = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) by_work = g_hash_table_new(g_str_hash, g_str_equal);
    size_t *parents = g_new(size_t, count + 1);
    for (size_t i = 0; i < count; i++) {
        parents[i] = i;
        join_by(by_work, pairs[i]->work, parents, i);
        const char *files[] = {pairs[i]->midi, pairs[i]->audio, original_of(pairs[i])};
        for (size_t file = 0; file < G_N_ELEMENTS(files); file++)
            join_by(by_content, content_of(checksums, files[file]), parents, i);
        if (stated_checksum(pairs[i]))
            join_by(by_content, stated_checksum(pairs[i]), parents, i);
    }
    for (size_t i = 0; i < count; i++)
        parents[i] = root_of(parents, i);
    return parents;
}
