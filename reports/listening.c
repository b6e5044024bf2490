#include "reports/listening.h"

#include "align/base/files.h"
#include "align/base/random.h"
#include "align/base/table.h"
#include "align/base/text.h"
#include "eval/alignment/wrong_pairs.h"
#include "reports/document.h"
#include "reports/plot.h"
#include "reports/products.h"

#include <math.h>

enum { RATINGS = 5, LOWEST_CORRECT = 3 };

typedef struct item {
    wt_pair *pair;
    char file[32];
    double cost, confidence;
} item;

typedef struct preparation {
    item *items;
    const wt_design *design;
    const wt_worker_pool *workers;
    const char *folder;
} preparation;

static bool prepare_item(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const preparation *work = context;
    item *entry = &work->items[index];
    wt_pair *pair = entry->pair;
    WT_AUTO(wt_alignment) alignment =
        wt_pair_open(pair, work->workers, error)
            ? wt_align(aligner, work->design, pair->score, pair->recording, NULL, error)
            : NULL;
    g_autofree char *path = g_build_filename(work->folder, entry->file, NULL);
    wt_aligned_pair aligned = {.design = work->design,
                               .score = pair->score,
                               .recording = pair->recording,
                               .alignment = alignment,
                               .soundfont = work->workers->score.soundfont};
    bool written =
        alignment &&
        wt_products_write(&aligned, (char *[WT_PRODUCT_KINDS]){[WT_PRODUCT_STEREO] = path}, error);
    if (written) {
        entry->cost = alignment->cost;
        entry->confidence = alignment->confidence;
    }
    wt_pair_close(pair);
    return written;
}

wt_failures *wt_listening_prepare(const GPtrArray *pairs, const wt_design *design,
                                  const wt_worker_pool *workers, uint64_t seed, const char *folder,
                                  wt_error *error) {
    g_autofree char *sheet_path = g_build_filename(folder, "ratings.csv", NULL);
    g_autofree char *key_path = g_build_filename(folder, "key.csv", NULL);
    if (g_file_test(sheet_path, G_FILE_TEST_EXISTS)) {
        wt_fail(error, "%s: exists, and may hold ratings; choose another folder", sheet_path);
        return NULL;
    }
    if (!wt_outputs_check(&key_path, 1, error) || !wt_make_folder(folder, error))
        return NULL;
    g_autofree item *items = g_new0(item, pairs->len);
    for (guint i = 0; i < pairs->len; i++)
        items[i].pair = pairs->pdata[i];
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "listening order");
    gsl_ran_shuffle(random, items, pairs->len, sizeof *items);
    for (guint i = 0; i < pairs->len; i++)
        g_snprintf(items[i].file, sizeof items[i].file, "%04u.flac", i + 1);
    WT_AUTO(wt_failures) failures =
        wt_worker_pool_run(workers, "making stereo files", pairs->len, prepare_item,
                           &(preparation){items, design, workers, folder}, error);
    g_autoptr(GString) sheet = g_string_new("file,rating\n");
    g_autoptr(GString) key = g_string_new("file,cost,confidence,recording\n");
    for (guint i = 0; i < pairs->len; i++) {
        if (failures->messages[i])
            continue;
        g_string_append_printf(sheet, "%s,\n", items[i].file);
        g_string_append_printf(key, "%s,%.6f,%.6f,", items[i].file, items[i].cost,
                               items[i].confidence);
        wt_csv_append_path(key, items[i].pair->name);
        g_string_append_c(key, '\n');
    }
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    bool written = failures->count == pairs->len ||
                   (wt_outputs_add(outputs, key_path, key->str, key->len, error) &&
                    wt_outputs_add(outputs, sheet_path, sheet->str, sheet->len, error) &&
                    wt_outputs_commit(outputs, error));
    return written ? g_steal_pointer(&failures) : NULL;
}

typedef struct tally {
    GArray **costs; /* for each rating */
    GArray *correct, *incorrect;
} tally;

/* A spreadsheet may have turned 0007.flac into 7. */
static gpointer number_of(const char *file) {
    return GSIZE_TO_POINTER(g_ascii_strtoull(file, NULL, 10));
}

