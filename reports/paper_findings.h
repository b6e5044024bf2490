#ifndef WT_REPORTS_PAPER_FINDINGS_H
#define WT_REPORTS_PAPER_FINDINGS_H

#include "reports/document.h"
#include "search/study/results.h"

/* Sets the findings of Raffel and Ellis (2016) beside a study's, if it repeats their experiment. */
void wt_write_paper_findings(wt_document *page, const wt_results *results);

#endif
