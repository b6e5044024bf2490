#include "search/optimizer/test_functions.h"

#include <glib.h>
#include <math.h>

static double branin(const wt_point *point) {
    double x = 15 * point->at[0] - 5, y = 15 * point->at[1];
    return pow(y - 5.1 / (4 * G_PI * G_PI) * x * x + 5 / G_PI * x - 6, 2) +
           10 * (1 - 1 / (8 * G_PI)) * cos(x) + 10;
}

static double hartmann_6(const wt_point *point) {
    static const double DEPTHS[4] = {1, 1.2, 3, 3.2};
    static const double STEEPNESS[4][6] = {{10, 3, 17, 3.5, 1.7, 8},
                                           {0.05, 10, 17, 0.1, 8, 14},
                                           {3, 3.5, 1.7, 10, 17, 8},
                                           {17, 8, 0.05, 10, 0.1, 14}};
    static const double CENTRES[4][6] = {{0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886},
                                         {0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991},
                                         {0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650},
                                         {0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381}};
    double value = 0;
    for (int well = 0; well < 4; well++) {
        double distance = 0;
        for (int k = 0; k < 6; k++)
            distance += STEEPNESS[well][k] * pow(point->at[k] - CENTRES[well][k], 2);
        value -= DEPTHS[well] * exp(-distance);
    }
    return value;
}

/* Shaped like an aligner's error: a few of its parameters matter much, neighbours interact, it is
 * flat near its minimum and steep further out, and it is clipped. */
static double plateau_30(const wt_point *point) {
    const double GOLDEN = 0.618034, FLOOR = 0.02, CLIP = 0.5;
    double distance = 0, previous = 0;
    for (int k = 0; k < 30; k++) {
        double gap = point->at[k] - (0.15 + 0.7 * fmod((k + 1) * GOLDEN, 1));
        distance += 6 * pow(0.83, k) * pow(gap + previous / 2, 2);
        previous = gap;
    }
    return fmin(FLOOR * (1 + distance + distance * distance), CLIP);
}

const wt_test_function WT_PLATEAU_30 = {"plateau-30", 30, 120, 0.02, plateau_30};
const wt_test_function WT_BRANIN = {"branin", 2, 50, 0.397887, branin};
const wt_test_function WT_HARTMANN_6 = {"hartmann-6", 6, 100, -3.32237, hartmann_6};

double wt_test_function_minimize(const wt_test_function *function, bool guided, uint64_t seed) {
    wt_space space = {.count = function->dimensions};
    for (size_t k = 0; k < space.count; k++)
        space.dimensions[k] = (wt_dimension){WT_DIMENSION_REAL, 0, 1, false};
    wt_strategy strategy = {
        .seed = seed, .schedule = wt_schedule_for(function->evaluations), .random = !guided};
    wt_error impossible = {0};
    WT_AUTO(wt_optimizer) optimizer = wt_optimizer_new(&space, &strategy, &impossible);
    double best = HUGE_VAL;
    wt_point point;
    for (size_t i = 0; i < function->evaluations && wt_optimizer_ask(optimizer, &point); i++) {
        double value = function->value(&point);
        wt_optimizer_tell(optimizer, &(wt_observation){.point = point, .value = value},
                          &impossible);
        best = fmin(best, value);
    }
    return best;
}
