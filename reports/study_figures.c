#include "reports/study_figures.h"

#include "eval/alignment/wrong_pairs.h"
#include "reports/plot.h"
#include "search/design_space.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

/* Milliseconds for a logarithmic axis, which cannot show 0. */
#define ERROR_AXIS                                                                                 \
    "ms(s) = s < 0.0002 ? 0.2 : 1000 * s\nlog_tics = '(1, 2, 5, 10, 20, 50, 100, 200, 500)'\n"

static GString *plot_with_error_axis(int width, int height, char axis) {
    GString *script = wt_plot_new(width, height);
    g_string_append_printf(script,
                           ERROR_AXIS "set logscale %c\nset %ctics @log_tics\nset %clabel 'event "
                                      "error (ms)'\nset autoscale %cfix\n",
                           axis, axis, axis, axis);
    return script;
}

static GArray *counting(size_t count, double divisor) {
    GArray *numbers = wt_doubles_new();
    for (size_t i = 1; i <= count; i++)
        wt_doubles_add(numbers, (double)i / divisor);
    return numbers;
}

static void best_so_far(GString *script, const char *name, const json_t *trials) {
    g_autoptr(GArray) numbers = counting(json_array_size(trials), 1);
    g_autoptr(GArray) errors = wt_rows_column(trials, "error");
    double *error = (double *)(void *)errors->data;
    for (guint i = 1; i < errors->len; i++) /* a stopped trial never counts as better */
        error[i] = fmin(error[i], error[i - 1]);
    wt_plot_data(script, name, wt_values_of(numbers), wt_values_of(errors));
}

GString *wt_figure_progress(const wt_results *results) {
    GString *script = plot_with_error_axis(900, 380, 'y');
    g_autoptr(GArray) numbers = counting(json_array_size(results->trials), 1);
    g_autoptr(GArray) errors = wt_rows_column(results->trials, "error");
    wt_plot_data(script, "trials", wt_values_of(numbers), wt_values_of(errors));
    best_so_far(script, "search", results->trials);
    best_so_far(script, "control", results->control);
    g_string_append_printf(
        script,
        "set xlabel 'trial'\nset key above right\nset yrange [ms(%g)*0.85:550]\nset xrange "
        "[0:%u+1]\n"
        "plot $trials using 1:(ms($2)) with points pt 7 ps 0.35 lc rgb '#7fb0d9' title 'trials', %s"
        "$search using 1:(ms($2)) with steps lt 1 title 'best so far'\n",
        wt_quantile(wt_values_of(errors), 0), errors->len,
        json_array_size(results->control)
            ? "$control using 1:(ms($2)) with steps lt 3 title 'random search', "
            : "");
    return script;
}

static bool space_of(const wt_results *results, wt_design_space *space) {
    return wt_design_space_from_json(
        NULL, json_object_get(json_object_get(results->summary, "settings"), "space"), space,
        &(wt_error){0});
}

GString *wt_figure_importance(const wt_results *results) {
    wt_design_space space;
    if (!space_of(results, &space))
        return NULL;
    size_t count = space.options.space.dimensions, order[WT_MAX_DIMENSIONS];
    double shares[WT_MAX_DIMENSIONS];
    for (size_t k = 0; k < count; k++)
        shares[k] = wt_json_get_number(json_object_get(results->summary, "importance"),
                                       space.options.axes[k].option->name);
    gsl_sort_index(order, shares, 1, count);
    GString *script = g_string_append(wt_plot_new(700, 90 + 24 * (int)count), "$bars << END\n");
    for (size_t k = 0; k < count; k++)
        g_string_append_printf(script, "%zu %g %s\n", k, shares[order[k]],
                               space.options.axes[order[k]].option->name);
    g_string_append_printf(script,
                           "END\nunset key\nset xlabel 'share of the variance'\nset xrange "
                           "[0:*<1]\nset yrange [-0.6:%zu-0.4]\n"
                           "plot $bars using ($2/2):1:($2/2):(0.35):ytic(3) with boxxyerror lt 1 "
                           "fs solid 0.8 noborder\n",
                           count);
    return script;
}