static bool count_ratings(const wt_table *key, const wt_table *sheet, const char *path,
                          tally *counts, wt_error *error) {
    g_autoptr(GHashTable) rows = g_hash_table_new(NULL, NULL);
    for (size_t row = 0; row < wt_table_rows(key); row++)
        g_hash_table_insert(rows, number_of(wt_table_text(key, row, 0)), GSIZE_TO_POINTER(row));
    for (size_t row = 0; row < wt_table_rows(sheet); row++) {
        gpointer place = NULL;
        double rating = 0, cost = 0;
        if (!*wt_table_text(sheet, row, 1))
            continue;
        if (!g_hash_table_steal_extended(rows, number_of(wt_table_text(sheet, row, 0)), NULL,
                                         &place))
            return wt_fail(error, "%s: line %zu: %s is rated twice, or is not in key.csv", path,
                           wt_table_line(sheet, row), wt_table_text(sheet, row, 0));
        if (!wt_table_number(sheet, row, 1, &rating, error) ||
            !wt_table_number(key, GPOINTER_TO_SIZE(place), 1, &cost, error))
            return false;
        if (rating < 1 || rating > RATINGS || rating != floor(rating))
            return wt_fail(error, "%s: line %zu: the rating is %g, but must be 1, 2, 3, 4 or 5",
                           path, wt_table_line(sheet, row), rating);
        wt_doubles_add(counts->costs[(int)rating - 1], cost);
        wt_doubles_add(rating >= LOWEST_CORRECT ? counts->correct : counts->incorrect, cost);
    }
    return counts->correct->len + counts->incorrect->len > 0 ||
           wt_fail(error, "%s: no file is rated yet", path);
}

static json_t *write_report(const tally *counts, const char *folder, wt_error *error) {
    static const char *const MEANINGS[RATINGS] = {"wrong song", "failed", "sloppy",
                                                  "aligned, with flaws in the score", "perfect"};
    static const char *const LABELS[RATINGS] = {"1", "2", "3", "4", "5"};
    wt_values correct = wt_values_of(counts->correct), incorrect = wt_values_of(counts->incorrect);
    wt_estimate auroc = wt_bootstrap_auroc(correct, incorrect, 1);
    double threshold = wt_best_threshold(correct, incorrect);
    WT_AUTO(wt_document) page = wt_document_new("warptune listening evaluation", error);
    if (isnan(auroc.value))
        wt_document_paragraph(page,
                              "An AUROC and a threshold need ratings both below 3 and from 3 up.");
    else
        wt_document_paragraph(page,
                              "Cost separates the %zu pairs rated 3 to 5 from the %zu rated 1 or 2 "
                              "with an AUROC of %.3f (95%% bootstrap interval %.3f to %.3f). "
                              "Accepting costs up to %.3f best balances the two kinds of mistake.",
                              correct.count, incorrect.count, auroc.value, auroc.low, auroc.high,
                              threshold);
    wt_group groups[RATINGS];
    wt_document_table(page, "rating|meaning|pairs|median cost");
    for (int i = 0; i < RATINGS; i++) {
        groups[i] = (wt_group){LABELS[i], wt_values_of(counts->costs[i])};
        wt_document_cell(page, "%s", LABELS[i]);
        wt_document_cell(page, "%s", MEANINGS[i]);
        wt_document_cell(page, "%zu", groups[i].values.count);
        wt_document_number(page, wt_quantile(groups[i].values, 0.5), 3);
    }
    wt_document_figure(page, "ratings", wt_plot_violins(groups, RATINGS, "cost"),
                       "Cost by rating. Area is in proportion to count; bars span the quartiles.");
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    if (!wt_document_write(page, folder, outputs, error) || !wt_outputs_commit(outputs, error))
        return NULL;
    return json_pack("{si si so so}", "correct", (int)correct.count, "incorrect",
                     (int)incorrect.count, "auroc", wt_estimate_to_json(auroc), "cost_threshold",
                     wt_json_number(threshold));
}

json_t *wt_listening_report(const char *folder, const char *ratings, wt_error *error) {
    static const wt_table_schema KEY = {{"file", "cost"}, 2, false},
                                 SHEET = {{"file", "rating"}, 2, false};
    g_autofree char *key_path = g_build_filename(folder, "key.csv", NULL);
    g_autofree char *sheet_path =
        ratings ? g_strdup(ratings) : g_build_filename(folder, "ratings.csv", NULL);
    WT_AUTO(wt_table) key = wt_table_read(key_path, &KEY, error);
    WT_AUTO(wt_table) sheet = key ? wt_table_read(sheet_path, &SHEET, error) : NULL;
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (int i = 0; i < RATINGS + 2; i++)
        g_ptr_array_add(lists, wt_doubles_new());
    tally counts = {(GArray **)lists->pdata, lists->pdata[RATINGS], lists->pdata[RATINGS + 1]};
    return sheet && count_ratings(key, sheet, sheet_path, &counts, error)
               ? write_report(&counts, folder, error)
               : NULL;
}
