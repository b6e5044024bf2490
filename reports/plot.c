#include "reports/plot.h"

#include "align/base/output.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <unistd.h>

GString *wt_plot_new(int width, int height) {
    GString *script = g_string_new(NULL);
    g_string_printf(
        script,
        "set terminal svg size %d,%d font 'sans-serif,13' noenhanced background 'white'\n"
        "set linetype 1 lc rgb '#1f6fb4' lw 2 pt 7\nset linetype 2 lc rgb '#d99000' lw 2 pt 7\n"
        "set linetype 3 lc rgb '#808080' lw 2 pt 7\n"
        "set border 3 lc rgb '#555555'\nset tics nomirror out scale 0.5\nset grid lc rgb '#e0e0e0' "
        "lt 1 lw 0.5\n",
        width, height);
    return script;
}

size_t wt_plot_data(GString *script, const char *name, wt_values x, wt_values y) {
    size_t rows = 0;
    g_string_append_printf(script, "$%s << END\n", name);
    for (size_t i = 0; i < x.count; i++) {
        if (isfinite(x.at[i]) && isfinite(y.at[i])) {
            g_string_append_printf(script, "%.6g %.6g\n", x.at[i], y.at[i]);
            rows++;
        }
    }
    g_string_append(script, "END\n");
    return rows;
}

GString *wt_plot_render(GString *script, wt_error *error) {
    g_autoptr(GString) owned = script;
    g_autoptr(GError) fault = NULL;
    g_autofree char *path = NULL;
    int file = g_file_open_tmp("warptune-XXXXXX.gp", &path, &fault);
    if (file < 0) {
        wt_fail(error, "cannot make a temporary file: %s", fault->message);
        return NULL;
    }
    bool written = wt_write_all(file, owned->str, owned->len);
    close(file);
    g_autofree char *svg = NULL;
    g_autofree char *complaint = NULL;
    int status = 0;
    const char *command[] = {"gnuplot", "--default-settings", path, NULL};
    bool ran = written && g_spawn_sync(NULL, (char **)command, NULL, G_SPAWN_SEARCH_PATH, NULL,
                                       NULL, &svg, &complaint, &status, NULL);
    unlink(path);
    if (ran && status == 0)
        return g_string_new(svg);
    if (ran)
        wt_fail(error, "gnuplot failed: %s", g_strstrip(complaint));
    else
        wt_fail(error, "%s",
                written ? "figures need gnuplot, which is not on the PATH"
                        : "cannot write a temporary file for gnuplot");
    return NULL;
}

/* A Gaussian kernel density, mirrored about `place`. Returns its greatest half-width. */
static double violin_data(GString *script, size_t place, wt_values values) {
    enum { STEPS = 60 };
    double deviation = values.count > 1 ? gsl_stats_sd(values.at, 1, values.count) : 0;
    double bandwidth = fmax(0.9 * deviation * pow((double)values.count, -0.2), 0.004), widest = 0;
    double low = wt_quantile(values, 0) - 2 * bandwidth,
           high = wt_quantile(values, 1) + 2 * bandwidth;
    double half_widths[2 * STEPS], heights[2 * STEPS];
    for (size_t step = 0; step < STEPS; step++) {
        double height = low + (high - low) * (double)step / (STEPS - 1), density = 0;
        for (size_t i = 0; i < values.count; i++)
            density += exp(-0.5 * pow((values.at[i] - height) / bandwidth, 2)) / bandwidth;
        heights[step] = heights[2 * STEPS - 1 - step] = height;
        half_widths[step] = density;
        half_widths[2 * STEPS - 1 - step] = -density;
        widest = fmax(widest, density);
    }
    g_autofree char *name = g_strdup_printf("violin%zu", place);
    wt_plot_data(script, name, (wt_values){half_widths, G_N_ELEMENTS(heights)},
                 (wt_values){heights, G_N_ELEMENTS(heights)});
    double x = (double)place, median = wt_quantile(values, 0.5);
    const double bars[2][4] = {{x, wt_quantile(values, 0.25), x, wt_quantile(values, 0.75)},
                               {x - 0.04, median, x + 0.04, median}};
    for (int i = 0; i < 2; i++)
        g_string_append_printf(
            script, "set arrow from %g,%g to %g,%g nohead lw 2.5 lc rgb '#222222' front\n",
            bars[i][0], bars[i][1], bars[i][2], bars[i][3]);
    return widest;
}

