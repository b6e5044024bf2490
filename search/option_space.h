/* A table of options as a space that the optimizer can search. */
#ifndef WT_SEARCH_OPTION_SPACE_H
#define WT_SEARCH_OPTION_SPACE_H

#include "align/base/options.h"
#include "search/space.h"

#define WT_SPACE_FORMAT "warptune-space"

enum { WT_MAX_LEVELS = 16 };

typedef struct wt_axis {
    const wt_option *option;
    double min, max;
    double levels[WT_MAX_LEVELS];
} wt_axis;

typedef struct wt_option_space {
    const wt_option *table;
    wt_space space;
    wt_axis axes[WT_MAX_DIMENSIONS];
} wt_option_space;

/* The table's whole space, narrowed: for any option a value, which goes into `base`, a list of
 * choices or [min, max]. `narrowing` loses its format and version. */
bool wt_option_space_from_json(const wt_option *table, json_t *narrowing, void *base,
                               wt_option_space *axes, wt_error *error);

/* In the same form, with every option. */
json_t *wt_option_space_to_json(const wt_option_space *axes, const void *base);

/* Reals are rounded to four digits, so that the values that are shown are the ones that ran. */
void wt_option_space_apply(const wt_option_space *axes, const wt_point *point, void *object);

/* Fails if the object lies outside the space. */
bool wt_option_space_locate(const wt_option_space *axes, const void *object, wt_point *point,
                            wt_error *error);

#endif
