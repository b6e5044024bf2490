#include "reports/retrieval_report.h"

#include "align/base/files.h"
#include "eval/retrieval/results.h"
#include "reports/document.h"
#include "reports/plot.h"

#include <math.h>
#include <warptune/limits.h>

enum { MOST_MISSES = 15 };

static double number_at(const json_t *root, const char *path) {
    return json_is_number(wt_json_at(root, path)) ? json_number_value(wt_json_at(root, path))
                                                  : (double)NAN;
}

static void write_methods(wt_document *page, const json_t *methods) {
    wt_document_heading(page, "Methods");
    wt_document_table(page, "method|MRR|MAP|AUROC|scan's MRR|in its top 1% (%)|ms a query");
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i),
                     *summary = json_object_get(method, "summary");
        static const char *const ESTIMATES[] = {"mrr", "map", "auroc"};
        wt_document_cell(page, "%s", wt_json_get_text(method, "name"));
        for (size_t k = 0; k < G_N_ELEMENTS(ESTIMATES); k++)
            wt_document_estimate(page, json_object_get(summary, ESTIMATES[k]), 1, 3);
        wt_document_number(page, number_at(summary, "scan_mrr/value"), 3);
        wt_document_number(page, 100 * wt_json_get_number(summary, "scan_top_percent"), 1);
        wt_document_number(page, 1000 * wt_json_get_number(summary, "median_seconds"), 0);
    }
    wt_document_paragraph(
        page,
        "Intervals are 95%% bootstrap intervals over the queries. AUROC sets each "
        "query's right answer against its best wrong one. The scan is the stages before the "
        "short list. Times are medians on %.0f threads.",
        number_at(methods, "0/summary/threads"));
    wt_document_table(page, "method|rank|queries answered by then (%)|by the scan (%)");
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        const char *depth = NULL;
        json_t *share = NULL;
        json_object_foreach (wt_json_at(method, "summary/top"), depth, share) {
            wt_document_cell(page, "%s", wt_json_get_text(method, "name"));
            wt_document_cell(page, "%s", depth);
            wt_document_number(page, 100 * json_number_value(share), 1);
            wt_document_number(
                page, 100 * wt_json_get_number(wt_json_at(method, "summary/scan_top"), depth), 1);
        }
    }
}

static GString *plot_pruning(const json_t *method) {
    double entries = number_at(method, "summary/entries");
    g_autoptr(GArray) ranks = wt_rows_column(json_object_get(method, "queries"), "scan_rank");
    g_autoptr(GArray) kept = wt_doubles_new();
    g_autoptr(GArray) recall = wt_doubles_new();
    for (size_t depth = 1; (double)depth <= entries; depth += depth / 16 + 1) {
        double within = 0;
        for (guint i = 0; i < ranks->len; i++)
            within += wt_values_of(ranks).at[i] <= (double)depth;
        wt_doubles_add(kept, 100 * (double)depth / entries);
        wt_doubles_add(recall, 100 * within / ranks->len);
    }
    GString *script = wt_plot_new(700, 340);
    if (wt_plot_data(script, "recall", wt_values_of(kept), wt_values_of(recall)) < 2)
        return (GString *)g_string_free(script, TRUE);
    return g_string_append(
        script, "set logscale x\nset xrange [*:100]\nset yrange [0:102]\nset xlabel 'share of the "
                "index that is kept (%); the rest is pruned'\nset ylabel 'recall (%)'\n"
                "plot $recall with steps lt 1 notitle\n");
}

