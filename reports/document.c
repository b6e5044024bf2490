#include "reports/document.h"

#include "align/base/files.h"
#include "align/base/text.h"
#include "reports/plot.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

static const char STYLE[] =
    "body{font:16px/1.5 system-ui,sans-serif;color:#1c1c1c;max-width:68rem;margin:2rem "
    "auto;padding:0 1rem}"
    "h2{margin-top:2.2rem;border-bottom:1px solid "
    "#ddd}h1+p{font-size:1.15rem;background:#eef5fb;padding:1rem;border-radius:6px}"
    "table{border-collapse:collapse;margin:1rem "
    "0;font-variant-numeric:tabular-nums;display:block;overflow-x:auto}"
    "th,td{padding:.25rem .8rem;border-bottom:1px solid "
    "#e4e4e4;text-align:left}th{border-color:#888}"
    "td{white-space:nowrap}td:last-child{white-space:normal;min-width:11em}table{font-size:.92rem}"
    "figure{display:inline-block;vertical-align:top;margin:1rem 1rem 1rem "
    "0;max-width:100%}img{max-width:100%}"
    "figcaption{color:#555;font-size:.9rem;width:0;min-width:100%}.matrix img{width:29rem}";

struct wt_document {
    GString *html, *markdown;
    GPtrArray *names, *figures;
    size_t columns, cells; /* of the open table */
    const wt_error *warnings;
};

static void append_html(GString *html, const char *text) {
    g_autofree char *printable = wt_text_printable(text);
    g_autofree char *escaped = g_markup_escape_text(printable, -1);
    g_string_append(html, escaped);
}

static void append_markdown(GString *markdown, const char *text) {
    g_autofree char *printable = wt_text_printable(text);
    for (const char *next = printable; *next; next++) {
        bool inside_word = *next == '_' && next > printable && g_ascii_isalnum(next[-1]) &&
                           g_ascii_isalnum(next[1]);
        if (*next == '<' || *next == '&')
            g_string_append(markdown, *next == '<' ? "&lt;" : "&amp;");
        else
            g_string_append_printf(
                markdown, "%s%c", strchr("\\`*_[]|>#~$", *next) && !inside_word ? "\\" : "", *next);
    }
}

static void append_element(wt_document *document, const char *tag, const char *before,
                           const char *text, const char *after) {
    g_string_append_printf(document->html, "<%s>", tag);
    append_html(document->html, text);
    g_string_append_printf(document->html, "</%s>\n", tag);
    append_markdown(g_string_append(document->markdown, before), text);
    g_string_append(document->markdown, after);
}

static void close_table(wt_document *document) {
    if (document->columns)
        g_string_append(document->html, "</table>\n");
    document->columns = document->cells = 0;
}

static void free_figure(gpointer svg) {
    g_string_free(svg, TRUE);
}

wt_document *wt_document_new(const char *title, const wt_error *warnings) {
    wt_document *document = g_new(wt_document, 1);
    *document = (wt_document){
        .html = g_string_new("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
                             "<meta name=\"viewport\" content=\"width=device-width\"><link "
                             "rel=\"icon\" href=\"data:,\"><title>"),
        .markdown = g_string_new(NULL),
        .names = g_ptr_array_new_with_free_func(g_free),
        .figures = g_ptr_array_new_with_free_func(free_figure),
        .warnings = warnings};
    append_html(document->html, title);
    g_string_append_printf(document->html, "</title><style>%s</style></head><body>\n", STYLE);
    append_element(document, "h1", "# ", title, "\n");
    return document;
}

void wt_document_free(wt_document *document) {
    if (!document)
        return;
    g_string_free(document->html, TRUE);
    g_string_free(document->markdown, TRUE);
    g_ptr_array_unref(document->names);
    g_ptr_array_unref(document->figures);
    g_free(document);
}

void wt_document_heading(wt_document *document, const char *heading) {
    close_table(document);
    append_element(document, "h2", "\n## ", heading, "\n");
}

/* Declares `text`, formatted from the arguments after `format`. */
#define FORMAT_TEXT(format)                                                                        \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    g_autofree char *text = g_strdup_vprintf(format, arguments);                                   \
    va_end(arguments)

void wt_document_paragraph(wt_document *document, const char *format, ...) {
    FORMAT_TEXT(format);
    close_table(document);
    append_element(document, "p", "\n", text, "\n");
}

static void append_cell(wt_document *document, const char *tag, const char *text) {
    bool first = document->cells % document->columns == 0,
         last = ++document->cells % document->columns == 0;
    g_string_append(document->html, first ? "<tr>" : "");
    append_element(document, tag, first ? "| " : " ", text, last ? " |\n" : " |");
    g_string_append(document->html, last ? "</tr>" : "");
}

