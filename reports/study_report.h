/* A study's answer, and the files that hold it. */
#ifndef WT_REPORTS_STUDY_REPORT_H
#define WT_REPORTS_STUDY_REPORT_H

#include <warptune/error.h>

/* Writes best.json, winner.json, results.json, report.html, report.md and figures/ from the
 * folder's study.db. Returns the report's opening answer, to be released with g_free; or NULL, with
 * the cause, having written nothing. */
char *wt_study_report(const char *folder, wt_error *error);

#endif
