#include "eval/prepare/prepare.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "align/base/random.h"
#include "align/base/text.h"
#include "eval/alignment/groups.h"
#include "eval/prepare/catalogue.h"

#include <string.h>

const char *const WT_LIST_NAMES[WT_LISTS] = {"unique", "left-out", "train", "dev", "test"};

typedef struct lists {
    const wt_preparation *task;
    GString *rows[WT_LISTS];
    wt_prepared *counts;
    GPtrArray *pairs;
    double *confidences;
} lists;

static void add_row(lists *work, int list, const char *midi, const char *audio, const char *text) {
    const char *paths[] = {midi, audio};
    for (int i = 0; i < (list == WT_LIST_UNIQUE ? 1 : 2); i++) {
        g_autofree char *path =
            paths[i] ? wt_relative_path(work->task->folder, paths[i]) : g_strdup("");
        wt_csv_append_path(work->rows[list], path);
        g_string_append_c(work->rows[list], ',');
    }
    wt_csv_append_text(work->rows[list], text);
    g_string_append_c(work->rows[list], '\n');
    work->counts->rows[list]++;
}

static void leave_out_failure(lists *work, const char *midi, const char *audio, const char *message,
                              const wt_error *warnings) {
    wt_warn(warnings, "skipped %s", message);
    add_row(work, WT_LIST_LEFT_OUT, midi, audio, wt_cause_of(message, midi));
    work->counts->failed++;
}

/* The paths of each content, in the order in which the contents were found. */
static GPtrArray *group_copies(lists *work, const GPtrArray *files, const wt_error *warnings) {
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    GPtrArray *groups = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (guint i = 0; i < files->len; i++) {
        char *path = ((wt_found_file *)files->pdata[i])->path;
        wt_error error = wt_error_fork(warnings);
        g_autofree char *checksum = wt_file_checksum(path, &error);
        wt_worker_pool_report(work->task->workers, "reading", i + 1, files->len);
        if (!checksum) {
            leave_out_failure(work, path, NULL, error.message, warnings);
            continue;
        }
        GPtrArray *copies = g_hash_table_lookup(seen, checksum);
        if (copies) {
            g_autofree char *original = wt_relative_path(work->task->folder, copies->pdata[0]);
            g_autofree char *cause = g_strconcat("a copy of ", original, NULL);
            add_row(work, WT_LIST_LEFT_OUT, path, NULL, cause);
        } else {
            add_row(work, WT_LIST_UNIQUE, path, NULL, checksum);
            g_ptr_array_add(groups, copies = g_ptr_array_new());
            g_hash_table_insert(seen, g_steal_pointer(&checksum), copies);
        }
        g_ptr_array_add(copies, path);
    }
    return groups;
}

/* Any copy may have the name that tells the song. */
static void pair_up(lists *work, const GPtrArray *copies, wt_catalogue *catalogue) {
    const char *midi = copies->pdata[0];
    for (guint copy = 0; copy < copies->len; copy++) {
        g_autoptr(GPtrArray) found = wt_catalogue_find(catalogue, copies->pdata[copy]);
        for (guint i = 0; i < found->len; i++) {
            const wt_listing *listing = found->pdata[i];
            wt_pair *pair = wt_pair_new(listing->path, midi, listing->path, NULL);
            g_free(pair->work);
            pair->work = g_strdup(listing->song);
            g_ptr_array_add(work->pairs, pair);
        }
        if (found->len > 0)
            return;
    }
    add_row(work, WT_LIST_LEFT_OUT, midi, NULL, "not in the catalogue");
}

static bool verify_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const lists *work = context;
    wt_pair *pair = work->pairs->pdata[index];
    WT_AUTO(wt_alignment) alignment =
        wt_pair_open(pair, work->task->workers, error)
            ? wt_align(aligner, work->task->design, pair->score, pair->recording, NULL, error)
            : NULL;
    wt_pair_close(pair);
    work->confidences[index] = alignment ? alignment->confidence : 0;
    return alignment;
}

