/* A study's search, on the engine. */
#ifndef WT_SEARCH_STUDY_TRIALS_H
#define WT_SEARCH_STUDY_TRIALS_H

#include "search/study/study.h"

/* Runs the trials that the store lacks, and those of the control. Fills the study's `trials`. */
bool wt_study_search(wt_study *study, wt_error *error);

#endif
