#include "reports/study_gain.h"

#include "eval/likeness/description.h"
#include "reports/plot.h"
#include "reports/study_figures.h"
#include "reports/study_sections.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

/* The two that the sections compare, and their line types. */
static const int SHOWN[2] = {WT_DEFAULT, WT_BEST}, LINE_TYPES[2] = {3, 1};

/* A line for each unseen pair, from its error before to its error after. */
static GString *figure_gain(const wt_results *results) {
    g_autoptr(GArray) before =
        WT_OUTCOMES(results->pairs, (wt_pair_filter){.unseen = true}, WT_DEFAULT, event_error);
    g_autoptr(GArray) after =
        WT_OUTCOMES(results->pairs, (wt_pair_filter){.unseen = true}, WT_BEST, event_error);
    if (before->len == 0 || before->len != after->len)
        return NULL;
    gsl_sort2(&g_array_index(before, double, 0), 1, &g_array_index(after, double, 0), 1,
              before->len);
    GString *script = wt_plot_with_error_axis(900, 380, 'y');
    wt_plot_data(script, "pairs", wt_values_of(before), wt_values_of(after));
    const double *means = results->verdict.errors;
    double highest =
        fmax(wt_quantile(wt_values_of(before), 1), wt_quantile(wt_values_of(after), 1));
    double lowest = fmin(wt_quantile(wt_values_of(before), 0), wt_quantile(wt_values_of(after), 0));
    g_string_append_printf(
        script,
        "set xlabel 'unseen pairs, from the easiest to the hardest'\nunset xtics\nset key top left "
        "reverse Left\n"
        "set xrange [-1:%u]\nset yrange [0.8*ms(%g):2*ms(%g)]\nset pointsize %g\n"
        "plot $pairs using 0:(ms($1)):(0):(ms($2)-ms($1)) with vectors nohead lc rgb '#c8c8c8' "
        "notitle, "
        "$pairs using 0:(ms($1)) with points lt 3 title 'before: default, %.1f ms on average', "
        "$pairs using 0:(ms($2)) with points lt 1 title 'after: the winner, %.1f ms', "
        "ms(%g) lt 3 lw 1 dt 2 notitle, ms(%g) lt 1 lw 1 dt 2 notitle\n",
        before->len, lowest, highest, before->len > 100 ? 0.3 : 0.7, 1000 * means[WT_DEFAULT],
        1000 * means[WT_BEST], means[WT_DEFAULT], means[WT_BEST]);
    return script;
}

static void write_changes(wt_document *page, const wt_results *results) {
    size_t count = json_array_size(results->changes);
    wt_document_heading(page, "What changed");
    wt_document_paragraph(page,
                          "%zu of the %zu searched parameters differ from the start. The others "
                          "earned nothing on the searched pairs, and were put back.%s",
                          count, results->space.options.space.count,
                          count ? " Each row gives what the change earned on the unseen pairs, "
                                  "when added to those above it."
                                : "");
    if (count)
        wt_document_table(page, "parameter|start|winner|earned (ms)|meaning");
    for (size_t i = 0; i < count; i++) {
        const json_t *change = json_array_get(results->changes, i);
        const char *name = wt_json_get_text(change, "parameter");
        const wt_option *option =
            wt_option_find(results->space.options.table, name, &(wt_error){0});
        wt_document_cell(page, "%s", name);
        wt_write_value(page, json_object_get(change, "start"));
        wt_write_value(page, json_object_get(change, "value"));
        wt_document_number(page, 1000 * wt_json_get_number(change, "earned"), 1);
        wt_document_cell(page, "%s", option ? option->help : "");
    }
}

void wt_write_gain(wt_document *page, const wt_results *results) {
    wt_document_figure(page, "gain", figure_gain(results),
                       "Event error before and after. Dashes mark the means.");
    bool jumps = results->jumps && results->space.base.method == &wt_multiscale_method;
    if (results->verdict.advice == WT_USE_WINNER)
        wt_document_paragraph(page,
                              "To use it: warptune align SCORE RECORDING --design best.json%s",
                              jumps ? " --jumps" : "");
    if (results->changes)
        write_changes(page, results);
}

/* The pairs as dots, and the medians of their thirds as a line. */
static void severity_data(GString *script, int design, GArray *severities, GArray *errors) {
    enum { PARTS = 3 };
    double *x = &g_array_index(severities, double, 0), *y = &g_array_index(errors, double, 0);
    double middles[2][PARTS];
    gsl_sort2(x, 1, y, 1, errors->len);
    for (size_t part = 0; part < PARTS; part++) {
        size_t first = part * errors->len / PARTS, count = (part + 1) * errors->len / PARTS - first;
        middles[0][part] = wt_quantile((wt_values){x + first, count}, 0.5);
        middles[1][part] = wt_quantile((wt_values){y + first, count}, 0.5);
    }
    g_autofree char *line = g_strconcat(WT_DESIGN_NAMES[design], "_line", NULL);
    wt_plot_data(script, WT_DESIGN_NAMES[design], wt_values_of(severities), wt_values_of(errors));
    wt_plot_data(script, line, (wt_values){middles[0], PARTS}, (wt_values){middles[1], PARTS});
}