static void write_first_method(wt_document *page, const json_t *method) {
    const json_t *rows = json_object_get(method, "queries");
    g_autoptr(GArray) right = wt_rows_column(rows, "right");
    g_autoptr(GArray) wrong = wt_rows_column(rows, "wrong");
    for (guint i = right->len; i-- > 0;) {
        if (isnan(wt_values_of(right).at[i]))
            g_array_remove_index(right, i);
        if (isnan(wt_values_of(wrong).at[i]))
            g_array_remove_index(wrong, i);
    }
    wt_document_heading(page, "Pruning and confidence");
    wt_document_figure(page, "pruning", plot_pruning(method),
                       "How often the scan of %s keeps a right answer.",
                       wt_json_get_text(method, "name"));
    wt_document_figure(page, "scores",
                       wt_plot_violins((wt_group[]){{"right answer", wt_values_of(right)},
                                                    {"best wrong answer", wt_values_of(wrong)}},
                                       2, "score"),
                       "A confidence of 0.5 accepts %.0f%% of the right answers, and %.0f%% of the "
                       "best wrong ones.",
                       100 * number_at(method, "summary/accepted_right"),
                       100 * number_at(method, "summary/accepted_wrong"));
    for (size_t i = 0, shown = 0; i < json_array_size(rows) && shown < MOST_MISSES; i++) {
        const json_t *row = json_array_get(rows, i);
        if (wt_json_get_number(row, "rank") == 1)
            continue;
        if (shown++ == 0) {
            wt_document_heading(page, "The first misses");
            wt_document_table(page, "query|rank|rank in the scan|error");
        }
        wt_document_cell(page, "%s", wt_json_get_text(row, "query"));
        wt_document_number(page, wt_json_get_number(row, "rank"), 0);
        wt_document_number(page, wt_json_get_number(row, "scan_rank"), 0);
        wt_document_cell(page, "%s", wt_json_get_text(row, "error"));
    }
}

static void write_hash_findings(wt_document *page, const json_t *findings) {
    static const char *const SORTS[] = {"matching", "other"};
    GString *script = wt_plot_new(700, 340);
    size_t rows = 0;
    for (size_t sort = 0; sort < G_N_ELEMENTS(SORTS); sort++) {
        const json_t *counts = json_object_get(findings, SORTS[sort]);
        g_autoptr(GArray) distances = wt_doubles_new();
        g_autoptr(GArray) shares = wt_doubles_new();
        double total = 0;
        for (size_t i = 0; i < json_array_size(counts); i++)
            total += json_number_value(json_array_get(counts, i));
        for (size_t i = 0; i < json_array_size(counts); i++) {
            wt_doubles_add(distances, (double)i);
            wt_doubles_add(shares, 100 * json_number_value(json_array_get(counts, i)) / total);
        }
        rows += wt_plot_data(script, SORTS[sort], wt_values_of(distances), wt_values_of(shares));
    }
    g_string_append(
        script,
        "set xlabel 'Hamming distance'\nset ylabel 'share of code pairs (%)'\nset autoscale xfix\n"
        "plot $matching with histeps lt 1 title 'aligned', $other with histeps lt 2 title 'other "
        "songs'\n");
    wt_document_heading(page, "Hash distances");
    wt_document_figure(page, "distances", rows ? script : (GString *)g_string_free(script, TRUE),
                       "The Bhattacharyya distance between the two is %.3f.",
                       wt_json_get_number(findings, "bhattacharyya"));
}

static void write_pitch_findings(wt_document *page, const json_t *findings) {
    wt_document_heading(page, "Pitch");
    wt_document_paragraph(
        page,
        "Of %.0f frames with a labelled pitch, %.1f%% are tracked within half a semitone, "
        "%.1f%% an octave off and %.1f%% as silence. %.1f%% of the other frames get a pitch.",
        wt_json_get_number(findings, "voiced_frames"),
        100 * wt_json_get_number(findings, "within_half_semitone"),
        100 * wt_json_get_number(findings, "octave_errors"),
        100 * wt_json_get_number(findings, "missed"),
        100 * wt_json_get_number(findings, "false_alarms"));
}

