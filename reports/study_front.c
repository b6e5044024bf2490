#include "reports/study_front.h"

#include "reports/plot.h"
#include "reports/study_figures.h"

#include <glib/gstdio.h>
#include <math.h>

/* The answer names the cheapest design whose error is at most this many times the start's. */
static const double TOLERATED = 1.1;

static const json_t *designs_of(const wt_results *results) {
    return json_object_get(results->front, "designs");
}

static double of_default(const wt_results *results, const char *key) {
    return wt_json_get_number(json_object_get(results->front, "default"), key);
}

static double ratio_of(const json_t *entry, const json_t *other, const char *key) {
    return wt_json_get_number(entry, key) / wt_json_get_number(other, key);
}

static double times_default(const wt_results *results, const json_t *entry, const char *key) {
    return ratio_of(entry, json_object_get(results->front, "default"), key);
}

static size_t trial_of(const json_t *entry) {
    return (size_t)json_integer_value(json_object_get(entry, "trial"));
}

static char *file_of_trial(size_t number) {
    return g_strdup_printf(WT_FRONT_FOLDER "/trial-%zu.json", number + 1);
}

char *wt_front_file(const json_t *entry) {
    return file_of_trial(trial_of(entry));
}

json_t *wt_front_to_json(const wt_results *results) {
    json_t *front = json_deep_copy(results->front);
    const json_t *designs = json_object_get(front, "designs");
    for (size_t i = 0; i < json_array_size(designs); i++) {
        g_autofree char *file = wt_front_file(json_array_get(designs, i));
        json_object_set_new(json_array_get(designs, i), "file", json_string(file));
    }
    return front;
}

void wt_remove_beaten_designs(const wt_results *results, const char *folder) {
    const json_t *designs = designs_of(results);
    for (size_t number = 0; designs && number < results->search.trials->len; number++) {
        size_t place = 0;
        while (place < json_array_size(designs) &&
               trial_of(json_array_get(designs, place)) != number)
            place++;
        g_autofree char *file = file_of_trial(number);
        g_autofree char *path = g_build_filename(folder, file, NULL);
        if (place == json_array_size(designs))
            g_unlink(path);
    }
}

char *wt_describe_front(const wt_results *results) {
    if (!results->front)
        return NULL;
    const json_t *designs = designs_of(results), *advised = NULL;
    size_t count = json_array_size(designs), uncalibrated = 0;
    if (count == 0)
        return g_strdup("The front is empty, as no trial could align a pair.");
    const json_t *start = json_object_get(results->front, "start");
    const json_t *usual = start ? start : json_object_get(results->front, "default");
    const char *name = start ? "the start" : "default";
    for (size_t i = count; i-- > 0;) {
        const json_t *entry = json_array_get(designs, i);
        uncalibrated += !json_is_true(json_object_get(entry, "calibrated"));
        if (ratio_of(entry, usual, "error") <= TOLERATED)
            advised = entry;
    }
    GString *text = g_string_new(NULL);
    double least = ratio_of(json_array_get(designs, 0), usual, "work");
    double most = ratio_of(json_array_get(designs, count - 1), usual, "work");
    g_string_printf(text, "The front has %zu design%s, with %.2f", count, count == 1 ? "" : "s",
                    least);
    if (lround(100 * most) > lround(100 * least))
        g_string_append_printf(text, " to %.2f", most);
    g_string_append_printf(text, " times %s's work. ", name);
    g_autofree char *file = advised ? wt_front_file(advised) : NULL;
    if (advised)
        g_string_append_printf(
            text,
            "The cheapest within %.0f%% of %s's error on the searched pairs is %s. On the %zu "
            "unseen, it does %.2f times the work, and has an event error of %.1f ms against %.1f.",
            100 * (TOLERATED - 1), name, file, results->verdict.pairs,
            ratio_of(advised, usual, "unseen_work"),
            1000 * wt_json_get_number(advised, "unseen_error"),
            1000 * wt_json_get_number(usual, "unseen_error"));
    else
        g_string_append_printf(text, "None is within %.0f%% of %s's error.", 100 * (TOLERATED - 1),
                               name);
    if (uncalibrated)
        g_string_append_printf(
            text,
            " The confidence of %zu of them is not calibrated, for want of wrong "
            "pairs; give more --rivals, or more songs%s.",
            uncalibrated, results->collections->len > 1 ? " in the first file" : "");
    return g_string_free(text, FALSE);
}

static void front_data(GString *script, const wt_results *results, const char *work,
                       const char *error) {
    g_autoptr(GArray) works = wt_doubles_new();
    g_autoptr(GArray) errors = wt_doubles_new();
    for (size_t i = 0; i < json_array_size(designs_of(results)); i++) {
        const json_t *entry = json_array_get(designs_of(results), i);
        wt_doubles_add(works, times_default(results, entry, work));
        wt_doubles_add(errors, wt_json_get_number(entry, error));
    }
    wt_plot_data(script, error, wt_values_of(works), wt_values_of(errors));
}

