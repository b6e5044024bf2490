#include "eval/alignment/corpus.h"

#include "align/base/output.h"
#include "align/base/text.h"
#include "eval/alignment/groups.h"

#include <string.h>

enum { LONGEST_STEM = 200 }; /* bytes, leaving room for suffixes in a file name's 255 */

char *wt_output_stem(const char *name, GHashTable *taken) {
    g_autofree char *folder = g_path_get_dirname(name);
    g_autofree char *stem = wt_path_stem(name);
    stem[MIN(strlen(stem), LONGEST_STEM)] = '\0';
    bool below = !g_path_is_absolute(folder) && *folder != '.' && !strstr(folder, "/..");
    g_autofree char *wanted = g_build_filename(
        below ? folder : "", strcmp(stem, ".") == 0 || strcmp(stem, "..") == 0 ? "_" : stem, NULL);
    for (int copy = 1;; copy++) {
        g_autofree char *candidate =
            copy == 1 ? g_strdup(wanted) : g_strdup_printf("%s-%d", wanted, copy);
        if (g_hash_table_add(taken,
                             g_ascii_strdown(candidate, -1))) /* some file systems ignore case */
            return g_steal_pointer(&candidate);
    }
}

static GString *pairs_csv(const GPtrArray *pairs, const wt_failures *failures, const char *folder,
                          bool realistic) {
    GString *csv =
        g_string_new(realistic ? "midi,audio,truth,work,conditions\n" : "midi,audio,truth\n");
    for (guint i = 0; i < pairs->len; i++) {
        const wt_pair *pair = pairs->pdata[i];
        const char *paths[] = {pair->midi, pair->audio, pair->truth};
        if (failures->messages[i])
            continue;
        for (size_t column = 0; column < G_N_ELEMENTS(paths); column++) {
            g_autofree char *path = wt_relative_path(folder, paths[column]);
            wt_csv_append_path(g_string_append(csv, column ? "," : ""), path);
        }
        g_autofree char *conditions = pair->conditions ? g_strjoinv(" ", pair->conditions) : NULL;
        g_autofree char *song = realistic ? wt_pair_song_checksum(pair, &(wt_error){0}) : NULL;
        if (realistic)
            g_string_append_printf(csv, ",%s%s,%s", song ? WT_CHECKSUM_PREFIX : "",
                                   song ? song : "", conditions ? conditions : "");
        g_string_append_c(csv, '\n');
    }
    return csv;
}

/* The score of a realistic pair is a file of its own, and the song is its work. */
static void adopt_score(wt_pair *pair, const char *stem) {
    g_autofree char *path = g_strconcat(stem, WT_CONDITIONS_SUFFIX, NULL);
    g_autofree char *conditions = NULL;
    g_free(pair->midi);
    pair->midi = g_strconcat(stem, WT_SCORE_SUFFIX, NULL);
    if (g_file_get_contents(path, &conditions, NULL, NULL))
        pair->conditions = g_strsplit(g_strstrip(conditions), " ", -1);
}

typedef struct batch {
    const wt_take *takes;
    const GPtrArray *stems;
} batch;

static bool corrupt_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const batch *work = context;
    const wt_take *take = &work->takes[index];
    return wt_corrupt_file(&take->corrupter, take->song->path, work->stems->pdata[index], error);
}

GArray *wt_takes_of(const GPtrArray *songs, const wt_corrupter *corrupter) {
    GArray *takes = g_array_new(FALSE, FALSE, sizeof(wt_take));
    for (guint i = 0; i < songs->len; i++)
        g_array_append_vals(takes, &(wt_take){songs->pdata[i], *corrupter}, 1);
    return takes;
}

GPtrArray *wt_corpus_write(const GArray *takes, const char *folder, const wt_worker_pool *workers,
                           wt_failures **failures, wt_error *error) {
    if (!wt_make_folder(folder, error))
        return NULL;
    const wt_take *take = &g_array_index(takes, wt_take, 0);
    const wt_corrupter *corrupter = takes->len ? &take->corrupter : &(wt_corrupter){.preset = ""};
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GPtrArray) stems = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) pairs = wt_pairs_new();
    for (guint i = 0; i < takes->len; i++) {
        const wt_found_file *song = take[i].song;
        g_autofree char *name = wt_output_stem(song->name, taken);
        /* The preset in the name keeps it from replacing an original in the same folder. */
        char *stem = g_strdup_printf("%s/%s.%s", folder, name, corrupter->preset);
        g_autofree char *audio = g_strconcat(stem, wt_corrupter_suffix(corrupter), NULL);
        g_autofree char *truth = g_strconcat(stem, WT_TRUTH_SUFFIX, NULL);
        g_ptr_array_add(stems, stem);
        g_ptr_array_add(pairs, wt_pair_new(take[i].corrupter.take ? name : song->name, song->path,
                                           audio, truth));
    }
    g_autofree char *stage = g_strdup_printf("corrupting (%s)", corrupter->preset);
    *failures = wt_worker_pool_share(workers, stage, takes->len, corrupt_one, &(batch){take, stems},
                                     NULL, 0, error);
    bool realistic = wt_scene_shares(&corrupter->corruption) > 0;
    for (guint i = 0; realistic && i < takes->len; i++)
        adopt_score(pairs->pdata[i], stems->pdata[i]);
    g_autofree char *list = g_build_filename(folder, "pairs.csv", NULL);
    bool none = (*failures)->count == takes->len;
    bool written = none || !wt_cluster_leads(workers->cluster) ||
                   wt_write_file(list, pairs_csv(pairs, *failures, folder, realistic), error);
    return wt_cluster_agree(workers->cluster, written, error) ? g_steal_pointer(&pairs) : NULL;
}
