/* Which of a study's pairs the search sees. */
#ifndef WT_SEARCH_STUDY_SPLIT_H
#define WT_SEARCH_STUDY_SPLIT_H

#include "search/study/study.h"

/* Fills the study's pairs from its collections, with each song wholly on one side. Fails if a score
 * cannot be read, or if there are not two songs. */
bool wt_study_split(wt_study *study, wt_error *error);

/* Fails with the message for fewer than two songs. */
bool wt_study_lacks_songs(wt_error *error);

#endif
