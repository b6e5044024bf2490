/* The sections that open a study's report: what the winner gains, by which changes, and where. */
#ifndef WT_REPORTS_STUDY_GAIN_H
#define WT_REPORTS_STUDY_GAIN_H

#include "reports/document.h"
#include "search/study/results.h"

void wt_write_gain(wt_document *page, const wt_results *results);
void wt_write_severities(wt_document *page, const wt_results *results);
void wt_write_recordings(wt_document *page, const wt_results *results);

/* A sentence on a wt_find_disagreements, or NULL for none. The caller frees it. */
char *wt_describe_disagreement(const json_t *recordings);

#endif
