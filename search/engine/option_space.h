/* A table of options as a space that the optimizer can search. */
#ifndef WT_SEARCH_ENGINE_OPTION_SPACE_H
#define WT_SEARCH_ENGINE_OPTION_SPACE_H

#include "align/base/options.h"
#include "search/optimizer/space.h"

#define WT_SPACE_FORMAT "warptune-space"
enum { WT_SPACE_VERSION = 3, WT_MAX_LEVELS = 32 };

/* An option that is searched. With a list of choices or numbers, a point holds an index into it. */
typedef struct wt_axis {
    const wt_option *option;
    size_t level_count; /* 0 for a range */
    double levels[WT_MAX_LEVELS];
} wt_axis;

typedef struct wt_option_space {
    const wt_option *table;
    wt_space space;
    wt_axis axes[WT_MAX_DIMENSIONS];
} wt_option_space;

/* The table's whole space, narrowed. For any option, `narrowing` has one of:
 *   a value, which goes into `base`;
 *   [min, max], perhaps followed by "log" or "integer" or both;
 *   a list of choices, or of three or more numbers; or two numbers and "list".
 * It loses its format and version. Fails with the option and the cause. */
bool wt_option_space_from_json(const wt_option *table, json_t *narrowing, void *base,
                               wt_option_space *axes, wt_error *error);

/* In the same form, with every option. The caller owns it. */
json_t *wt_option_space_to_json(const wt_option_space *axes, const void *base);

/* The value of the option of one axis at a point. */
double wt_option_space_value(const wt_option_space *axes, const wt_point *point, size_t axis);

/* Sets the searched options of `object`. */
void wt_option_space_apply(const wt_option_space *axes, const wt_point *point, void *object);

/* The point of an object, or of a JSON object of values. Both fail if it lies outside the space. */
bool wt_option_space_locate(const wt_option_space *axes, const void *object, wt_point *point,
                            wt_error *error);
bool wt_option_space_locate_json(const wt_option_space *axes, const json_t *values, wt_point *point,
                                 wt_error *error);

/* The point's position, as stored trials list it. The caller owns it. */
json_t *wt_position_to_json(const wt_space *space, const wt_point *point);

#endif