GString *wt_plot_violins(const wt_group *groups, size_t count, const char *axis) {
    g_autoptr(GString) script = wt_plot_new(760, 380);
    g_autoptr(GString) layers = g_string_new(NULL);
    double widest = 0;
    g_string_append_printf(
        script, "unset key\nset ylabel '%s'\nset xrange [-0.6:%zu-0.4]\nset xtics ()\nunset grid\n",
        axis, count);
    for (size_t i = 0; i < count; i++) {
        g_string_append_printf(script, "set xtics add ('%s (%zu)' %zu)\n", groups[i].label,
                               groups[i].values.count, i);
        if (groups[i].values.count == 0)
            continue;
        widest = fmax(widest, violin_data(script, i, groups[i].values));
        g_string_append_printf(layers,
                               "%s$violin%zu using (%zu+$1*scale):2 with filledcurves closed lt 1 "
                               "lw 1 fs solid 0.45 border",
                               layers->len ? ", " : "", i, i);
    }
    g_string_append_printf(script, "scale = 0.45/%g\nplot %s\n", widest, layers->str);
    return layers->len ? g_steal_pointer(&script) : NULL;
}

static double share_at_most(wt_values values, double threshold) {
    double count = 0;
    for (size_t i = 0; i < values.count; i++)
        count += values.at[i] <= threshold;
    return count / (double)values.count;
}

void wt_plot_roc_data(GString *script, const char *name, wt_values positives, wt_values negatives) {
    enum { STEPS = 200 };
    g_autoptr(GArray) all =
        g_array_append_vals(wt_doubles_new(), positives.at, (guint)positives.count);
    g_array_append_vals(all, negatives.at, (guint)negatives.count);
    double false_rates[STEPS + 2], true_rates[STEPS + 2];
    for (int step = -1; step <= STEPS; step++) {
        double threshold =
            step < 0 ? -HUGE_VAL : wt_quantile(wt_values_of(all), (double)step / STEPS);
        false_rates[step + 1] = share_at_most(negatives, threshold);
        true_rates[step + 1] = share_at_most(positives, threshold);
    }
    wt_plot_data(script, name, (wt_values){false_rates, STEPS + 2},
                 (wt_values){true_rates, STEPS + 2});
}

/* A null among the points becomes a blank row, at which gnuplot lifts its pen. */
static void line_data(GString *script, const char *name, const json_t *line) {
    g_string_append_printf(script, "$%s << END\n", name);
    for (size_t i = 0; i < json_array_size(line); i++) {
        const json_t *point = json_array_get(line, i);
        if (json_is_array(point))
            g_string_append_printf(script, "%.6g %.6g", json_number_value(json_array_get(point, 1)),
                                   json_number_value(json_array_get(point, 0)));
        g_string_append_c(script, '\n');
    }
    g_string_append(script, "END\n");
}

GString *wt_plot_picture(const json_t *picture) {
    gsize count = 0;
    g_autofree guchar *pixels = g_base64_decode(wt_json_get_text(picture, "pixels"), &count);
    size_t columns = (size_t)json_integer_value(json_object_get(picture, "columns"));
    if (columns < 2 || count < 2 * columns || count % columns != 0)
        return NULL;
    GString *script = g_string_append(wt_plot_new(560, 500), "$cells << END\n");
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(script, "%d%c", pixels[i], (i + 1) % columns ? ' ' : '\n');
    g_string_append(script, "END\n");
    const json_t *truth = json_object_get(picture, "truth");
    line_data(script, "path", json_object_get(picture, "path"));
    line_data(script, "truth", truth);
    double width = wt_json_get_number(picture, "recording_seconds"),
           height = wt_json_get_number(picture, "score_seconds");
    size_t rows = count / columns;
    g_string_append_printf(
        script,
        "set xlabel 'recording (s)'\nset ylabel 'score (s)'\nset xrange [0:%g]\nset yrange "
        "[0:%g]\nunset colorbox\nunset grid\n"
        "set key above right\nset palette defined (0 '#202020', 20 '#909090', 255 'white')\n"
        "plot $cells matrix using (($1+0.5)*%g):(($2+0.5)*%g):3 with image notitle, %s$path with "
        "lines lc rgb '#e02020' lw 1.5 title 'alignment'\n",
        width, height, width / (double)columns, height / (double)rows,
        truth ? "$truth with lines lc rgb '#30b0ff' lw 4 title 'truth', " : "");
    return script;
}
