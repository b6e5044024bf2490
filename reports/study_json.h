/* A study's findings as results.json. docs/formats.md lists its members. */
#ifndef WT_REPORTS_STUDY_JSON_H
#define WT_REPORTS_STUDY_JSON_H

#include "search/study/results.h"

/* The caller owns the result. */
json_t *wt_results_to_json(const wt_results *results);

#endif
