/* Running a study from its request to its stored results. */
#ifndef WT_SEARCH_STUDY_CONDUCT_H
#define WT_SEARCH_STUDY_CONDUCT_H

#include "search/study/settings.h"

/* Runs whatever the folder's study.db does not hold yet. A request that is invalid, or that is for
 * another study than the folder's, fails and changes no file. */
bool wt_study_conduct(const wt_study_request *request, wt_error *error);

#endif
