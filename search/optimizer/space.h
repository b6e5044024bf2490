/* A space of real, integer and categorical parameters. */
#ifndef WT_SEARCH_OPTIMIZER_SPACE_H
#define WT_SEARCH_OPTIMIZER_SPACE_H

#include <gsl/gsl_rng.h>
#include <stdbool.h>
#include <stddef.h>

enum { WT_MAX_DIMENSIONS = 64 };

typedef enum wt_dimension_kind {
    WT_DIMENSION_REAL,
    WT_DIMENSION_INTEGER,
    WT_DIMENSION_CATEGORY, /* the unordered levels from 0 to `max` */
} wt_dimension_kind;

typedef struct wt_dimension {
    wt_dimension_kind kind;
    double min, max;  /* both included; min < max */
    bool logarithmic; /* needs min > 0 */
} wt_dimension;

typedef struct wt_space {
    size_t count;
    wt_dimension dimensions[WT_MAX_DIMENSIONS];
} wt_space;

/* A value for each dimension, in the parameter's own units. */
typedef struct wt_point {
    double at[WT_MAX_DIMENSIONS];
} wt_point;

/* The same as the model sees it: a number goes from 0 to 1 along its scale, and a category is still
 * its level. */
typedef struct wt_position {
    double at[WT_MAX_DIMENSIONS];
} wt_position;

static inline bool wt_is_category(const wt_space *space, size_t dimension) {
    return space->dimensions[dimension].kind == WT_DIMENSION_CATEGORY;
}

wt_position wt_position_of(const wt_space *space, const wt_point *point);

/* The nearest point of the space. A real is rounded to a decimal step of at most a thousandth of
 * its range, so that the value that is shown is the one that ran. */
wt_point wt_point_at(const wt_space *space, const wt_position *position);

bool wt_points_equal(const wt_space *space, const wt_point *a, const wt_point *b);

/* Each number in the middle of its scale, and each category at its first level. */
wt_position wt_space_centre(const wt_space *space);

/* The coordinate that a share from 0 up to 1 stands for, so that a uniform share is a uniform draw.
 */
double wt_space_coordinate(const wt_space *space, size_t dimension, double share);
wt_position wt_space_draw(const wt_space *space, gsl_rng *random);

/* A random step: of all numbers, each with the deviation `size`, or of as few as three, which then
 * go further. A category that takes part is drawn again, with the deviation as its chance. */
wt_position wt_space_step(const wt_space *space, wt_position from, double size, gsl_rng *random);

/* Writes point number `index` of a grid that has every integer and level, and a thousand values of
 * each real. Returns false past the grid's end. */
bool wt_space_grid_point(const wt_space *space, size_t index, wt_point *point);

#endif
