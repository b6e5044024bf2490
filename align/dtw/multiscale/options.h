/* The multiscale method's options, which are also its search space, and their named values. */
#ifndef WT_DTW_MULTISCALE_OPTIONS_H
#define WT_DTW_MULTISCALE_OPTIONS_H

#include "align/dtw/method.h"

extern const wt_option WT_MULTISCALE_OPTIONS[];

/* The names of the rows that trade error for time, and then NULL. */
extern const char *const WT_MULTISCALE_SPEED_OPTIONS[];

/* The designs `default` and `version-1`. */
void wt_multiscale_set_default(wt_design *design);
void wt_multiscale_set_released(wt_design *design);

#endif
