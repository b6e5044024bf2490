#include "reports/study_report.h"

#include "reports/document.h"
#include "reports/paper_findings.h"
#include "reports/plot.h"
#include "reports/study_figures.h"

#include <warptune/align.h>

enum { LISTED_EQUIVALENTS = 10 };

static double ms_at(const json_t *root, const char *path) {
    return 1000 * json_number_value(wt_json_at(root, path));
}

static char *answer_of(const json_t *summary) {
    const json_t *collection = wt_json_at(summary, "collections/0"),
                 *unseen = json_object_get(collection, "unseen");
    double p = wt_json_get_number(unseen, "p");
    const char *verdict = p >= 0.05                                      ? "cannot be told from"
                          : wt_json_get_number(unseen, "difference") < 0 ? "is better than"
                                                                         : "is worse than";
    return g_strdup_printf(
        "The best design %s gold: an event error of %.1f ms against %.1f ms, on %g %spairs (%s) of "
        "songs that the search never saw "
        "(paired t-test, p = %.2g).",
        verdict, ms_at(unseen, "best/event_error/value"), ms_at(unseen, "gold/event_error/value"),
        wt_json_get_number(unseen, "pairs"),
        json_is_true(json_object_get(collection, "synthetic")) ? "synthetic " : "",
        wt_json_get_text(collection, "name"), p);
}

static void value_cell(wt_document *page, const json_t *value) {
    if (json_is_number(value) || !value)
        wt_document_cell(page, value ? "%g" : "–", json_number_value(value));
    else
        wt_document_cell(page, "%s",
                         json_is_string(value) ? json_string_value(value)
                         : json_is_true(value) ? "true"
                                               : "false");
}

static void write_design(wt_document *page, const json_t *summary) {
    wt_document_table(page, "parameter|best|gold|importance");
    json_t *best = wt_json_at(summary, "designs/best"), *value = NULL;
    bool comparable =
        json_equal(json_object_get(best, "method"), wt_json_at(summary, "designs/gold/method"));
    const char *key = NULL;
    json_object_foreach (best, key, value) {
        if (g_str_equal(key, "format") || g_str_equal(key, "version"))
            continue;
        wt_document_cell(page, "%s", key);
        value_cell(page, value);
        value_cell(page, comparable || g_str_equal(key, "method")
                             ? json_object_get(wt_json_at(summary, "designs/gold"), key)
                             : NULL);
        wt_document_number(page, wt_json_get_number(json_object_get(summary, "importance"), key),
                           2);
    }
    wt_document_paragraph(page, "To use it: warptune align SCORE RECORDING --design best.json");
}

static void write_errors(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "Accuracy");
    wt_document_paragraph(page, "Event error is the mean over the truth points, and path error the "
                                "mean over the path. Both are clipped at 500 ms, "
                                "which is also what a point outside the path counts. Brackets hold "
                                "95%% bootstrap intervals over pairs.");
    wt_document_table(
        page,
        "pairs|songs|count|design|event error (ms)|median (ms)|within 50 ms (%)|path error (ms)");
    const json_t *collections = json_object_get(results->summary, "collections");
    for (size_t row = 0; row < 4 * json_array_size(collections); row++) {
        const json_t *collection = json_array_get(collections, row / 4);
        const char *songs = row / 2 % 2 ? "all" : "unseen", *design = WT_DESIGN_LABELS[row % 2];
        const json_t *errors = json_object_get(json_object_get(collection, songs), design);
        wt_document_cell(page, "%s%s", wt_json_get_text(collection, "name"),
                         json_is_true(json_object_get(collection, "synthetic")) ? " (synthetic)"
                                                                                : "");
        wt_document_cell(page, "%s", songs);
        wt_document_number(page, wt_json_get_number(json_object_get(collection, songs), "pairs"),
                           0);
        wt_document_cell(page, "%s", design);
        wt_document_estimate(page, json_object_get(errors, "event_error"), 1000, 1);
        wt_document_number(page, 1000 * wt_json_get_number(errors, "median_event_error"), 1);
        wt_document_number(page, 100 * wt_json_get_number(errors, "on_time"), 1);
        wt_document_estimate(page, json_object_get(errors, "path_error"), 1000, 1);
    }
    wt_document_figure(page, "errors", wt_figure_errors(results),
                       "Event error of each unseen pair.");
}

