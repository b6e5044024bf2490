/* The gnuplot scripts of a study's report. Each is NULL if there is nothing to show. */
#ifndef WT_REPORTS_STUDY_FIGURES_H
#define WT_REPORTS_STUDY_FIGURES_H

#include "search/study/results.h"

/* What a report calls each compared design. */
extern const char *const WT_DESIGN_NAMES[WT_COMPARED];

/* A script in which the axis 'x' or 'y' shows ms(seconds) on a log scale. */
GString *wt_plot_with_error_axis(int width, int height, char axis);

GString *wt_figure_progress(const wt_results *results);
GString *wt_figure_importance(const wt_results *results);
GString *wt_figure_effects(const wt_results *results);
GString *wt_figure_errors(const wt_results *results);
GString *wt_figure_confidence(const wt_results *results);
GString *wt_figure_roc(const wt_results *results);
GString *wt_figure_outcomes(const wt_results *results);

#endif
