/* Choosing a study's winner among the trials that cannot be told from its leader. */
#ifndef WT_SEARCH_STUDY_WINNER_H
#define WT_SEARCH_STUDY_WINNER_H

#include "search/engine/trial.h"
#include "search/study/study.h"

/* One of the study's trials, which must have a finished one. It looks at no unseen song. */
const wt_trial *wt_study_choose_winner(const wt_study *study);

#endif