static void effect_panel(GString *script, const wt_results *results, const wt_axis *axis,
                         size_t dimension, size_t levels) {
    g_autoptr(GArray) places = wt_doubles_new();
    g_autoptr(GArray) errors = wt_rows_column(results->trials, "error");
    for (guint i = 0; i < errors->len; i++) {
        const json_t *trial = json_array_get(results->trials, i);
        double scatter = 0.6 * (fmod(i * 0.618034, 1) - 0.5);
        wt_doubles_add(places, levels ? wt_observation_from_row(trial).point.at[dimension] + scatter
                                      : wt_json_get_number(json_object_get(trial, "design"),
                                                           axis->option->name));
    }
    wt_plot_data(script, "effect", wt_values_of(places), wt_values_of(errors));
    g_string_append_printf(script, "set xlabel '%s'\n%sset logscale x\n", axis->option->name,
                           axis->option->type == WT_OPTION_LOG_REAL ? "" : "un");
    if (levels)
        g_string_append_printf(script, "set xrange [-0.5:%zu-0.5]\nset xtics ()\n", levels);
    else
        g_string_append_printf(script, "set xrange [%g:%g]\nset xtics (%g, %.2g, %g)\n", axis->min,
                               axis->max, axis->min,
                               axis->option->type == WT_OPTION_LOG_REAL
                                   ? sqrt(axis->min * axis->max)
                                   : (axis->min + axis->max) / 2,
                               axis->max);
    for (size_t level = 0; level < levels; level++) {
        g_autofree char *name = wt_option_format(axis->option, axis->levels[level]);
        g_string_append_printf(script, "set xtics add ('%s' %zu)\n", name, level);
    }
    g_string_append_printf(
        script,
        "set yrange [ms(%g)*0.85:550]\nplot $effect using 1:(ms($2)) with points pt 7 ps 0.35 lc "
        "rgb '#7fb0d9', "
        "$effect every ::%g::%g using 1:(ms($2)) with points pt 7 ps 0.8 lc rgb '#e02020'\n",
        wt_quantile(wt_values_of(errors), 0), wt_json_get_number(results->summary, "best_trial"),
        wt_json_get_number(results->summary, "best_trial"));
}

GString *wt_figure_effects(const wt_results *results) {
    enum { ACROSS = 3 };
    wt_design_space space;
    if (!space_of(results, &space))
        return NULL;
    int down = (int)(space.options.space.dimensions + ACROSS - 1) / ACROSS;
    GString *script = plot_with_error_axis(960, 230 * down, 'y');
    g_string_append_printf(script, "unset key\nunset ylabel\nset multiplot layout %d,%d\n", down,
                           ACROSS);
    for (size_t k = 0; k < space.options.space.dimensions; k++)
        effect_panel(script, results, &space.options.axes[k], k, space.options.space.levels[k]);
    return g_string_append(script, "unset multiplot\n");
}

GString *wt_figure_errors(const wt_results *results) {
    GString *script = plot_with_error_axis(760, 360, 'x');
    for (int design = WT_BEST; design <= WT_GOLD; design++) {
        json_auto_t *unseen = wt_rows_select(results->evaluations[design], NULL, true);
        g_autoptr(GArray) errors = wt_rows_column(unseen, "event_error");
        g_autoptr(GArray) shares = counting(errors->len, errors->len);
        gsl_sort((double *)(void *)errors->data, 1, errors->len);
        wt_plot_data(script, WT_DESIGN_LABELS[design], wt_values_of(errors), wt_values_of(shares));
    }
    return g_string_append(script, "set ylabel 'share of pairs at or below'\nset key bottom "
                                   "right\nset xrange [*<10:500]\nset yrange [0:1]\n"
                                   "plot $best using (ms($1)):2 with steps lt 1 title 'best', "
                                   "$gold using (ms($1)):2 with steps lt 2 title 'gold'\n");
}

