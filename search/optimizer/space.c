#include "search/optimizer/space.h"

#include "align/base/random.h"

#include <gsl/gsl_randist.h>
#include <math.h>

enum { DIGITS_OF_RANGE = 3, GRID_REALS = 1000 };

static double on_scale(const wt_dimension *dimension, double value) {
    return dimension->logarithmic ? log(value) : value;
}

/* An integer owns half a unit on each side, so the two at the ends are as likely as the others. */
static void scale_ends(const wt_dimension *dimension, double *low, double *high) {
    double margin = dimension->kind == WT_DIMENSION_INTEGER ? 0.5 : 0;
    *low = on_scale(dimension, dimension->min - margin);
    *high = on_scale(dimension, dimension->max + margin);
}

static double round_within(double value, double range) {
    double decimals = DIGITS_OF_RANGE - floor(log10(range)), power = pow(10, fabs(decimals));
    double rounded = decimals > 0 ? round(value * power) / power : round(value / power) * power;
    return isfinite(rounded) ? rounded : value;
}

static double value_at(const wt_dimension *dimension, double coordinate) {
    double low = 0, high = 0, value = coordinate;
    scale_ends(dimension, &low, &high);
    if (dimension->kind != WT_DIMENSION_CATEGORY)
        value = low + coordinate * (high - low);
    if (dimension->logarithmic)
        value = exp(value);
    /* On a logarithmic scale, steps grow with the value. */
    double range = dimension->logarithmic ? value * fmin(high - low, 1) : high - low;
    value = dimension->kind == WT_DIMENSION_REAL ? round_within(value, range) : round(value);
    return fmin(fmax(value, dimension->min), dimension->max) + 0.0; /* never -0 */
}

wt_position wt_position_of(const wt_space *space, const wt_point *point) {
    wt_position position = {0};
    for (size_t k = 0; k < space->count; k++) {
        double low = 0, high = 0, value = on_scale(&space->dimensions[k], point->at[k]);
        scale_ends(&space->dimensions[k], &low, &high);
        position.at[k] = wt_is_category(space, k) ? value : (value - low) / (high - low);
    }
    return position;
}

wt_point wt_point_at(const wt_space *space, const wt_position *position) {
    wt_point point = {0};
    for (size_t k = 0; k < space->count; k++)
        point.at[k] = value_at(&space->dimensions[k], position->at[k]);
    return point;
}

bool wt_points_equal(const wt_space *space, const wt_point *a, const wt_point *b) {
    for (size_t k = 0; k < space->count; k++)
        if (a->at[k] != b->at[k])
            return false;
    return true;
}

wt_position wt_space_centre(const wt_space *space) {
    wt_position centre = {0};
    for (size_t k = 0; k < space->count; k++)
        centre.at[k] = wt_is_category(space, k) ? 0 : 0.5;
    return centre;
}

double wt_space_coordinate(const wt_space *space, size_t dimension, double share) {
    return wt_is_category(space, dimension) ? floor(share * (space->dimensions[dimension].max + 1))
                                            : share;
}

wt_position wt_space_draw(const wt_space *space, gsl_rng *random) {
    wt_position position = {0};
    for (size_t k = 0; k < space->count; k++)
        position.at[k] = wt_space_coordinate(space, k, gsl_rng_uniform(random));
    return position;
}

static double step_within_range(double from, double deviation, gsl_rng *random) {
    double to = -1;
    while (to < 0 || to > 1)
        to = from + gsl_ran_gaussian_ziggurat(random, deviation);
    return to;
}

wt_position wt_space_step(const wt_space *space, wt_position from, double size, gsl_rng *random) {
    const double FEWEST_MOVED = 3, NEARLY_UNIFORM = 0.6;
    double share = pow(fmin(FEWEST_MOVED / (double)space->count, 1), gsl_rng_uniform(random));
    double deviation = fmin(size / sqrt(share), NEARLY_UNIFORM);
    size_t surely = gsl_rng_uniform_int(random, space->count);
    for (size_t k = 0; k < space->count; k++) {
        if (k != surely && !wt_random_chance(random, share))
            continue;
        if (!wt_is_category(space, k))
            from.at[k] = step_within_range(from.at[k], deviation, random);
        else if (wt_random_chance(random, deviation))
            from.at[k] = wt_space_coordinate(space, k, gsl_rng_uniform(random));
    }
    return from;
}

bool wt_space_grid_point(const wt_space *space, size_t index, wt_point *point) {
    *point = (wt_point){0};
    for (size_t k = 0; k < space->count; k++) {
        const wt_dimension *dimension = &space->dimensions[k];
        bool real = dimension->kind == WT_DIMENSION_REAL;
        size_t steps = real ? GRID_REALS : (size_t)(dimension->max - dimension->min) + 1;
        double step = (double)(index % steps);
        point->at[k] = real ? value_at(dimension, step / (GRID_REALS - 1)) : dimension->min + step;
        index /= steps;
    }
    return index == 0;
}
