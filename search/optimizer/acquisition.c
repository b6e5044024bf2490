#include "search/optimizer/acquisition.h"

#include "align/base/random.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_erf.h>
#include <math.h>
#include <string.h>

enum { STEPS = 600, SCATTERED = 200, CLIMBS = 4, CLIMB_STEPS = 25, CLIMB_ROUNDS = 2 };

typedef struct candidate {
    wt_position position;
    double merit;
} candidate;

/* The improvement is deviation * h(z), where z = (best - mean) / deviation, h = pdf + z cdf and
 * h' = cdf. Far below 0 both underflow, so the pdf is taken out: cdf / pdf = 1 / hazard(-z). */
double wt_log_expected_improvement(wt_prediction value, double best, wt_prediction *slope) {
    const double LOWEST_Z = -1e4; /* beyond it, 1 + z / hazard cancels to nothing */
    double z = fmax((best - value.mean) / value.deviation, LOWEST_Z);
    bool tail = z < -1;
    double pdf = tail ? 1 : gsl_ran_ugaussian_pdf(z);
    double cdf = tail ? 1 / gsl_sf_hazard(-z) : gsl_cdf_ugaussian_P(z);
    double improvement = value.deviation * (pdf + z * cdf);
    *slope = (wt_prediction){-cdf / improvement, pdf / improvement};
    return log(improvement) - (tail ? (z * z + log(2 * G_PI)) / 2 : 0);
}

typedef struct improvement {
    double amount;
    wt_prediction slope;
} improvement;

static improvement expected_improvement(wt_prediction value, double best) {
    wt_prediction by;
    double amount = exp(wt_log_expected_improvement(value, best, &by));
    return (improvement){amount, {amount * by.mean, amount * by.deviation}};
}

/* The area is a sum of strips, one under each step of the front. A strip's expected width is the
 * difference of the work's expected improvements on its two edges. */
double wt_log_expected_hypervolume(wt_prediction value, wt_prediction work, const GArray *front,
                                   wt_tradeoff limit, wt_prediction slopes[2]) {
    double area = 1e-100, top = limit.value;
    improvement left = {0};
    slopes[0] = slopes[1] = (wt_prediction){0};
    for (guint i = 0; i <= front->len; i++) {
        wt_tradeoff step = i < front->len ? g_array_index(front, wt_tradeoff, i) : limit;
        improvement right = expected_improvement(work, fmin(step.work, limit.work));
        improvement height = expected_improvement(value, top);
        double width = fmax(right.amount - left.amount, 0);
        area += width * height.amount;
        slopes[0].mean += width * height.slope.mean;
        slopes[0].deviation += width * height.slope.deviation;
        slopes[1].mean += height.amount * (right.slope.mean - left.slope.mean);
        slopes[1].deviation += height.amount * (right.slope.deviation - left.slope.deviation);
        left = right;
        top = fmin(top, step.value);
    }
    for (int i = 0; i < 2; i++)
        slopes[i] = (wt_prediction){slopes[i].mean / area, slopes[i].deviation / area};
    return log(area);
}

/* `gradient` is NULL, or gets the merit's. */
static candidate assess(const wt_acquisition *task, wt_position position, double *gradient) {
    wt_gp *models[2] = {task->gp, task->work};
    wt_prediction predicted[2], slopes[2][WT_MAX_DIMENSIONS], by[2];
    size_t count = task->work ? 2 : 1;
    for (size_t i = 0; i < count; i++)
        predicted[i] = wt_gp_predict(models[i], &position, gradient ? slopes[i] : NULL);
    double merit =
        task->work
            ? wt_log_expected_hypervolume(predicted[0], predicted[1], task->front, task->limit, by)
            : wt_log_expected_improvement(predicted[0], task->incumbent.value, by);
    for (size_t k = 0; k < task->space->count; k++) {
        double away = wt_is_category(task->space, k) ? 0 : position.at[k] - task->home.at[k];
        merit -= task->pull * away * away;
        if (!gradient)
            continue;
        gradient[k] = -2 * task->pull * away;
        for (size_t i = 0; i < count; i++)
            gradient[k] +=
                by[i].mean * slopes[i][k].mean + by[i].deviation * slopes[i][k].deviation;
    }
    return (candidate){position, merit};
}

static double confine(const wt_acquisition *task, size_t k, double coordinate) {
    double centre = task->incumbent.position.at[k];
    return CLAMP(coordinate, fmax(centre - task->radius, 0), fmin(centre + task->radius, 1));
}

