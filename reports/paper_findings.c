#include "reports/paper_findings.h"

#include "search/results.h"

#include <warptune/align.h>

static void begin_row(wt_document *page, const char *finding, const char *theirs) {
    wt_document_cell(page, "%s", finding);
    wt_document_cell(page, "%s", theirs);
}

static void share_row(wt_document *page, const json_t *equivalent, const char *finding,
                      const char *theirs, const char *key, json_t *wanted) {
    json_auto_t *value = wanted;
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(equivalent); i++)
        count += (size_t)json_equal(
            json_object_get(wt_json_at(json_array_get(equivalent, i), "design"), key), value);
    begin_row(page, finding, theirs);
    wt_document_cell(page, "%zu of %zu", count, json_array_size(equivalent));
}

static void range_row(wt_document *page, const json_t *equivalent, const char *finding,
                      const char *key) {
    g_autoptr(GArray) values = wt_doubles_new();
    for (size_t i = 0; i < json_array_size(equivalent); i++)
        wt_doubles_add(
            values, wt_json_get_number(wt_json_at(json_array_get(equivalent, i), "design"), key));
    begin_row(page, finding, "close to 1");
    wt_document_cell(page, "%.2f to %.2f, median %.2f", wt_quantile(wt_values_of(values), 0),
                     wt_quantile(wt_values_of(values), 1), wt_quantile(wt_values_of(values), 0.5));
}

static double tau_of(const json_t *summary, const char *design, size_t variant) {
    const json_t *taus =
        json_object_get(json_object_get(json_object_get(summary, "confidence"), design), "tau");
    return wt_json_get_number(json_object_get(taus, WT_SCORE_NAMES[variant]), "path_error");
}

void wt_write_paper_findings(wt_document *page, const json_t *summary) {
    const json_t *easy = wt_json_at(summary, "collections/0"),
                 *equivalent = json_object_get(summary, "equivalent");
    if (!g_str_equal(wt_json_get_text(easy, "name"), "easy") ||
        !g_str_equal(wt_json_get_text(wt_json_at(summary, "designs/best"), "method"), "paper"))
        return;
    wt_document_heading(page, "Beside the paper");
    wt_document_paragraph(page, "Raffel and Ellis (2016) used 1,000 Lakh songs and minimized path "
                                "error. This study minimizes event error.");
    wt_document_table(page, "finding|paper|this study");
    begin_row(page, "gold's path error on the easy set (ms)", "18.8");
    wt_document_estimate(page, wt_json_at(easy, "all/gold/path_error"), 1000, 1);
    begin_row(page, "the best design's (ms)", "18.1");
    wt_document_estimate(page, wt_json_at(easy, "all/best/path_error"), 1000, 1);
    begin_row(page, "gold differs from the best", "not significantly");
    wt_document_cell(page, "by %.1f ms of event error, p = %.2g",
                     -1000 * json_number_value(wt_json_at(easy, "unseen/difference")),
                     json_number_value(wt_json_at(easy, "unseen/p")));
    begin_row(page, "designs equivalent to the best", "51");
    wt_document_cell(page, "%zu", json_array_size(equivalent));
    share_row(page, equivalent, "of those, on constant-Q spectra", "all", "features",
              json_string("cqt"));
    share_row(page, equivalent, "on beats", "none", "time_scale", json_string("beats"));
    share_row(page, equivalent, "with a band", "none", "band", json_true());
    share_row(page, equivalent, "with the L2 norm", "almost all", "norm", json_string("l2"));
    share_row(page, equivalent, "with cosine distance, which implies it", "not given", "distance",
              json_string("cosine"));
    share_row(page, equivalent, "z-scored", "no trend", "zscore", json_true());
    range_row(page, equivalent, "their penalty", "penalty");
    range_row(page, equivalent, "their gully", "gully");
    size_t best = 0;
    for (size_t variant = 1; variant < WT_SCORES; variant++)
        if (tau_of(summary, "gold", variant) > tau_of(summary, "gold", best))
            best = variant;
    begin_row(page, "the score that follows gold's path error best", WT_SCORE_NAMES[WT_SCORES - 1]);
    wt_document_cell(page, "%s (tau %.3f)", WT_SCORE_NAMES[best], tau_of(summary, "gold", best));
    begin_row(page, "tau of gold's cost", "0.700");
    wt_document_number(page, tau_of(summary, "gold", WT_SCORES - 1), 3);
    begin_row(page, "tau of the best design's cost", "up to 0.710");
    wt_document_number(page, tau_of(summary, "best", WT_SCORES - 1), 3);
}
