/* What a study's report says of its front of error and work. Without one, each function does
 * nothing, or returns NULL. The caller owns what they return. */
#ifndef WT_REPORTS_STUDY_FRONT_H
#define WT_REPORTS_STUDY_FRONT_H

#include "reports/document.h"
#include "search/study/results.h"

#define WT_FRONT_FOLDER "front"

/* Where one of the front's "designs" is saved, within the study's folder. */
char *wt_front_file(const json_t *entry);

char *wt_describe_front(const wt_results *results);
json_t *wt_front_to_json(const wt_results *results);
void wt_write_front(wt_document *page, const wt_results *results);

/* Removes the files of designs that later trials have pushed off the front. */
void wt_remove_beaten_designs(const wt_results *results, const char *folder);

#endif
