#include "search/optimizer.h"

#include "align/base/random.h"
#include "search/gaussian_process.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { SEEDS = 50, ELITE = 15, RANDOM_CANDIDATES = 500, CLIMBS = 5, CLIMB_STEPS = 300 };
enum { IMPORTANCE_OBSERVATIONS = 300, IMPORTANCE_SAMPLES = 2000 };

wt_schedule wt_schedule_for(size_t trials) {
    size_t random_trials = MAX(trials / 5, MIN(trials, 10)), guided = trials - random_trials;
    size_t restarts = MAX(CLAMP(guided / 40, 1, 4), (guided + 99) / 100);
    return (wt_schedule){random_trials, MAX((guided + restarts - 1) / restarts, 40)};
}

static int compare_values(gconstpointer first, gconstpointer second) {
    const wt_observation *a = first, *b = second;
    return (a->value > b->value) - (a->value < b->value);
}

static GArray *sorted_observations(const wt_observation *history, size_t count) {
    GArray *sorted =
        g_array_append_vals(g_array_new(FALSE, FALSE, sizeof *history), history, (guint)count);
    g_array_sort(sorted, compare_values);
    return sorted;
}

/* The best of the observations, and enough of the others, at random, to show what is bad. */
static GArray *choose_some(const wt_observation *history, size_t count, size_t wanted,
                           gsl_rng *random) {
    GArray *chosen = sorted_observations(history, count);
    if (count > wanted) {
        gsl_ran_shuffle(random, &g_array_index(chosen, wt_observation, ELITE), count - ELITE,
                        sizeof *history);
        g_array_set_size(chosen, (guint)wanted);
    }
    return chosen;
}

/* Errors are heavy-tailed. A logarithm, from a little below the best, resolves the good end. */
static wt_gp *fit_transformed(const wt_space *space, GArray *observations) {
    g_array_sort(observations, compare_values);
    wt_observation *sorted = &g_array_index(observations, wt_observation, 0);
    double best = sorted[0].value, spread = sorted[observations->len / 2].value - best;
    double range = sorted[observations->len - 1].value - best,
           margin = fmax(0.5 * spread, 0.002 * range) + 1e-12;
    for (guint i = 0; i < observations->len; i++)
        sorted[i].value = log(sorted[i].value - best + margin);
    return wt_gp_fit(space, sorted, observations->len);
}

double wt_expected_improvement(double mean, double deviation, double best) {
    double z = (best - mean) / deviation;
    return deviation * (z * gsl_cdf_ugaussian_P(z) + gsl_ran_ugaussian_pdf(z));
}

typedef struct acquisition {
    const wt_space *space;
    wt_gp *gp;
    double best;
    gsl_rng *random;
} acquisition;

/* With the negated improvement as its value, so that lower is better here too. */
static wt_observation assess(const acquisition *search, wt_point point) {
    double deviation = 0, mean = wt_gp_predict(search->gp, &point, &deviation);
    return (wt_observation){point, -wt_expected_improvement(mean, deviation, search->best)};
}

static wt_observation climb(const acquisition *search, wt_point start) {
    wt_observation top = assess(search, start);
    size_t dimensions = search->space->dimensions;
    for (int step = 0; step < CLIMB_STEPS; step++) {
        double reach = 0.2 * pow(0.01, (double)step / CLIMB_STEPS);
        wt_point point = top.point;
        for (int moves = 0; moves == 0 || wt_random_chance(search->random, 0.5); moves++) {
            size_t k = gsl_rng_uniform_int(search->random, dimensions);
            point.at[k] =
                search->space->levels[k]
                    ? wt_space_draw_one(search->space, k, search->random)
                    : fmin(fmax(point.at[k] + gsl_ran_gaussian(search->random, reach), 0), 1);
        }
        wt_observation next = assess(search, point);
        if (next.value < top.value)
            top = next;
    }
    return top;
}

/* Climbs from the most promising of many random points, and from the best observations. */
static wt_point most_promising(const acquisition *search, const GArray *known) {
    g_autoptr(GArray) candidates = g_array_new(FALSE, FALSE, sizeof(wt_observation));
    for (int i = 0; i < RANDOM_CANDIDATES; i++) {
        wt_observation candidate = assess(search, wt_space_draw(search->space, search->random));
        g_array_append_val(candidates, candidate);
    }
    g_array_sort(candidates, compare_values);
    wt_observation top = g_array_index(candidates, wt_observation, 0);
    for (guint i = 0; i < CLIMBS; i++) {
        const GArray *starts = i % 2 && i / 2 < known->len ? known : candidates;
        wt_observation peak = climb(search, g_array_index(starts, wt_observation, i / 2).point);
        if (peak.value < top.value)
            top = peak;
    }
    return top.point;
}

wt_point wt_optimizer_propose(const wt_space *space, wt_schedule schedule,
                              const wt_observation *history, size_t count, uint64_t seed) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "trial %zu", count);
    if (count < MAX(schedule.random_trials, 2))
        return wt_space_draw(space, random);
    /* Restarts take turns. One starts from the random phase alone, so that it can find another
     * basin, and the next from all that is known, to refine the best. */
    size_t restart = (count - schedule.random_trials) / schedule.restart_length;
    size_t start = schedule.random_trials + restart * schedule.restart_length;
    g_autoptr(gsl_rng) seeding = wt_random_stream(seed, "restart %zu", restart);
    g_autoptr(GArray) known =
        choose_some(history, restart % 2 ? start : schedule.random_trials, SEEDS, seeding);
    g_array_append_vals(known, history + start, (guint)(count - start));
    WT_AUTO(wt_gp) gp = fit_transformed(space, known);
    acquisition search = {space, gp, g_array_index(known, wt_observation, 0).value, random};
    return most_promising(&search, known);
}

void wt_parameter_importance(const wt_space *space, const wt_observation *history, size_t count,
                             uint64_t seed, double *importance) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "importance");
    g_autoptr(GArray) known = choose_some(history, count, IMPORTANCE_OBSERVATIONS, random);
    WT_AUTO(wt_gp) gp = fit_transformed(space, known);
    double squares[WT_MAX_DIMENSIONS] = {0}, total = 0, previous = 0;
    for (int sample = 0; sample <= IMPORTANCE_SAMPLES; sample++) { /* Jansen's estimator */
        wt_point point = wt_space_draw(space, random);
        double value = wt_gp_predict(gp, &point, NULL);
        for (size_t k = 0; sample > 0 && k < space->dimensions; k++) {
            wt_point other = point;
            other.at[k] = wt_space_draw_one(space, k, random);
            squares[k] += pow(wt_gp_predict(gp, &other, NULL) - value, 2);
        }
        total += sample > 0 ? pow(value - previous, 2) : 0;
        previous = value;
    }
    for (size_t k = 0; k < space->dimensions; k++)
        importance[k] = total > 0 ? fmin(squares[k] / total, 1) : 0;
}
