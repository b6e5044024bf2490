#include "reports/study_figures.h"

#include "reports/plot.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

const char *const WT_DESIGN_NAMES[WT_COMPARED] = {"winner", "gold", "default"};

/* Milliseconds for a logarithmic axis, which cannot show 0. */
#define ERROR_AXIS                                                                                 \
    "ms(s) = s < 0.0002 ? 0.2 : 1000 * s\nlog_tics = '(1, 2, 5, 10, 20, 50, 100, 200, 500)'\n"

GString *wt_plot_with_error_axis(int width, int height, char axis) {
    GString *script = wt_plot_new(width, height);
    g_string_append_printf(script,
                           ERROR_AXIS "set logscale %c\nset %ctics @log_tics\nset %clabel 'event "
                                      "error (ms)'\nset autoscale %cfix\n",
                           axis, axis, axis, axis);
    return script;
}

static GArray *counting(size_t count) {
    GArray *numbers = wt_doubles_new();
    for (size_t i = 1; i <= count; i++)
        wt_doubles_add(numbers, (double)i);
    return numbers;
}

static GArray *errors_of(const GArray *trials) {
    GArray *errors = wt_doubles_new();
    for (guint i = 0; i < trials->len; i++)
        wt_doubles_add(errors, wt_trial_at(trials, i)->value);
    return errors;
}

/* The corners of the staircase. A stopped trial never counts as better. */
static void best_so_far(GString *script, const char *name, const GArray *trials) {
    g_autoptr(GArray) numbers = wt_doubles_new();
    g_autoptr(GArray) errors = wt_doubles_new();
    double best = HUGE_VAL;
    for (guint i = 0; i < trials->len; i++) {
        if (wt_trial_at(trials, i)->value < best || i + 1 == trials->len) {
            best = fmin(best, wt_trial_at(trials, i)->value);
            wt_doubles_add(numbers, i + 1);
            wt_doubles_add(errors, best);
        }
    }
    wt_plot_data(script, name, wt_values_of(numbers), wt_values_of(errors));
}

GString *wt_figure_progress(const wt_results *results) {
    GString *script = wt_plot_with_error_axis(900, 380, 'y');
    g_autoptr(GArray) numbers = counting(results->search.trials->len);
    g_autoptr(GArray) errors = errors_of(results->search.trials);
    wt_plot_data(script, "trials", wt_values_of(numbers), wt_values_of(errors));
    best_so_far(script, "search", results->search.trials);
    best_so_far(script, "control", results->control.trials);
    g_string_append_printf(
        script,
        "set xlabel 'trial'\nset key above right\nset yrange [ms(%g)*0.85:550]\nset xrange "
        "[0:%u+1]\n"
        "plot $trials using 1:(ms($2)) with points pt 7 ps 0.35 lc rgb '#7fb0d9' title 'trials', %s"
        "$search using 1:(ms($2)) with steps lt 1 title 'best so far'\n",
        wt_quantile(wt_values_of(errors), 0), errors->len,
        results->control.trials->len
            ? "$control using 1:(ms($2)) with steps lt 3 title 'random search', "
            : "");
    return script;
}

GString *wt_figure_importance(const wt_results *results) {
    size_t count = results->space.options.space.count, order[WT_MAX_DIMENSIONS];
    const double *shares = results->importance;
    gsl_sort_index(order, shares, 1, count);
    GString *script = g_string_append(wt_plot_new(700, 90 + 24 * (int)count), "$bars << END\n");
    for (size_t k = 0; k < count; k++)
        g_string_append_printf(script, "%zu %g %s\n", k, shares[order[k]],
                               results->space.options.axes[order[k]].option->name);
    g_string_append_printf(script,
                           "END\nunset key\nset xlabel 'share of the variance'\nset xrange "
                           "[0:*<1]\nset yrange [-0.6:%zu-0.4]\n"
                           "plot $bars using ($2/2):1:($2/2):(0.35):ytic(3) with boxxyerror lt 1 "
                           "fs solid 0.8 noborder\n",
                           count);
    return script;
}

static void effect_panel(GString *script, const wt_results *results, size_t dimension) {
    const double GOLDEN = 0.618034; /* its multiples spread a level's dots evenly */
    const wt_axis *axis = &results->space.options.axes[dimension];
    wt_dimension range = results->space.options.space.dimensions[dimension];
    size_t levels = axis->level_count;
    g_autoptr(GArray) places = wt_doubles_new();
    g_autoptr(GArray) errors = errors_of(results->search.trials);
    for (guint i = 0; i < errors->len; i++)
        wt_doubles_add(places, wt_trial_at(results->search.trials, i)->point.at[dimension] +
                                   (levels ? 0.6 * (fmod(i * GOLDEN, 1) - 0.5) : 0));
    wt_plot_data(script, "effect", wt_values_of(places), wt_values_of(errors));
    g_string_append_printf(script, "set xlabel '%s'\n%sset logscale x\n", axis->option->name,
                           range.logarithmic ? "" : "un");
    if (levels)
        g_string_append_printf(script, "set xrange [-0.5:%zu-0.5]\nset xtics ()\n", levels);
    else
        g_string_append_printf(script, "set xrange [%.15g:%.15g]\nset xtics (%g, %.2g, %g)\n",
                               range.min, range.max, range.min,
                               range.logarithmic ? sqrt(range.min * range.max)
                                                 : (range.min + range.max) / 2,
                               range.max);
    for (size_t level = 0; level < levels; level++) {
        g_autofree char *name = wt_option_format(axis->option, axis->levels[level]);
        g_string_append_printf(script, "set xtics add ('%s' %zu)\n", name, level);
    }
    g_string_append_printf(
        script,
        "set yrange [ms(%g)*0.85:550]\nplot $effect using 1:(ms($2)) with points pt 7 ps 0.35 lc "
        "rgb '#7fb0d9', "
        "$effect every ::%zu::%zu using 1:(ms($2)) with points pt 7 ps 0.8 lc rgb '#e02020'\n",
        wt_quantile(wt_values_of(errors), 0), results->best_trial, results->best_trial);
}