/* A group's work is the first of its songs in the alphabet, which no order of the files changes. */
static void split(lists *work, const GPtrArray *kept) {
    static const int PARTS[] = {WT_LIST_TRAIN, WT_LIST_TRAIN, WT_LIST_DEV, WT_LIST_TEST};
    wt_pair *const *pairs = (wt_pair *const *)kept->pdata;
    g_autofree size_t *groups = wt_pairs_group(pairs, kept->len);
    g_autofree const char **works = g_new0(const char *, kept->len + 1);
    for (guint i = 0; i < kept->len; i++)
        if (!works[groups[i]] || strcmp(pairs[i]->work, works[groups[i]]) < 0)
            works[groups[i]] = pairs[i]->work;
    for (guint i = 0; i < kept->len; i++) {
        g_autoptr(gsl_rng) random =
            wt_random_stream(work->task->seed, "split %s", works[groups[i]]);
        add_row(work, PARTS[gsl_rng_uniform_int(random, G_N_ELEMENTS(PARTS))], pairs[i]->midi,
                pairs[i]->audio, works[groups[i]]);
    }
}

static void verify_and_split(lists *work, const wt_error *warnings) {
    const wt_preparation *task = work->task;
    g_autofree double *confidences = work->confidences = g_new0(double, work->pairs->len + 1);
    WT_AUTO(wt_failures) failures =
        task->design ? wt_worker_pool_run(task->workers, "aligning", work->pairs->len, verify_pair,
                                          work, warnings)
                     : wt_failures_new(work->pairs->len);
    g_autoptr(GPtrArray) kept = g_ptr_array_new();
    for (guint i = 0; i < work->pairs->len; i++) {
        wt_pair *pair = work->pairs->pdata[i];
        if (failures->messages[i])
            leave_out_failure(work, pair->midi, pair->audio, failures->messages[i], warnings);
        else if (task->design && confidences[i] < WT_CONFIDENCE_THRESHOLD)
            add_row(work, WT_LIST_LEFT_OUT, pair->midi, pair->audio, "they do not align");
        else
            g_ptr_array_add(kept, pair);
    }
    split(work, kept);
}

bool wt_prepare(const wt_preparation *task, wt_prepared *counts, wt_error *error) {
    WT_AUTO(wt_catalogue) catalogue =
        task->catalogue ? wt_catalogue_read(task->catalogue, error) : NULL;
    g_autoptr(GPtrArray) files = wt_find_files(task->inputs, WT_MIDI_EXTENSIONS, error);
    if ((task->catalogue && !catalogue) ||
        (files->len == 0 && !wt_fail(error, "%s: holds no MIDI files", task->inputs[0])) ||
        !wt_make_folder(task->folder, error))
        return false;
    *counts = (wt_prepared){0};
    g_autoptr(GPtrArray) pairs = wt_pairs_new();
    lists work = {.task = task, .counts = counts, .pairs = pairs};
    for (int list = 0; list < WT_LISTS; list++)
        work.rows[list] = g_string_new(list == WT_LIST_UNIQUE     ? "midi,checksum\n"
                                       : list == WT_LIST_LEFT_OUT ? "midi,audio,cause\n"
                                                                  : "midi,audio,work\n");
    g_autoptr(GPtrArray) groups = group_copies(&work, files, error);
    for (guint i = 0; catalogue && i < groups->len; i++)
        pair_up(&work, groups->pdata[i], catalogue);
    verify_and_split(&work, error);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    bool written = true;
    for (int list = 0; list < WT_LISTS; list++) {
        g_autoptr(GString) rows = work.rows[list];
        g_autofree char *path = g_strdup_printf("%s/%s.csv", task->folder, WT_LIST_NAMES[list]);
        if (written && (catalogue || list < WT_LIST_TRAIN))
            written = wt_outputs_add(outputs, path, rows->str, rows->len, error);
    }
    return written && wt_outputs_commit(outputs, error);
}
