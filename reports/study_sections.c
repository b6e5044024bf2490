#include "reports/study_sections.h"

#include "align/dtw/picture.h"
#include "reports/study_figures.h"

#include <math.h>

enum { LISTED_EQUIVALENTS = 10, LISTED_PARAMETERS = 12 };

/* Starts a table whose last columns repeat for each design. Each of `repeated` follows its name. */
static void table_by_design(wt_document *page, const wt_results *results, const char *first,
                            const char *const *repeated) {
    g_autoptr(GString) headings = g_string_new(first);
    for (int design = 0; design < results->compared; design++)
        for (const char *const *heading = repeated; *heading; heading++)
            g_string_append_printf(headings, "|%s%s", WT_DESIGN_NAMES[design], *heading);
    wt_document_table(page, headings->str);
}

void wt_write_value(wt_document *page, const json_t *value) {
    if (json_is_number(value) || !value)
        wt_document_cell(page, value ? "%g" : "–", json_number_value(value));
    else
        wt_document_cell(page, "%s",
                         json_is_string(value) ? json_string_value(value)
                         : json_is_true(value) ? "true"
                                               : "false");
}

static double importance_of(const wt_results *results, const char *parameter) {
    for (size_t k = 0; k < results->space.options.space.count; k++)
        if (g_str_equal(results->space.options.axes[k].option->name, parameter))
            return results->importance[k];
    return NAN;
}

void wt_write_designs(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "All parameters");
    wt_document_paragraph(page, "A design is a method with a value for each of its parameters. The "
                                "winner is the one that the search chose, gold is that of Raffel "
                                "and Ellis (2016), and default is the one that warptune ships.");
    if (results->jumps)
        wt_document_paragraph(page, "Designs of the method multiscale follow jumps here. The "
                                    "others, such as gold, cannot, and run without.");
    table_by_design(page, results, "parameter|importance", (const char *[]){"", NULL});
    json_t *best = json_object_get(results->designs, "best"), *value = NULL;
    const char *key = NULL;
    json_object_foreach (best, key, value) {
        if (g_str_equal(key, "format") || g_str_equal(key, "version"))
            continue;
        wt_document_cell(page, "%s", key);
        wt_document_number(page, importance_of(results, key), 2);
        for (int design = 0; design < results->compared; design++) {
            const json_t *other = json_object_get(results->designs, WT_DESIGN_LABELS[design]);
            bool comparable =
                g_str_equal(key, "method") ||
                json_equal(json_object_get(best, "method"), json_object_get(other, "method"));
            wt_write_value(page, comparable ? json_object_get(other, key) : NULL);
        }
    }
}

static void accuracy_rows(wt_document *page, const wt_results *results,
                          const wt_collection_results *collection, bool unseen) {
    const wt_accuracies *accuracies = unseen ? &collection->unseen : &collection->all;
    for (int design = 0; design < results->compared; design++) {
        const wt_accuracy *accuracy = &accuracies->of[design];
        wt_document_cell(page, "%s%s", collection->name,
                         collection->synthetic ? " (synthetic)" : "");
        wt_document_cell(page, "%s", unseen ? "unseen" : "all");
        wt_document_cell(page, "%zu", accuracies->pairs);
        wt_document_cell(page, "%s", WT_DESIGN_NAMES[design]);
        wt_document_interval(page, accuracy->event_error, 1000, 1);
        wt_document_number(page, 1000 * accuracy->median_event_error, 1);
        wt_document_number(page, 100 * accuracy->on_time, 1);
        wt_document_interval(page, accuracy->path_error, 1000, 1);
    }
}

void wt_write_accuracy(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "Accuracy");
    wt_document_paragraph(
        page,
        "Event error is the mean over the truth points, and path error the "
        "mean over the path. Both are clipped at 500 ms, which is also "
        "what a point outside the path counts. Brackets hold 95%% "
        "bootstrap intervals over songs, where there are enough.%s",
        results->by_takes ? " Here each take counts as a song, so they hold only for these scores."
                          : "");
    wt_document_table(
        page,
        "pairs|songs|count|design|event error (ms)|median (ms)|within 50 ms (%)|path error (ms)");
    for (guint row = 0; row < 2 * results->collections->len; row++)
        accuracy_rows(page, results,
                      &g_array_index(results->collections, wt_collection_results, row / 2),
                      row % 2 == 0);
    wt_document_figure(page, "errors", wt_figure_errors(results),
                       "Event error of each unseen pair.");
}