GString *wt_figure_effects(const wt_results *results) {
    enum { ACROSS = 3, MOST_PANELS = 12 };
    size_t count = results->space.options.space.count, order[WT_MAX_DIMENSIONS];
    gsl_sort_index(order, results->importance, 1, count);
    int panels = (int)MIN(count, MOST_PANELS), down = (panels + ACROSS - 1) / ACROSS;
    GString *script = wt_plot_with_error_axis(960, 230 * down, 'y');
    g_string_append_printf(
        script, "unset key\nunset ylabel\nunset grid\nset multiplot layout %d,%d\n", down, ACROSS);
    for (size_t panel = 0; panel < (size_t)panels; panel++)
        effect_panel(script, results, order[count - 1 - panel]);
    return g_string_append(script, "unset multiplot\n");
}

GString *wt_figure_errors(const wt_results *results) {
    enum { MOST_STEPS = 150 };
    if (results->verdict.pairs == 0)
        return NULL;
    GString *script = wt_plot_with_error_axis(760, 360, 'x');
    g_autoptr(GString) layers = g_string_new(NULL);
    for (int design = 0; design < MIN(results->compared, WT_COMPARED); design++) {
        g_autoptr(GArray) errors =
            WT_OUTCOMES(results->pairs, (wt_pair_filter){.unseen = true}, design, event_error);
        gsl_sort((double *)(void *)errors->data, 1, errors->len);
        double limits[MOST_STEPS], shares[MOST_STEPS];
        size_t steps = MIN(errors->len, MOST_STEPS);
        for (size_t step = 0; step < steps; step++) {
            size_t below = (step + 1) * errors->len / steps;
            limits[step] = g_array_index(errors, double, below - 1);
            shares[step] = (double)below / errors->len;
        }
        const char *name = WT_DESIGN_NAMES[design];
        wt_plot_data(script, name, (wt_values){limits, steps}, (wt_values){shares, steps});
        g_string_append_printf(layers, "%s$%s using (ms($1)):2 with steps lt %d title '%s'",
                               design ? ", " : "", name, design + 1, name);
    }
    g_string_append_printf(script,
                           "set ylabel 'share of pairs at or below'\nset key bottom right\n"
                           "set xrange [*<10:500]\nset yrange [0:1]\nplot %s\n",
                           layers->str);
    return script;
}

static double lowest_event_error(const wt_results *results) {
    double lowest = 1;
    for (guint id = 0; id < results->pairs->len; id++)
        for (int design = 0; design < WT_COMPARED; design++)
            lowest = fmin(
                lowest,
                g_array_index(results->pairs, wt_pair_record, id).outcomes[design].event_error);
    return lowest;
}

/* The panels share one axis of errors, so that they can be compared. */
GString *wt_figure_confidence(const wt_results *results) {
    g_autoptr(GString) script = wt_plot_with_error_axis(960, 360, 'y');
    g_string_append_printf(script,
                           "set xlabel 'cost'\nset xtics 0.2\nunset key\nset yrange "
                           "[0.9*ms(%d*1e-6):550]\nset multiplot layout 1,%d\n",
                           (int)(1e6 * fmin(lowest_event_error(results), 0.01)), results->compared);
    for (int design = 0; design < MIN(results->compared, WT_COMPARED); design++) {
        g_autoptr(GArray) costs = WT_OUTCOMES(results->pairs, (wt_pair_filter){0}, design, cost);
        g_autoptr(GArray) errors =
            WT_OUTCOMES(results->pairs, (wt_pair_filter){0}, design, event_error);
        if (wt_plot_data(script, "pairs", wt_values_of(costs), wt_values_of(errors)) == 0)
            return NULL;
        g_string_append_printf(
            script, "set title '%s'\nplot $pairs using 1:(ms($2)) with points lt %d ps 0.3\n",
            WT_DESIGN_NAMES[design], design + 1);
    }
    return g_string_append(g_steal_pointer(&script), "unset multiplot\n");
}

/* The costs of one design: of right songs that were aligned well and badly, and of wrong pairs. */
typedef struct outcomes {
    GArray *successes, *failures, *right, *wrong;
} outcomes;

static outcomes outcomes_of(const wt_results *results, int design) {
    outcomes costs = {wt_doubles_new(), wt_doubles_new(), wt_doubles_new(), wt_doubles_new()};
    wt_split_costs(results->pairs, design, costs.successes, costs.failures);
    wt_wrong_pairs_costs(results->confidence[design].pair_costs, costs.right, costs.wrong);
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
                           songs ? 1 : 2, WT_DESIGN_NAMES[design],
                           songs ? "right against wrong song" : "success against failure");
}

GString *wt_figure_roc(const wt_results *results) {
    GString *script = wt_plot_new(560, 460);
    g_autoptr(GString) layers = g_string_new(NULL);
    for (int design = 0; design < MIN(results->compared, WT_COMPARED); design++) {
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
