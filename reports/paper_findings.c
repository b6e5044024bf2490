#include "reports/paper_findings.h"

static void begin_row(wt_document *page, const char *finding, const char *theirs) {
    wt_document_cell(page, "%s", finding);
    wt_document_cell(page, "%s", theirs);
}

/* One parameter's value in each of the equivalent designs. */
static GArray *values_of(const wt_results *results, const char *parameter) {
    const wt_option *option = wt_option_find(wt_paper_method.options, parameter, &(wt_error){0});
    GArray *values = wt_doubles_new();
    for (guint i = 0; i < results->equivalents->len; i++) {
        const wt_trial *trial = g_array_index(results->equivalents, wt_equivalent, i).trial;
        wt_design design = wt_design_at(&results->space, &trial->point);
        wt_doubles_add(values, wt_option_get(option, &design));
    }
    return values;
}

static void write_shares(wt_document *page, const wt_results *results) {
    static const struct {
        const char *finding, *theirs, *parameter;
        int value;
    } SHARES[] = {{"of those, on constant-Q spectra", "all", "features", WT_FEATURES_CQT},
                  {"on beats", "none", "time_scale", WT_TIME_BEATS},
                  {"with a band", "none", "band", true},
                  {"with the L2 norm", "almost all", "norm", WT_NORM_L2},
                  {"with cosine distance, which implies it", "not given", "distance", WT_COSINE},
                  {"z-scored", "no trend", "zscore", true}};
    for (size_t row = 0; row < G_N_ELEMENTS(SHARES); row++) {
        g_autoptr(GArray) values = values_of(results, SHARES[row].parameter);
        size_t count = 0;
        for (guint i = 0; i < values->len; i++)
            count += g_array_index(values, double, i) == SHARES[row].value;
        begin_row(page, SHARES[row].finding, SHARES[row].theirs);
        wt_document_cell(page, "%zu of %u", count, values->len);
    }
}

static void range_row(wt_document *page, const wt_results *results, const char *finding,
                      const char *parameter) {
    g_autoptr(GArray) values = values_of(results, parameter);
    begin_row(page, finding, "close to 1");
    wt_document_cell(page, "%.2f to %.2f, median %.2f", wt_quantile(wt_values_of(values), 0),
                     wt_quantile(wt_values_of(values), 1), wt_quantile(wt_values_of(values), 0.5));
}

static void write_taus(wt_document *page, const wt_results *results) {
    const wt_rank_agreement *gold = results->confidence[WT_GOLD].agreements;
    size_t best = 0;
    for (size_t variant = 1; variant < WT_SCORES; variant++)
        if (gold[variant].path_error > gold[best].path_error)
            best = variant;
    begin_row(page, "the cost that follows gold's path error best", WT_SCORE_NAMES[WT_SCORES - 1]);
    wt_document_cell(page, "%s (tau %.3f)", WT_SCORE_NAMES[best], gold[best].path_error);
    begin_row(page, "tau of gold's cost", "0.700");
    wt_document_number(page, gold[WT_SCORES - 1].path_error, 3);
    begin_row(page, "tau of the winner's cost", "up to 0.710");
    wt_document_number(page, results->confidence[WT_BEST].agreements[WT_SCORES - 1].path_error, 3);
}

void wt_write_paper_findings(wt_document *page, const wt_results *results) {
    if (results->collections->len == 0 || results->space.base.method != &wt_paper_method)
        return;
    const wt_collection_results *easy =
        &g_array_index(results->collections, wt_collection_results, 0);
    if (!g_str_equal(easy->name, "easy"))
        return;
    wt_document_heading(page, "Beside the paper");
    wt_document_paragraph(page, "Raffel and Ellis (2016) used 1,000 Lakh songs and minimized path "
                                "error. This study minimizes event error.");
    wt_document_table(page, "finding|paper|this study");
    begin_row(page, "gold's path error on the easy set (ms)", "18.8");
    wt_document_interval(page, easy->all.of[WT_GOLD].path_error, 1000, 1);
    begin_row(page, "the winner's (ms)", "18.1");
    wt_document_interval(page, easy->all.of[WT_BEST].path_error, 1000, 1);
    begin_row(page, "gold differs from the winner", "not significantly");
    wt_t_test test = easy->unseen.of[WT_GOLD].best_against;
    wt_document_cell(page, "by %.1f ms of event error, p = %.2g", -1000 * test.difference, test.p);
    begin_row(page, "designs equivalent to the leader", "51");
    wt_document_cell(page, "%u", results->equivalents->len);
    write_shares(page, results);
    range_row(page, results, "their penalty", "penalty");
    range_row(page, results, "their gully", "gully");
    write_taus(page, results);
}