static GString *figure_severity(const wt_results *results, const char *name) {
    g_autoptr(GString) script = wt_plot_with_error_axis(760, 300, 'y');
    g_autoptr(GString) layers = g_string_new(NULL);
    for (int i = 0; i < 2; i++) {
        g_autoptr(GArray) severities = wt_doubles_new();
        g_autoptr(GArray) errors = wt_doubles_new();
        for (guint id = 0; id < results->pairs->len; id++) {
            const wt_pair_record *pair = &g_array_index(results->pairs, wt_pair_record, id);
            if (!pair->seen &&
                !isnan(wt_severity_of(pair, name) + pair->outcomes[SHOWN[i]].event_error)) {
                wt_doubles_add(severities, wt_severity_of(pair, name));
                wt_doubles_add(errors, pair->outcomes[SHOWN[i]].event_error);
            }
        }
        if (errors->len < WT_FEWEST_GROUPS ||
            wt_quantile(wt_values_of(severities), 0) == wt_quantile(wt_values_of(severities), 1))
            return NULL;
        severity_data(script, SHOWN[i], severities, errors);
        const char *design = WT_DESIGN_NAMES[SHOWN[i]];
        g_string_append_printf(layers,
                               "%s$%s using 1:(ms($2)) with points lt %d ps 0.45 notitle, "
                               "$%s_line using 1:(ms($2)) with lines lt %d lw 3 title '%s'",
                               i ? ", " : "", design, LINE_TYPES[i], design, LINE_TYPES[i], design);
    }
    /* A user's word stays out of the script unless it is plain. */
    bool plain = !name[strspn(name, "abcdefghijklmnopqrstuvwxyz_")];
    g_string_append_printf(script,
                           "set xlabel '%.40s'\nset key above right\nset yrange [*:*]\nplot %s\n",
                           plain ? name : "", layers->str);
    return g_steal_pointer(&script);
}

void wt_write_severities(wt_document *page, const wt_results *results) {
    enum { MOST_FIGURES = 8 };
    g_autoptr(GPtrArray) names = wt_find_severities(results->pairs);
    for (guint i = 0, drawn = 0; i < names->len && drawn < MOST_FIGURES; i++) {
        GString *script = figure_severity(results, names->pdata[i]);
        if (!script)
            continue;
        if (drawn++ == 0)
            wt_document_heading(page, "Error against severity");
        g_autofree char *figure = g_strdup_printf("severity-%u", drawn);
        wt_document_figure(page, figure, script,
                           "The unseen pairs by %s. Lines join the medians of their thirds.",
                           (const char *)names->pdata[i]);
    }
}

char *wt_describe_disagreement(const json_t *recordings) {
    g_autoptr(GArray) shifts = wt_doubles_new();
    size_t differing = 0;
    for (size_t i = 0; i < json_array_size(recordings); i++) {
        const json_t *row = json_array_get(recordings, i);
        wt_doubles_add(shifts, wt_json_get_number(row, "shift"));
        differing += json_array_size(json_object_get(row, "passages")) > 0;
    }
    double shift = 1000 * wt_quantile(wt_values_of(shifts), 0.5);
    return shifts->len
               ? g_strdup_printf(
                     "In the recordings themselves, the winner puts notes %.0f ms %s than default "
                     "in the median. Somewhere in %zu of the %u, the two are over 0.25 s apart.",
                     fabs(shift), shift < 0 ? "earlier" : "later", differing, shifts->len)
               : NULL;
}

static void recording_row(wt_document *page, const json_t *row) {
    g_autoptr(GString) spans = g_string_new(NULL);
    const json_t *passages = json_object_get(row, "passages");
    for (size_t i = 0; i < json_array_size(passages); i++) {
        const json_t *span = json_array_get(passages, i);
        g_string_append_printf(spans, "%s%.0f–%.0f", i ? ", " : "",
                               floor(json_number_value(json_array_get(span, 0))),
                               floor(json_number_value(json_array_get(span, 1))) + 1);
    }
    wt_document_cell(page, "%s", wt_json_get_text(row, "recording"));
    for (size_t i = 0; i < 2; i++)
        wt_document_number(
            page, json_number_value(json_array_get(json_object_get(row, "confidence"), i)), 2);
    wt_document_number(page, 1000 * wt_json_get_number(row, "shift"), 0);
    wt_document_number(page, 100 * wt_json_get_number(row, "far_share"), 0);
    wt_document_cell(page, "%s", spans->str);
}

void wt_write_recordings(wt_document *page, const wt_results *results) {
    g_autofree char *compared = wt_describe_disagreement(results->recordings);
    if (!results->places || !compared)
        return;
    g_autofree char *heard = wt_describe_places(results->places);
    wt_document_heading(page, "Your recordings");
    wt_document_paragraph(page, "%s%s", heard,
                          json_array_size(json_object_get(results->settings, "changes"))
                              ? " The pairs differ from this by what --set changed."
                              : "");
    wt_document_paragraph(page, "%s With no labels, only listening there can tell which is right.",
                          compared);
    wt_document_table(page, "recording|confidence, default|confidence, winner|shift (ms)|notes "
                            "over 0.25 s apart (%)|where (s)");
    for (size_t i = 0; i < json_array_size(results->recordings); i++)
        recording_row(page, json_array_get(results->recordings, i));
}