GString *wt_figure_confidence(const wt_results *results) {
    g_autoptr(GString) script = plot_with_error_axis(900, 360, 'y');
    g_string_append(
        script, "set xlabel 'cost'\nunset key\nset yrange [*<10:550]\nset multiplot layout 1,2\n");
    for (int design = WT_BEST; design <= WT_GOLD; design++) {
        g_autoptr(GArray) costs = wt_rows_column(results->evaluations[design], "cost");
        g_autoptr(GArray) errors = wt_rows_column(results->evaluations[design], "event_error");
        if (wt_plot_data(script, "pairs", wt_values_of(costs), wt_values_of(errors)) == 0)
            return NULL;
        g_string_append_printf(
            script, "set title '%s'\nplot $pairs using 1:(ms($2)) with points lt %d ps 0.3\n",
            WT_DESIGN_LABELS[design], design + 1);
    }
    return g_string_append(g_steal_pointer(&script), "unset multiplot\n");
}

/* The costs of one design: of right songs that were aligned well and badly, and of the contests. */
typedef struct outcomes {
    GArray *successes, *failures, *right, *wrong;
} outcomes;

static outcomes outcomes_of(const wt_results *results, int design) {
    outcomes costs = {wt_doubles_new(), wt_doubles_new(), wt_doubles_new(), wt_doubles_new()};
    json_auto_t *unseen = wt_rows_select(results->evaluations[design], NULL, true);
    wt_rows_split_costs(unseen, costs.successes, costs.failures);
    wt_wrong_pairs_costs(json_object_get(results->contests, WT_DESIGN_LABELS[design]), costs.right,
                         costs.wrong);
    return costs;
}

static void outcomes_clear(outcomes *costs) {
    g_array_unref(costs->successes);
    g_array_unref(costs->failures);
    g_array_unref(costs->right);
    g_array_unref(costs->wrong);
}

static void add_curve(GString *script, GString *layers, int design, bool songs,
                      const GArray *positives, const GArray *negatives) {
    if (positives->len == 0 || negatives->len == 0)
        return;
    g_autofree char *name = g_strdup_printf("curve%zu", layers->len);
    wt_plot_roc_data(script, name, wt_values_of(positives), wt_values_of(negatives));
    g_string_append_printf(layers, ", $%s with lines lt %d dt %d title '%s: %s'", name, design + 1,
                           songs ? 1 : 2, WT_DESIGN_LABELS[design],
                           songs ? "right against wrong song" : "success against failure");
}

GString *wt_figure_roc(const wt_results *results) {
    GString *script = wt_plot_new(560, 460);
    g_autoptr(GString) layers = g_string_new(NULL);
    for (int design = WT_BEST; design <= WT_GOLD; design++) {
        outcomes costs = outcomes_of(results, design);
        add_curve(script, layers, design, true, costs.right, costs.wrong);
        add_curve(script, layers, design, false, costs.successes, costs.failures);
        outcomes_clear(&costs);
    }
    g_string_append_printf(
        script,
        "set xlabel 'false positive rate'\nset ylabel 'true positive rate'\nset key bottom right\n"
        "plot [-0.01:1][0:1.01] x lt 3 lw 0.5 notitle%s\n",
        layers->str);
    return script;
}

GString *wt_figure_outcomes(const wt_results *results) {
    outcomes costs = outcomes_of(results, WT_BEST);
    wt_group groups[] = {{"success", wt_values_of(costs.successes)},
                         {"failure", wt_values_of(costs.failures)},
                         {"wrong song", wt_values_of(costs.wrong)}};
    GString *script = wt_plot_violins(groups, G_N_ELEMENTS(groups), "cost");
    outcomes_clear(&costs);
    return script;
}
