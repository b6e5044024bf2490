/* Functions on the unit cube with known minima, on which the optimizer is measured. */
#ifndef WT_SEARCH_OPTIMIZER_TEST_FUNCTIONS_H
#define WT_SEARCH_OPTIMIZER_TEST_FUNCTIONS_H

#include "search/optimizer/optimizer.h"

#include <stdbool.h>

typedef struct wt_test_function {
    const char *name;
    size_t dimensions, evaluations;
    double minimum;
    double (*value)(const wt_point *point);
} wt_test_function;

extern const wt_test_function WT_BRANIN, WT_HARTMANN_6, WT_PLATEAU_30;

/* The lowest value that one search finds, guided or wholly at random. */
double wt_test_function_minimize(const wt_test_function *function, bool guided, uint64_t seed);

#endif
