/* The report of an evaluation of match, melody or cover search. */
#ifndef WT_REPORTS_RETRIEVAL_REPORT_H
#define WT_REPORTS_RETRIEVAL_REPORT_H

#include "align/base/json.h"

#define WT_RETRIEVAL_FILE "retrieval.json"

/* Stores the results in the folder, then reports them. */
char *wt_retrieval_publish(const char *folder, const json_t *results, wt_error *error);

/* Writes the report from the stored results alone, and returns its first paragraph. */
char *wt_retrieval_report(const char *folder, wt_error *error);

#endif
