/* Which of a winner's changes from the start earn its gain. The others only fit the accidents of
 * the searched pairs, and may do harm on other music. */
#ifndef WT_SEARCH_STUDY_ABLATION_H
#define WT_SEARCH_STUDY_ABLATION_H

#include "eval/metrics/statistics.h"
#include "search/study/study.h"

/* Whether a rise in the softened errors is at least `least`, and more than a winner's luck. */
bool wt_loss_is_real(wt_t_test loss, double least);

/* Puts back the parameters whose change earns nothing on the searched pairs. Returns the others as
 * [{"parameter", "start", "value", "earned"}], the most important first. Each has earned that many
 * seconds on the unseen pairs, when added to those before it. The caller owns the array. The study
 * must have a start. */
json_t *wt_study_prune(const wt_study *study, wt_point *winner);

#endif