static void write_equivalents(wt_document *page, const json_t *summary) {
    const json_t *equivalent = json_object_get(summary, "equivalent");
    wt_document_paragraph(page,
                          "%zu trials, the leader among them, cannot be told from the one with the "
                          "lowest error by a paired t-test on the searched pairs (p ≥ 0.05). "
                          "The best design is trial %g: of a spread of these, it has the lowest "
                          "error over all pairs of the searched songs. The leaders are:",
                          json_array_size(equivalent),
                          wt_json_get_number(summary, "best_trial") + 1);
    wt_document_table(page, "trial|event error (ms)|p|design");
    for (size_t i = 0; i < MIN(json_array_size(equivalent), LISTED_EQUIVALENTS); i++) {
        const json_t *trial = json_array_get(equivalent, i);
        g_autoptr(GString) design =
            wt_json_format(json_object_get(trial, "design"), JSON_REAL_PRECISION(3));
        wt_document_number(page, wt_json_get_number(trial, "number") + 1, 0);
        wt_document_number(page, ms_at(trial, "error"), 2);
        wt_document_number(page, wt_json_get_number(trial, "p"), 2);
        g_string_replace(design, "\"", "", 0);
        g_string_replace(design, ": ", "=", 0);
        wt_document_cell(page, "%s", g_strstrip(g_strdelimit(design->str, "{}", ' ')));
    }
}

static void write_search(wt_document *page, const wt_results *results) {
    const json_t *summary = results->summary, *search = json_object_get(summary, "search");
    wt_document_heading(page, "The search");
    wt_document_paragraph(page,
                          "%g trials on %g pairs, with seed %.0f: %g at random, then Bayesian "
                          "optimization in restarts of %g. %g were stopped early as hopeless. "
                          "The leader reached %.2f ms on those pairs.",
                          wt_json_get_number(search, "trials"),
                          json_number_value(wt_json_at(summary, "settings/searched_pairs")),
                          json_number_value(wt_json_at(summary, "settings/seed")),
                          json_number_value(wt_json_at(summary, "schedule/random_trials")),
                          json_number_value(wt_json_at(summary, "schedule/restart_length")),
                          wt_json_get_number(search, "stopped"), ms_at(search, "best_error"));
    if (json_array_size(results->control))
        wt_document_paragraph(page, "A random search of %zu trials reached %.2f ms.",
                              json_array_size(results->control),
                              ms_at(summary, "control/best_error"));
    wt_document_figure(page, "progress", wt_figure_progress(results),
                       "Progress of the search. The error of a stopped trial is estimated from the "
                       "pairs that it scored.");
    wt_document_figure(page, "importance", wt_figure_importance(results),
                       "Importance of each parameter over the whole space: its total Sobol index, "
                       "in a Gaussian process fitted to the logarithm of the error.");
    wt_document_figure(page, "effects", wt_figure_effects(results),
                       "Event error (ms) of every trial, against each parameter. The best is red.");
    write_equivalents(page, summary);
}

