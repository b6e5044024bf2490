/* The last stage of a study. */
#ifndef WT_SEARCH_STUDY_EVALUATION_H
#define WT_SEARCH_STUDY_EVALUATION_H

#include "search/study/study.h"

/* Scores the winner, gold and default on every pair, and stores all that a report needs. It does
 * nothing if the store has that already, for the same trials. */
bool wt_study_evaluate(wt_study *study, wt_error *error);

#endif
