/* A report that is written once and comes out as self-contained HTML and as Markdown. All text is
 * escaped for both. */
#ifndef WT_REPORTS_DOCUMENT_H
#define WT_REPORTS_DOCUMENT_H

#include "align/base/json.h"
#include "align/base/output.h"
#include "eval/metrics/statistics.h"

typedef struct wt_document wt_document;

wt_document *wt_document_new(const char *title, const wt_error *warnings);
void wt_document_free(wt_document *document);
WT_DEFINE_AUTO(wt_document)

void wt_document_heading(wt_document *document, const char *heading);
void wt_document_paragraph(wt_document *document, const char *format, ...) WT_PRINTF(2, 3);

/* A table starts with its headings, separated by '|'. Cells then fill its rows in order. */
void wt_document_table(wt_document *document, const char *headings);
void wt_document_cell(wt_document *document, const char *format, ...) WT_PRINTF(2, 3);

/* A dash if the value is NaN. */
void wt_document_number(wt_document *document, double value, int decimals);

/* An estimate's value and interval, each times `scale`; from a struct or from its JSON. */
void wt_document_interval(wt_document *document, wt_estimate estimate, double scale, int decimals);
void wt_document_estimate(wt_document *document, const json_t *estimate, double scale,
                          int decimals);

/* Takes ownership of a gnuplot script, or NULL for no figure. One that cannot be drawn gives a
 * warning. */
void wt_document_figure(wt_document *document, const char *name, GString *script,
                        const char *caption, ...) WT_PRINTF(4, 5);

/* The same for a figure that is SVG already. */
void wt_document_image(wt_document *document, const char *name, GString *svg, const char *caption,
                       ...) WT_PRINTF(4, 5);

/* The closing line of a report, from the "warptune" and "processor" of its results. */
void wt_document_provenance(wt_document *document, const json_t *results, double seed,
                            const char *data);

/* Adds report.html, report.md and figures/ in the folder. */
bool wt_document_write(wt_document *document, const char *folder, wt_outputs *outputs,
                       wt_error *error);

#endif