static void write_word_findings(wt_document *page, const json_t *findings) {
    static const char *const RATES[] = {"false_negatives", "false_positives",
                                        "false_negatives_without_single",
                                        "false_positives_without_single"};
    const json_t *seeds = json_object_get(findings, "seeds"),
                 *words = json_object_get(findings, "words");
    wt_document_heading(page, "Seeds");
    wt_document_paragraph(
        page, "In the paper's alphabet. A false negative is a pair of covers whose local alignment "
              "holds no seed; a false positive is two words of the collection being equal.");
    wt_document_table(
        page,
        "length|false negatives (%)|false positives (%)|false negatives without single-symbol "
        "words (%)|false positives without them (%)");
    for (size_t i = 0; i < json_array_size(seeds); i++) {
        wt_document_number(page, wt_json_get_number(json_array_get(seeds, i), "length"), 0);
        for (size_t k = 0; k < G_N_ELEMENTS(RATES); k++)
            wt_document_number(page, 100 * wt_json_get_number(json_array_get(seeds, i), RATES[k]),
                               2);
    }
    wt_document_heading(page, "The commonest words");
    wt_document_table(page, "word|share (%)");
    for (size_t i = 0; i < json_array_size(words); i++) {
        wt_document_cell(page, "%s", wt_json_get_text(json_array_get(words, i), "word"));
        wt_document_number(page, 100 * wt_json_get_number(json_array_get(words, i), "share"), 2);
    }
}

static void write_record(wt_document *page, const json_t *results) {
    const json_t *methods = json_object_get(results, "methods");
    wt_document_heading(page, "Record");
    wt_document_table(page, "method|design");
    for (size_t i = 0; i < json_array_size(methods); i++) {
        g_autoptr(GString) design = wt_json_format(
            json_object_get(json_array_get(methods, i), "design"), JSON_REAL_PRECISION(6));
        wt_document_cell(page, "%s", wt_json_get_text(json_array_get(methods, i), "name"));
        wt_document_cell(page, "%s", g_strchomp(design->str));
    }
    g_autofree char *data =
        g_strdup_printf("%s (queries) and %s (answers)",
                        wt_json_get_text(json_object_get(results, "data"), "queries"),
                        wt_json_get_text(json_object_get(results, "data"), "answers"));
    wt_document_provenance(page, results, wt_json_get_number(results, "seed"), data);
}

char *wt_retrieval_report(const char *folder, wt_error *error) {
    g_autofree char *path = g_build_filename(folder, WT_RETRIEVAL_FILE, NULL);
    json_auto_t *results = wt_json_read_within(path, WT_MAX_RESULTS_BYTES, error);
    if (!results)
        return NULL;
    const json_t *first = wt_json_at(results, "methods/0"),
                 *findings = json_object_get(results, "findings");
    if (!wt_json_take_version(results, WT_RETRIEVAL_RESULTS, 1, error) ||
        (!(number_at(first, "summary/entries") <= UINT32_MAX) &&
         !wt_fail(error, "it holds no results"))) {
        wt_fail(error, "%s: %s", path, error->message);
        return NULL;
    }
    g_autofree char *title =
        g_strdup_printf("warptune %s search", wt_json_get_text(results, "kind"));
    g_autofree char *answer = g_strdup_printf(
        "Among %.0f entries, %s puts a right answer first for %.1f%% of %.0f queries. Its mean "
        "reciprocal rank "
        "(MRR) is %.3f, and its mean average precision (MAP) %.3f.",
        number_at(first, "summary/entries"), wt_json_get_text(first, "name"),
        100 * number_at(first, "summary/top/1"), number_at(first, "summary/queries"),
        number_at(first, "summary/mrr/value"), number_at(first, "summary/map/value"));
    WT_AUTO(wt_document) page = wt_document_new(title, error);
    wt_document_paragraph(page, "%s", answer);
    write_methods(page, json_object_get(results, "methods"));
    if (json_object_get(findings, "matching"))
        write_hash_findings(page, findings);
    else if (json_object_get(findings, "seeds"))
        write_word_findings(page, findings);
    else if (json_is_object(findings))
        write_pitch_findings(page, findings);
    write_first_method(page, first);
    write_record(page, results);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    return wt_document_write(page, folder, outputs, error) && wt_outputs_commit(outputs, error)
               ? g_steal_pointer(&answer)
               : NULL;
}

char *wt_retrieval_publish(const char *folder, const json_t *results, wt_error *error) {
    g_autofree char *path = g_build_filename(folder, WT_RETRIEVAL_FILE, NULL);
    return wt_make_folder(folder, error) &&
                   wt_write_file(path, wt_json_format(results, JSON_REAL_PRECISION(6)), error)
               ? wt_retrieval_report(folder, error)
               : NULL;
}