static void conditions_table(wt_document *page, const wt_results *results, bool unseen) {
    table_by_design(page, results, "condition|pairs",
                    (const char *[]){", with", ", without", NULL});
    for (guint i = 0; i < results->conditions->len; i++) {
        const wt_condition_results *condition =
            &g_array_index(results->conditions, wt_condition_results, i);
        const wt_condition_effect *effect = unseen ? &condition->unseen : &condition->all;
        wt_document_cell(page, "%s", condition->name);
        wt_document_cell(page, "%zu", effect->pairs);
        for (int design = 0; design < results->compared; design++) {
            wt_document_number(page, 1000 * effect->with[design], 1);
            wt_document_number(page, 1000 * effect->without[design], 1);
        }
    }
}

void wt_write_conditions(wt_document *page, const wt_results *results) {
    if (results->conditions->len == 0)
        return;
    wt_document_heading(page, "Error by condition");
    wt_document_paragraph(page, "Mean event error (ms) of the pairs with each condition, and of "
                                "those without it. A pair can have several. On the unseen songs:");
    conditions_table(page, results, true);
    wt_document_paragraph(page, "On all songs, which are more, but flatter the winner:");
    conditions_table(page, results, false);
}

static void write_equivalents(wt_document *page, const wt_results *results) {
    const wt_option_space *axes = &results->space.options;
    wt_document_paragraph(
        page,
        "%u trials, the leader among them, cannot be told from it by a paired "
        "t-test on the searched pairs (p ≥ 0.05). The winner comes from trial %zu, the "
        "most robust of these on the searched songs. Those with the lowest "
        "errors are:",
        results->equivalents->len, results->best_trial + 1);
    bool few = axes->space.count <= LISTED_PARAMETERS; /* results.json has them all */
    wt_document_table(page, few ? "trial|event error (ms)|p|design" : "trial|event error (ms)|p");
    for (guint i = 0; i < MIN(results->equivalents->len, LISTED_EQUIVALENTS); i++) {
        const wt_equivalent *equivalent = &g_array_index(results->equivalents, wt_equivalent, i);
        g_autoptr(GString) design = g_string_new(NULL);
        for (size_t k = 0; k < axes->space.count; k++) {
            g_autofree char *value = wt_option_format(
                axes->axes[k].option, wt_option_space_value(axes, &equivalent->trial->point, k));
            g_string_append_printf(design, "%s%s=%s", k ? ", " : "", axes->axes[k].option->name,
                                   value);
        }
        wt_document_cell(page, "%zu", equivalent->trial->number + 1);
        wt_document_number(page, 1000 * equivalent->trial->value, 2);
        wt_document_number(page, equivalent->p, 2);
        if (few)
            wt_document_cell(page, "%s", design->str);
    }
}

void wt_write_search(wt_document *page, const wt_results *results) {
    guint trials = results->search.trials->len;
    wt_document_heading(page, "The search");
    wt_document_paragraph(page,
                          "%u trials on %zu pairs: %zu to explore, then Bayesian optimization in "
                          "restarts of %zu. %zu were stopped early as hopeless. The leader, the "
                          "trial with the lowest error, reached %.2f ms on those pairs.",
                          trials, results->searched_pairs,
                          MIN(results->schedule.random_trials, trials),
                          results->schedule.restart_length, results->search.stopped,
                          1000 * results->search.best_error);
    if (results->control.trials->len)
        wt_document_paragraph(page, "A random search of %u trials reached %.2f ms.",
                              results->control.trials->len, 1000 * results->control.best_error);
    wt_document_figure(page, "progress", wt_figure_progress(results),
                       "Progress of the search. The error of a stopped trial is estimated from the "
                       "pairs that it scored.");
    wt_document_figure(page, "importance", wt_figure_importance(results),
                       "Importance of each parameter over the whole space: its total Sobol index, "
                       "in a Gaussian process fitted to the logarithm of the error.");
    wt_document_figure(page, "effects", wt_figure_effects(results),
                       "Event error (ms) of every trial, against the most important parameters. "
                       "The winner is red.");
    write_equivalents(page, results);
}

