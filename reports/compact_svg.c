#include "reports/compact_svg.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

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

void wt_compact_svg(GString *svg) {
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
}