/* Projected gradient ascent in the numbers. The step grows while it succeeds. */
static candidate climb_numbers(const wt_acquisition *task, wt_position start) {
    const double GROWTH = 1.5, SHRINKAGE = 0.4;
    size_t dimensions = task->space->count;
    double gradient[WT_MAX_DIMENSIONS] = {0}, step = task->radius / 2;
    candidate top = assess(task, start, gradient);
    for (int i = 0; i < CLIMB_STEPS; i++) {
        double norm = 0, next_gradient[WT_MAX_DIMENSIONS] = {0};
        for (size_t k = 0; k < dimensions; k++) {
            double at = top.position.at[k];
            if (!wt_is_category(task->space, k) && confine(task, k, at + gradient[k]) != at)
                norm += gradient[k] * gradient[k];
        }
        if (!(norm > 0))
            break;
        wt_position position = top.position;
        for (size_t k = 0; k < dimensions; k++)
            if (!wt_is_category(task->space, k))
                position.at[k] = confine(task, k, position.at[k] + step * gradient[k] / sqrt(norm));
        candidate next = assess(task, position, next_gradient);
        step *= next.merit > top.merit ? GROWTH : SHRINKAGE;
        if (next.merit > top.merit) {
            top = next;
            memcpy(gradient, next_gradient, sizeof gradient);
        }
    }
    return top;
}

/* Gives each category in turn its best level. Returns whether any changed. */
static bool climb_categories(const wt_acquisition *task, candidate *top) {
    double before = top->merit;
    for (size_t k = 0; k < task->space->count; k++) {
        size_t levels =
            wt_is_category(task->space, k) ? (size_t)task->space->dimensions[k].max + 1 : 0;
        for (size_t level = 0; level < levels; level++) {
            wt_position position = top->position;
            position.at[k] = (double)level;
            candidate next = assess(task, position, NULL);
            if (next.merit > top->merit)
                *top = next;
        }
    }
    return top->merit > before;
}

/* The incumbent with some of its parameters drawn again: a few, or nearly all. */
static wt_position scatter(const wt_acquisition *task, gsl_rng *random) {
    wt_position position = task->incumbent.position;
    double share = gsl_rng_uniform(random);
    size_t surely = gsl_rng_uniform_int(random, task->space->count);
    for (size_t k = 0; k < task->space->count; k++)
        if (k == surely || wt_random_chance(random, share))
            position.at[k] = wt_is_category(task->space, k)
                                 ? wt_space_coordinate(task->space, k, gsl_rng_uniform(random))
                                 : gsl_ran_flat(random, confine(task, k, 0), confine(task, k, 1));
    return position;
}

/* First up to half of the parameters go home, or the harm of idle moves would add up. */
static wt_position take_step(const wt_acquisition *task, gsl_rng *random) {
    wt_position position = task->incumbent.position;
    double share = gsl_ran_flat(random, 0, 0.5);
    for (size_t k = 0; k < task->space->count; k++)
        if (wt_random_chance(random, share))
            position.at[k] = task->home.at[k];
    return wt_space_step(task->space, position, task->step, random);
}

/* Judges the point that would run, whose integers are whole. */
static void add_candidate(const wt_acquisition *task, wt_position position, GArray *candidates) {
    wt_point point = wt_point_at(task->space, &position);
    candidate rounded = assess(task, wt_position_of(task->space, &point), NULL);
    g_array_append_val(candidates, rounded);
}

static int compare_candidates(gconstpointer first, gconstpointer second) {
    const candidate *a = first, *b = second;
    return (a->merit < b->merit) - (a->merit > b->merit);
}

static void search_region(const wt_acquisition *acquisition, gsl_rng *random, GArray *candidates) {
    for (int i = 0; i < SCATTERED; i++)
        add_candidate(acquisition, scatter(acquisition, random), candidates);
    g_array_sort(candidates, compare_candidates);
    for (guint i = 0; i < CLIMBS; i++) {
        candidate top = g_array_index(candidates, candidate, i);
        for (int round = 0; round < CLIMB_ROUNDS; round++) {
            top = climb_numbers(acquisition, top.position);
            if (!climb_categories(acquisition, &top))
                break;
        }
        add_candidate(acquisition, top.position, candidates);
    }
}

GArray *wt_acquisition_candidates(const wt_acquisition *acquisition, gsl_rng *random) {
    g_autoptr(GArray) candidates = g_array_new(FALSE, FALSE, sizeof(candidate));
    if (acquisition->step == 0)
        search_region(acquisition, random, candidates);
    for (int i = 0; acquisition->step > 0 && i < STEPS; i++)
        add_candidate(acquisition, take_step(acquisition, random), candidates);
    g_array_sort(candidates, compare_candidates);
    GArray *positions = g_array_sized_new(FALSE, FALSE, sizeof(wt_position), candidates->len);
    for (guint i = 0; i < candidates->len; i++)
        g_array_append_val(positions, g_array_index(candidates, candidate, i).position);
    return positions;
}
