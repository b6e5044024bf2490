#include "reports/plot.h"

#include "align/base/output.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>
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

/* gnuplot draws each dot as an element of its own. Its groups are x, y, radius and colour. */
#define DOT                                                                                        \
    "<use xlink:href='#gpPt6' transform='translate\\(([-0-9.]+),([-0-9.]+)\\) "                    \
    "scale\\(([0-9.]+)\\)' color='([^']*)'/>\\s*"

static const char *const REWRITES[][2] = {
    {" (stroke-linecap=\"butt\"|stroke-linejoin=\"miter\"|stroke-width=\"1.00\"|color=\"black\")",
     ""},
    {"<g [^>/]*>\\s*</g>", ""},
    {"<desc>[^<]*</desc>", ""},
    {"(?<=[ML,(])(-?\\d+\\.\\d)\\d(?=[ ,)][^<>]*>)", "\\1"}, /* tenths of a pixel, inside tags */
    {"rgb\\( *(\\d+), *(\\d+), *(\\d+)\\)", "rgb(\\1,\\2,\\3)"},
    {"\\s+", " "},
    {"> <(?!/?tspan)", "><"},
};

typedef gboolean rewriter(const GMatchInfo *match, GString *result, gpointer data);

static void rewrite(GString *svg, const char *pattern, rewriter *function, const void *data) {
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW, 0, NULL);
    g_autofree char *text =
        g_regex_replace_eval(regex, svg->str, -1, 0, 0, function, (gpointer)data, NULL);
    if (text)
        g_string_assign(svg, text);
}

static gboolean expand(const GMatchInfo *match, GString *result, gpointer replacement) {
    g_autofree char *text = g_match_info_expand_references(match, replacement, NULL);
    g_string_append(result, text);
    return FALSE;
}

/* Neighbouring dots of one style, as one path of empty strokes with round caps. */
typedef struct dots {
    char *opening;     /* of the path that the result ends with */
    size_t end;        /* of that path in the result */
    GHashTable *drawn; /* its dots, of which those on the same pixel are one */
} dots;

static gboolean merge_dot(const GMatchInfo *match, GString *result, gpointer data) {
    static const char CLOSING[] = "'/>";
    dots *run = data;
    g_auto(GStrv) parts = g_match_info_fetch_all(match);
    char width[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(width, sizeof width, "%.1f", 2 * g_ascii_strtod(parts[3], NULL));
    char *opening = g_strdup_printf(
        "<path stroke='%s' stroke-width='%s' stroke-linecap='round' d='", parts[4], width);
    if (result->len == run->end && g_strcmp0(opening, run->opening) == 0) {
        g_string_truncate(result, result->len - strlen(CLOSING));
    } else {
        g_string_append(result, opening);
        g_hash_table_remove_all(run->drawn);
    }
    g_free(run->opening);
    run->opening = opening;
    g_autofree char *stroke = g_strdup_printf("M%ld %ldh0", lround(g_ascii_strtod(parts[1], NULL)),
                                              lround(g_ascii_strtod(parts[2], NULL)));
    if (g_hash_table_add(run->drawn, g_strdup(stroke)))
        g_string_append(result, stroke);
    run->end = g_string_append(result, CLOSING)->len;
    return FALSE;
}

/* gnuplot's SVG, made several times smaller with no visible change. What is not recognized stays.
 */
static GString *compact(GString *svg) {
    g_autoptr(GHashTable) drawn = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    dots run = {NULL, 0, drawn};
    rewrite(svg, DOT, merge_dot, &run);
    g_free(run.opening);
    if (!strstr(svg->str, "' transform='translate")) /* no other point symbol is used */
        rewrite(svg, "<\\w+ [^>]*id='gpPt\\d+'[^>]*/>", expand, "");
    if (!strstr(svg->str, "filter="))
        rewrite(svg, "(?s)<filter .*?</filter>", expand, "");
    for (size_t i = 0; i < G_N_ELEMENTS(REWRITES); i++)
        rewrite(svg, REWRITES[i][0], expand, REWRITES[i][1]);
    return svg;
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
        return compact(g_string_new(svg));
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
