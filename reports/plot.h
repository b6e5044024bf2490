/* Charts as SVG, drawn by gnuplot. Users' text never enters a script: it goes in captions. */
#ifndef WT_REPORTS_PLOT_H
#define WT_REPORTS_PLOT_H

#include "eval/metrics/statistics.h"

#include <warptune/error.h>

/* A script with the house style. Line types 1, 2 and 3 are blue, gold and grey. */
GString *wt_plot_new(int width, int height);

/* Defines the data block $name. Rows that are not finite are left out. Returns how many remain. */
size_t wt_plot_data(GString *script, const char *name, wt_values x, wt_values y);

/* Takes the script. NULL, with the cause, if gnuplot is missing or fails. */
GString *wt_plot_render(GString *script, wt_error *error);

/* Scripts that several reports share. */
typedef struct wt_group {
    const char *label;
    wt_values values;
} wt_group;

/* Each violin's area is in proportion to its count. NULL if there are no values. */
GString *wt_plot_violins(const wt_group *groups, size_t count, const char *axis);

/* Appends the data block of an ROC curve. */
void wt_plot_roc_data(GString *script, const char *name, wt_values positives, wt_values negatives);

#endif
