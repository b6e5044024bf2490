/* The sections of a study's report. Each appends to the page, or nothing if it has nothing to say.
 */
#ifndef WT_REPORTS_STUDY_SECTIONS_H
#define WT_REPORTS_STUDY_SECTIONS_H

#include "reports/document.h"
#include "search/study/results.h"

/* A cell with a parameter's value, or a dash for NULL. */
void wt_write_value(wt_document *page, const json_t *value);

void wt_write_designs(wt_document *page, const wt_results *results);
void wt_write_accuracy(wt_document *page, const wt_results *results);
void wt_write_conditions(wt_document *page, const wt_results *results);
void wt_write_search(wt_document *page, const wt_results *results);
void wt_write_confidence(wt_document *page, const wt_results *results);
void wt_write_exhibits(wt_document *page, const wt_results *results);
void wt_write_skipped(wt_document *page, const wt_results *results);

#endif