static GString *figure_front(const wt_results *results) {
    g_autoptr(GArray) works = wt_doubles_new();
    g_autoptr(GArray) errors = wt_doubles_new();
    for (guint i = 0; i < results->search.trials->len; i++) {
        const wt_trial *trial = wt_trial_at(results->search.trials, i);
        wt_doubles_add(works, trial->work / of_default(results, "work"));
        wt_doubles_add(errors, trial->value);
    }
    g_autoptr(GString) script = wt_plot_with_error_axis(900, 440, 'y');
    if (!wt_plot_data(script, "trials", wt_values_of(works), wt_values_of(errors)))
        return NULL;
    front_data(script, results, "work", "error");
    front_data(script, results, "unseen_work", "unseen_error");
    double usual = of_default(results, "error"), unseen = of_default(results, "unseen_error");
    double lowest = fmin(fmin(usual, unseen), results->search.best_error);
    double highest = fmax(usual, unseen);
    for (size_t i = 0; i < json_array_size(designs_of(results)); i++) {
        const json_t *entry = json_array_get(designs_of(results), i);
        lowest = fmin(lowest, wt_json_get_number(entry, "unseen_error"));
        highest = fmax(highest, fmax(wt_json_get_number(entry, "error"),
                                     wt_json_get_number(entry, "unseen_error")));
    }
    g_string_append_printf(
        script,
        "set xlabel 'work, as a multiple of that of default'\nset key above right\nset xrange "
        "[0:*]\n"
        "set yrange [0.8*ms(%g):1.6*ms(%g)]\nset ytics add (3, 7, 15, 30, 70, 150, 300)\n"
        "$default << END\n1 %g %g\nEND\n"
        "plot $trials using 1:(ms($2)) with points lc rgb '#b8b8b8' pt 7 ps 0.4 title 'trials', "
        "$error using 1:(ms($2)) with steps lt 1 notitle, "
        "$error using 1:(ms($2)) with points lt 1 ps 0.7 title 'the front', "
        "$unseen_error using 1:(ms($2)) with points lt 1 pt 6 ps 0.7 lw 1 title 'its designs on "
        "unseen pairs', "
        "$default using 1:(ms($2)) with points lt 2 pt 13 ps 1.3 title 'default', "
        "$default using 1:(ms($3)) with points lt 2 pt 12 ps 1.3 title 'default on unseen pairs'",
        lowest, highest, usual, unseen);
    g_string_append(script, json_object_get(results->front, "start")
                                ? ", $trials every ::0::0 using 1:(ms($2)) with points lc rgb "
                                  "'#222222' pt 4 ps 1.2 title 'the start'\n"
                                : "\n");
    return g_steal_pointer(&script);
}

static void front_row(wt_document *page, const wt_results *results, const char *name,
                      const json_t *entry, const json_t *design) {
    const wt_option_space *axes = &results->space.options;
    const json_t *usual = json_object_get(results->designs, "default");
    g_autoptr(GString) changes = g_string_new(NULL);
    for (const wt_option *option = axes->table; option->name; option++) {
        const json_t *member = json_object_get(design, option->name);
        double value = 0;
        if (!member || json_equal(member, json_object_get(usual, option->name)) ||
            !wt_option_from_json(option, member, &value, &(wt_error){0}))
            continue;
        g_autofree char *text = wt_option_format(option, value);
        g_string_append_printf(changes, "%s%s=%s", changes->len ? ", " : "", option->name, text);
    }
    wt_document_cell(page, "%s", name);
    wt_document_number(page, times_default(results, entry, "work"), 2);
    wt_document_number(page, 1000 * wt_json_get_number(entry, "error"), 1);
    wt_document_number(page, 1000 * wt_json_get_number(entry, "unseen_error"), 1);
    wt_document_cell(page, "%s", changes->str);
}

void wt_write_front(wt_document *page, const wt_results *results) {
    g_autofree char *answer = wt_describe_front(results);
    if (!answer)
        return;
    wt_document_paragraph(page, "%s", answer);
    wt_document_figure(page, "front", figure_front(results),
                       "Event error against work, on the searched pairs. No trial is both cheaper "
                       "and better than one on the front. Work is counted, not timed; default's "
                       "stands for about %.2g processor seconds a pair.",
                       of_default(results, "work"));
    wt_document_table(page, "design|work|searched (ms)|unseen (ms)|differs from default in");
    front_row(page, results, "default", json_object_get(results->front, "default"), NULL);
    if (json_object_get(results->front, "start"))
        front_row(page, results, "the start", json_object_get(results->front, "start"),
                  json_object_get(results->settings, "start"));
    for (size_t i = 0; i < json_array_size(designs_of(results)); i++) {
        const json_t *entry = json_array_get(designs_of(results), i);
        g_autofree char *file = wt_front_file(entry);
        front_row(page, results, file, entry, json_object_get(entry, "design"));
    }
    wt_document_heading(page, "For accuracy alone");
}