void wt_write_confidence(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "Confidence");
    wt_document_paragraph(page, "Kendall's tau-b between each of eight ways to normalize a path's "
                                "cost and the error, over all pairs. warptune uses the last.");
    table_by_design(page, results, "cost", (const char *[]){", event error", ", path error", NULL});
    for (size_t variant = 0; variant < WT_SCORES; variant++) {
        wt_document_cell(page, "%s", WT_SCORE_NAMES[variant]);
        for (int design = 0; design < results->compared; design++) {
            wt_document_number(page, results->confidence[design].agreements[variant].event_error,
                               3);
            wt_document_number(page, results->confidence[design].agreements[variant].path_error, 3);
        }
    }
    const wt_separation *sizes = &results->confidence[WT_BEST].right_against_wrong;
    wt_document_paragraph(page,
                          "How well the cost separates outcomes, on unseen songs. %zu scores were "
                          "each aligned with their own recording and with wrong ones, %zu in all. "
                          "A success has an event error of at most 50 ms.",
                          sizes->queries, sizes->wrong_pairs);
    wt_document_table(page,
                      "design|AUROC, right against wrong song|MRR|AUROC, success against failure");
    for (int design = 0; design < results->compared; design++) {
        const wt_confidence_results *confidence = &results->confidence[design];
        wt_document_cell(page, "%s", WT_DESIGN_NAMES[design]);
        wt_document_interval(page, confidence->right_against_wrong.auroc, 1, 3);
        wt_document_interval(page, confidence->right_against_wrong.mrr, 1, 3);
        wt_document_interval(page, confidence->success_against_failure, 1, 3);
    }
    wt_document_figure(page, "confidence", wt_figure_confidence(results),
                       "Cost against error, for all pairs.");
    wt_document_figure(page, "roc", wt_figure_roc(results), "ROC curves of the cost.");
    wt_document_figure(page, "outcomes", wt_figure_outcomes(results),
                       "The winner's cost by outcome. Area is in proportion to count; bars span "
                       "the quartiles.");
}

void wt_write_exhibits(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "The worst alignments");
    wt_document_paragraph(page,
                          "The winner's, among the unseen pairs, over their distance "
                          "matrices. Darker is nearer. The alignment is red, and the truth blue.");
    for (size_t i = 0; i < json_array_size(results->exhibits); i++) {
        const json_t *picture = json_array_get(results->exhibits, i);
        size_t id = (size_t)json_integer_value(json_object_get(picture, "pair"));
        if (id >= results->pairs->len)
            continue;
        const wt_pair_record *pair = &g_array_index(results->pairs, wt_pair_record, id);
        g_autofree char *name = g_strdup_printf("worst-%zu", i + 1);
        g_autofree char *conditions = g_strjoinv(", ", pair->conditions);
        wt_document_image(page, name, wt_picture_svg(picture),
                          "Event error %.0f ms and cost %.2f: %s (%s%s%s).",
                          1000 * pair->outcomes[WT_BEST].event_error, pair->outcomes[WT_BEST].cost,
                          pair->name, pair->collection, *conditions ? ": " : "", conditions);
    }
}

void wt_write_skipped(wt_document *page, const wt_results *results) {
    wt_document_heading(page, "Skipped files");
    if (json_array_size(results->skipped) == 0)
        wt_document_paragraph(page, "None.");
    else
        wt_document_table(page, "file|cause");
    for (size_t i = 0; i < json_array_size(results->skipped); i++) {
        const json_t *file = json_array_get(results->skipped, i);
        wt_document_cell(page, "%s", wt_json_get_text(file, "name"));
        wt_document_cell(page, "%s", wt_json_get_text(file, "cause"));
    }
}