static void write_confidence(wt_document *page, const wt_results *results) {
    const json_t *confidence = json_object_get(results->summary, "confidence");
    wt_document_heading(page, "Confidence");
    wt_document_paragraph(page, "Kendall's tau-b between each of the eight scores and the error, "
                                "over all pairs. The last score is the cost.");
    wt_document_table(
        page, "score|best, event error|best, path error|gold, event error|gold, path error");
    for (size_t variant = 0; variant < WT_SCORES; variant++) {
        wt_document_cell(page, "%s", WT_SCORE_NAMES[variant]);
        for (int column = 0; column < 4; column++) {
            const json_t *taus =
                json_object_get(json_object_get(confidence, WT_DESIGN_LABELS[column / 2]), "tau");
            wt_document_number(page,
                               wt_json_get_number(json_object_get(taus, WT_SCORE_NAMES[variant]),
                                                  column % 2 ? "path_error" : "event_error"),
                               3);
        }
    }
    wt_document_paragraph(
        page,
        "How well the cost separates outcomes, on unseen songs. %g scores were each aligned with "
        "their own recording and with others, %g in all. "
        "A success has an event error of at most 50 ms.",
        json_number_value(wt_json_at(confidence, "best/right_against_wrong/queries")),
        json_number_value(wt_json_at(confidence, "best/right_against_wrong/wrong_pairs")));
    wt_document_table(page,
                      "design|AUROC, right against wrong song|MRR|AUROC, success against failure");
    for (int design = WT_BEST; design <= WT_GOLD; design++) {
        const json_t *figures = json_object_get(confidence, WT_DESIGN_LABELS[design]);
        wt_document_cell(page, "%s", WT_DESIGN_LABELS[design]);
        wt_document_estimate(page, wt_json_at(figures, "right_against_wrong/auroc"), 1, 3);
        wt_document_estimate(page, wt_json_at(figures, "right_against_wrong/mrr"), 1, 3);
        wt_document_estimate(page, wt_json_at(figures, "success_against_failure/auroc"), 1, 3);
    }
    wt_document_figure(page, "confidence", wt_figure_confidence(results),
                       "Cost against error, for all pairs.");
    wt_document_figure(page, "roc", wt_figure_roc(results), "ROC curves of the cost.");
    wt_document_figure(page, "outcomes", wt_figure_outcomes(results),
                       "The best design's cost by outcome. Area is in proportion to count; bars "
                       "span the quartiles.");
}

static void write_exhibits(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "The worst alignments");
    wt_document_paragraph(page, "The best design's, among the unseen pairs, over their distance "
                                "matrices. Darker is nearer.");
    for (size_t i = 0; i < json_array_size(results->exhibits); i++) {
        const json_t *picture = json_array_get(results->exhibits, i);
        const json_t *row =
            json_array_get(results->evaluations[WT_BEST],
                           (size_t)json_integer_value(json_object_get(picture, "pair")));
        g_autofree char *name = g_strdup_printf("worst-%zu", i + 1);
        wt_document_figure(page, name, wt_plot_picture(picture),
                           "Event error %.0f ms and cost %.2f: %s (%s).", ms_at(row, "event_error"),
                           wt_json_get_number(row, "cost"), wt_json_get_text(row, "name"),
                           wt_json_get_text(row, "collection"));
    }
}

static void write_skipped(wt_document *page, const json_t *skipped) {
    wt_document_heading(page, "Skipped files");
    if (json_array_size(skipped) == 0)
        wt_document_paragraph(page, "None.");
    else
        wt_document_table(page, "file|cause");
    for (size_t i = 0; i < json_array_size(skipped); i++) {
        wt_document_cell(page, "%s", wt_json_get_text(json_array_get(skipped, i), "name"));
        wt_document_cell(page, "%s", wt_json_get_text(json_array_get(skipped, i), "cause"));
    }
}

static bool add_json(wt_outputs *outputs, const char *folder, const char *name, const json_t *json,
                     wt_error *error) {
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return wt_outputs_take(outputs, path,
                           wt_json_format(json, JSON_INDENT(2) | JSON_REAL_PRECISION(10)), error);
}

char *wt_study_report(const char *folder, wt_error *error) {
    WT_AUTO(wt_results) results = wt_results_read(folder, error);
    if (!results)
        return NULL;
    g_autofree char *answer = answer_of(results->summary);
    WT_AUTO(wt_document) page = wt_document_new("warptune design study", error);
    wt_document_paragraph(page, "%s", answer);
    write_design(page, results->summary);
    write_errors(page, results);
    write_search(page, results);
    write_confidence(page, results);
    wt_write_paper_findings(page, results->summary);
    write_exhibits(page, results);
    write_skipped(page, json_object_get(results->summary, "skipped"));
    const json_t *settings = json_object_get(results->summary, "settings");
    wt_document_provenance(page, results->summary, wt_json_get_number(settings, "seed"),
                           wt_json_get_text(settings, "data"));
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    bool written = add_json(outputs, folder, "best.json",
                            wt_json_at(results->summary, "designs/best"), error) &&
                   add_json(outputs, folder, "results.json", results->summary, error) &&
                   wt_document_write(page, folder, outputs, error) &&
                   wt_outputs_commit(outputs, error);
    return written ? g_steal_pointer(&answer) : NULL;
}