void wt_document_table(wt_document *document, const char *headings) {
    close_table(document);
    g_auto(GStrv) names = g_strsplit(headings, "|", -1);
    document->columns = g_strv_length(names);
    g_string_append(document->html, "<table>");
    g_string_append_c(document->markdown, '\n');
    for (size_t i = 0; i < document->columns; i++)
        append_cell(document, "th", names[i]);
    for (size_t i = 0; i < document->columns; i++)
        g_string_append(document->markdown, "| --- ");
    g_string_append(document->markdown, "|\n");
}

void wt_document_cell(wt_document *document, const char *format, ...) {
    FORMAT_TEXT(format);
    append_cell(document, "td", text);
}

void wt_document_number(wt_document *document, double value, int decimals) {
    if (isnan(value))
        wt_document_cell(document, "–");
    else
        wt_document_cell(document, "%.*f", decimals, value);
}

void wt_document_interval(wt_document *document, wt_estimate estimate, double scale, int decimals) {
    if (isnan(estimate.low))
        wt_document_number(document, scale * estimate.value, decimals);
    else
        wt_document_cell(document, "%.*f (%.*f to %.*f)", decimals, scale * estimate.value,
                         decimals, scale * estimate.low, decimals, scale * estimate.high);
}

void wt_document_estimate(wt_document *document, const json_t *estimate, double scale,
                          int decimals) {
    wt_document_interval(document,
                         (wt_estimate){wt_json_get_number(estimate, "value"),
                                       wt_json_get_number(estimate, "low"),
                                       wt_json_get_number(estimate, "high")},
                         scale, decimals);
}

void wt_document_image(wt_document *document, const char *name, GString *svg, const char *caption,
                       ...) {
    FORMAT_TEXT(caption);
    if (!svg)
        return;
    close_table(document);
    g_ptr_array_add(document->names, g_strconcat(name, ".svg", NULL));
    g_ptr_array_add(document->figures, svg);
    /* As an image, since the ids of several inline figures would collide. */
    g_autofree char *encoded = g_base64_encode((const guchar *)svg->str, svg->len);
    g_string_append_printf(document->html,
                           "<figure%s><img alt=\"%s\" src=\"data:image/svg+xml;base64,%s\">",
                           strstr(svg->str, "<image") ? " class=\"matrix\"" : "", name, encoded);
    g_string_append_printf(document->markdown, "\n![%s](figures/%s.svg)\n", name, name);
    append_element(document, "figcaption", "\n", text, "\n");
    g_string_append(document->html, "</figure>\n");
}

void wt_document_figure(wt_document *document, const char *name, GString *script,
                        const char *caption, ...) {
    FORMAT_TEXT(caption);
    wt_error error = {0};
    GString *svg = script ? wt_plot_render(script, &error) : NULL;
    if (script && !svg) {
        wt_warn(document->warnings, "left out the figure %s: %s", name, error.message);
        wt_document_paragraph(document, "The figure %s could not be drawn.", name);
    }
    wt_document_image(document, name, svg, "%s", text);
}

static bool add_file(wt_outputs *outputs, const char *folder, const char *name, const GString *text,
                     wt_error *error) {
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return wt_make_folder(folder, error) &&
           wt_outputs_add(outputs, path, text->str, text->len, error);
}

bool wt_document_write(wt_document *document, const char *folder, wt_outputs *outputs,
                       wt_error *error) {
    close_table(document);
    g_string_append(document->html, "</body></html>\n");
    g_autofree char *figures = g_build_filename(folder, "figures", NULL);
    for (guint i = 0; i < document->names->len; i++)
        if (!add_file(outputs, figures, document->names->pdata[i], document->figures->pdata[i],
                      error))
            return false;
    return add_file(outputs, folder, "report.html", document->html, error) &&
           add_file(outputs, folder, "report.md", document->markdown, error);
}

void wt_document_provenance(wt_document *document, const json_t *results, double seed,
                            const char *data) {
    const json_t *processor = json_object_get(results, "processor");
    g_autofree char *machine =
        json_is_object(processor)
            ? g_strdup_printf(" on %s (%s kernels)", wt_json_get_text(processor, "name"),
                              wt_json_get_text(processor, "kernels"))
            : g_strdup("");
    wt_document_paragraph(document, "Measured by warptune %s%s, with seed %.0f. Data checksum: %s.",
                          wt_json_get_text(results, "warptune"), machine, seed, data);
}
