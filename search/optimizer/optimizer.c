#include "search/optimizer/optimizer.h"

#include "align/base/random.h"
#include "search/optimizer/acquisition.h"

#include <math.h>

enum { MODELLED = 150, RANDOM_ATTEMPTS = 100 };
enum { AVERAGE_EVERY = 8, AVERAGED = 12, SWITCHING_SHARE = 4 };

/* Expected improvement alone drives the parameters that seem idle to their bounds, where they do
 * harm on other data. So they are pulled to the first point, less with each trial. */
static const double PULL = 100, FIRST_RADIUS = 2, LAST_RADIUS = 0.5;

/* From a start in many parameters, trials are random steps of these sizes, among which the model
 * chooses. Errors are rough, and the model's own optimum lies too near the best trial to teach it
 * much. Chosen on pairs in harsh places, other than those of the report `optimizers`. */
static const double OPENING_STEP = 0.2, FIRST_STEP = 0.15, LAST_STEP = 0.07;

struct wt_optimizer {
    wt_space space;
    wt_strategy strategy;
    wt_point first;
    GArray *history; /* wt_observation */
    GArray *awaited; /* the places in it of points that have been asked for and not told */
};

wt_schedule wt_schedule_for(size_t trials) {
    enum { FEWEST_RANDOM = 10, RANDOM_SHARE = 10, SHORTEST_RESTART = 20, LONGEST_RESTART = 120 };
    size_t random_trials = MAX(trials / RANDOM_SHARE, MIN(trials, FEWEST_RANDOM));
    size_t guided = MAX(trials - random_trials, SHORTEST_RESTART);
    size_t restarts = (guided + LONGEST_RESTART - 1) / LONGEST_RESTART;
    return (wt_schedule){random_trials, (guided + restarts - 1) / restarts};
}

static bool check_space(const wt_space *space, wt_error *error) {
    if (space->count == 0 || space->count > WT_MAX_DIMENSIONS)
        return wt_fail(error, "a space has 1 to %d parameters", WT_MAX_DIMENSIONS);
    for (size_t k = 0; k < space->count; k++) {
        wt_dimension range = space->dimensions[k];
        if (!(range.min < range.max && isfinite(range.max - range.min)))
            return wt_fail(error, "parameter %zu needs a finite range, its minimum first", k + 1);
        if (range.logarithmic && range.min <= 0)
            return wt_fail(error, "parameter %zu is logarithmic, so it must lie above 0", k + 1);
        if (range.kind != WT_DIMENSION_REAL &&
            (range.min != round(range.min) || range.max != round(range.max) ||
             fmax(-range.min, range.max) > INT32_MAX))
            return wt_fail(error, "parameter %zu needs whole bounds of at most 32 bits", k + 1);
        if (range.kind == WT_DIMENSION_CATEGORY && range.min != 0)
            return wt_fail(error, "parameter %zu must number its levels from 0", k + 1);
    }
    return true;
}

static bool check_point(const wt_space *space, const wt_point *point, wt_error *error) {
    for (size_t k = 0; k < space->count; k++) {
        wt_dimension range = space->dimensions[k];
        double value = point->at[k];
        if (!(value >= range.min && value <= range.max) ||
            (range.kind != WT_DIMENSION_REAL && value != round(value)))
            return wt_fail(error, "parameter %zu is %g, which lies outside the space", k + 1,
                           value);
    }
    return true;
}

wt_optimizer *wt_optimizer_new(const wt_space *space, const wt_strategy *strategy,
                               wt_error *error) {
    if (!check_space(space, error) ||
        (strategy->start && !check_point(space, strategy->start, error)))
        return NULL;
    wt_position centre = wt_space_centre(space);
    wt_optimizer *optimizer = g_new(wt_optimizer, 1);
    *optimizer = (wt_optimizer){*space, *strategy,
                                strategy->start ? *strategy->start : wt_point_at(space, &centre),
                                g_array_new(FALSE, FALSE, sizeof(wt_observation)),
                                g_array_new(FALSE, FALSE, sizeof(guint))};
    optimizer->strategy.start = strategy->start ? &optimizer->first : NULL;
    optimizer->strategy.schedule.random_trials = MAX(strategy->schedule.random_trials, 2);
    optimizer->strategy.schedule.restart_length = MAX(strategy->schedule.restart_length, 1);
    return optimizer;
}

void wt_optimizer_free(wt_optimizer *optimizer) {
    if (!optimizer)
        return;
    g_array_unref(optimizer->history);
    g_array_unref(optimizer->awaited);
    g_free(optimizer);
}

static wt_observation *observation_at(const wt_optimizer *optimizer, size_t index) {
    return &g_array_index(optimizer->history, wt_observation, index);
}

static size_t scheduled_trials(const wt_optimizer *optimizer) {
    return optimizer->history->len - optimizer->strategy.other_starts;
}

static bool is_new(const wt_optimizer *optimizer, const wt_point *point) {
    for (guint i = 0; i < optimizer->history->len; i++)
        if (wt_points_equal(&optimizer->space, &observation_at(optimizer, i)->point, point))
            return false;
    return true;
}

/* A value that is the start's stays so, though the start may have more digits than are drawn. */
static bool take_if_new(const wt_optimizer *optimizer, wt_position position, wt_point *point) {
    wt_position home = wt_position_of(&optimizer->space, &optimizer->first);
    *point = wt_point_at(&optimizer->space, &position);
    for (size_t k = 0; k < optimizer->space.count; k++)
        if (position.at[k] == home.at[k])
            point->at[k] = optimizer->first.at[k];
    return is_new(optimizer, point);
}

/* A space of few parameters can be mapped whole, and may have a better basin than the start's. */
static bool steps_from_start(const wt_optimizer *optimizer) {
    enum { MOST_MAPPED = 12 };
    return optimizer->strategy.start && !optimizer->strategy.front &&
           optimizer->space.count > MOST_MAPPED;
}

/* A step from the start, or a row of a Latin hypercube. */
static wt_position opening_position(const wt_optimizer *optimizer, gsl_rng *random) {
    const wt_space *space = &optimizer->space;
    wt_position position = wt_position_of(space, &optimizer->first);
    if (steps_from_start(optimizer))
        return wt_space_step(space, position, OPENING_STEP, random);
    size_t rows = optimizer->strategy.schedule.random_trials - 1,
           row = scheduled_trials(optimizer) - 1;
    g_autoptr(gsl_rng) shuffler = wt_random_stream(optimizer->strategy.seed, "hypercube");
    g_autofree size_t *strata = g_new(size_t, rows);
    for (size_t i = 0; i < rows; i++)
        strata[i] = i;
    for (size_t k = 0; k < space->count; k++) {
        gsl_ran_shuffle(shuffler, strata, rows, sizeof *strata);
        double share = ((double)strata[row] + gsl_rng_uniform(random)) / (double)rows;
        position.at[k] = wt_space_coordinate(space, k, share);
    }
    return position;
}

/* The best samples' mean, with the rank weights of CMA-ES and the best one's categories. What each
 * owes to luck cancels in it, so it lies nearer the middle of a plateau than they do. */
static wt_position average_of_best(const wt_space *space, const GArray *samples) {
    size_t count = MIN(AVERAGED, samples->len / 2);
    wt_position mean = g_array_index(samples, wt_sample, 0).position;
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = log(((double)count + 0.5) / ((double)i + 1));
        total += weight;
        for (size_t k = 0; k < space->count; k++)
            if (!wt_is_category(space, k))
                mean.at[k] += weight / total *
                              (g_array_index(samples, wt_sample, i).position.at[k] - mean.at[k]);
    }
    return mean;
}

/* Twice in a restart, a few trials each change one category of the best sample and nothing else.
 * Otherwise a level that was unlucky in the opening may never be tried again. Returns false unless
 * this is such a trial. */
static bool switch_category(const wt_optimizer *optimizer, size_t guided, wt_position *position) {
    const wt_space *space = &optimizer->space;
    size_t switches = 0, half = MAX(optimizer->strategy.schedule.restart_length / 2, 1);
    for (size_t k = 0; k < space->count; k++)
        switches += wt_is_category(space, k) ? (size_t)space->dimensions[k].max : 0;
    size_t in_a_row = MIN(switches, half / SWITCHING_SHARE);
    if (guided % half >= in_a_row)
        return false;
    size_t turn = (guided / half * in_a_row + guided % half) % switches;
    for (size_t k = 0; k < space->count; k++) {
        size_t others = wt_is_category(space, k) ? (size_t)space->dimensions[k].max : 0;
        if (turn < others) {
            position->at[k] = (double)(((size_t)position->at[k] + 1 + turn) % (others + 1));
            break;
        }
        turn -= others;
    }
    return true;
}

/* The sample that the model thinks best, which a lucky one is not. */
static wt_sample find_incumbent(wt_gp *gp, const GArray *samples) {
    wt_sample best = {.value = HUGE_VAL};
    for (guint i = 0; i < samples->len; i++) {
        wt_sample sample = g_array_index(samples, wt_sample, i);
        sample.value = wt_gp_mean(gp, &sample.position);
        if (sample.value < best.value)
            best = sample;
    }
    return best;
}

/* Geometrically, through a restart. */
static double shrink(const wt_optimizer *optimizer, size_t guided, double first, double last) {
    size_t length = optimizer->strategy.schedule.restart_length;
    return first * pow(last / first, (double)(guided % length) / (double)length);
}

static bool take_best_new(const wt_optimizer *optimizer, const wt_acquisition *acquisition,
                          gsl_rng *random, wt_point *point) {
    g_autoptr(GArray) candidates = wt_acquisition_candidates(acquisition, random);
    for (guint i = 0; i < candidates->len; i++)
        if (take_if_new(optimizer, g_array_index(candidates, wt_position, i), point))
            return true;
    return false;
}

static wt_gp *fit_objective(const wt_optimizer *optimizer, bool work, gsl_rng *random) {
    size_t count = optimizer->history->len;
    g_autofree wt_observation *history =
        g_memdup2(optimizer->history->data, count * sizeof *history);
    for (size_t i = 0; work && i < count; i++)
        history[i].value = history[i].work;
    g_autoptr(GArray) samples =
        wt_model_samples(&optimizer->space, history, count, MODELLED, random);
    return wt_gp_fit(&optimizer->space, &g_array_index(samples, wt_sample, 0), samples->len, false);
}

/* The hypervolume is measured from beyond the front's end, so that this can move too, and from
 * beyond the median trial, which a model's scale puts at log 2, so that a front of one point can
 * grow. */
static double limit_beyond(double end) {
    const double MARGIN = 0.3;
    return fmax(end, G_LN2) + MARGIN;
}

/* Improves on the front that the two models see among the trials, from one of its points. */
static bool propose_for_front(const wt_optimizer *optimizer, gsl_rng *random, wt_point *point) {
    WT_AUTO(wt_gp) value = fit_objective(optimizer, false, random);
    WT_AUTO(wt_gp) work = fit_objective(optimizer, true, random);
    g_autoptr(GArray) front = g_array_new(FALSE, FALSE, sizeof(wt_tradeoff));
    for (size_t i = 0; i < optimizer->history->len; i++) {
        wt_position at = wt_position_of(&optimizer->space, &observation_at(optimizer, i)->point);
        wt_tradeoff seen = {wt_gp_mean(value, &at), wt_gp_mean(work, &at), i};
        g_array_append_val(front, seen);
    }
    wt_keep_front(front);
    const wt_tradeoff *steps = &g_array_index(front, wt_tradeoff, 0);
    size_t centre = steps[gsl_rng_uniform_int(random, front->len)].index;
    wt_acquisition acquisition = {.space = &optimizer->space,
                                  .gp = value,
                                  .incumbent.position = wt_position_of(
                                      &optimizer->space, &observation_at(optimizer, centre)->point),
                                  .radius = 1,
                                  .work = work,
                                  .front = front,
                                  .limit = {.value = limit_beyond(steps[0].value),
                                            .work = limit_beyond(steps[front->len - 1].work)}};
    return take_best_new(optimizer, &acquisition, random, point);
}

static bool propose_guided(const wt_optimizer *optimizer, gsl_rng *random, wt_point *point) {
    const wt_space *space = &optimizer->space;
    size_t count = optimizer->history->len;
    size_t guided = scheduled_trials(optimizer) - optimizer->strategy.schedule.random_trials;
    g_autoptr(GArray) samples =
        wt_model_samples(space, observation_at(optimizer, 0), count, MODELLED, random);
    if (g_array_index(samples, wt_sample, samples->len - 1).value ==
        g_array_index(samples, wt_sample, 0).value)
        return false; /* nothing to learn from yet */
    wt_position switched = g_array_index(samples, wt_sample, 0).position;
    if (switch_category(optimizer, guided, &switched) && take_if_new(optimizer, switched, point))
        return true;
    if ((guided + 1) % AVERAGE_EVERY == 0 &&
        take_if_new(optimizer, average_of_best(space, samples), point))
        return true;
    WT_AUTO(wt_gp) gp = wt_gp_fit(space, &g_array_index(samples, wt_sample, 0), samples->len,
                                  steps_from_start(optimizer));
    wt_acquisition acquisition = {.space = space,
                                  .gp = gp,
                                  .incumbent = find_incumbent(gp, samples),
                                  .home = wt_position_of(space, &optimizer->first)};
    if (steps_from_start(optimizer)) {
        acquisition.step = shrink(optimizer, guided, FIRST_STEP, LAST_STEP);
    } else {
        /* A corner of the region is the root of the number of dimensions times as far as a side. */
        acquisition.radius =
            shrink(optimizer, guided, FIRST_RADIUS, LAST_RADIUS) / sqrt((double)space->count);
        acquisition.pull = PULL / (double)count;
    }
    return take_best_new(optimizer, &acquisition, random, point);
}

/* At random, or in order once so few are left that chance does not find them. */
static bool propose_any(const wt_optimizer *optimizer, gsl_rng *random, wt_point *point) {
    for (int attempt = 0; attempt < RANDOM_ATTEMPTS; attempt++)
        if (take_if_new(optimizer, wt_space_draw(&optimizer->space, random), point))
            return true;
    for (size_t index = 0; wt_space_grid_point(&optimizer->space, index, point); index++)
        if (is_new(optimizer, point))
            return true;
    return false;
}

static bool propose(const wt_optimizer *optimizer, wt_point *point) {
    const wt_strategy *strategy = &optimizer->strategy;
    size_t count = optimizer->history->len;
    g_autoptr(gsl_rng) random = wt_random_stream(strategy->seed, "trial %zu", count);
    if (count == 0 && (strategy->start || !strategy->random)) {
        *point = optimizer->first;
        return true;
    }
    bool found = !strategy->random &&
                 (scheduled_trials(optimizer) < strategy->schedule.random_trials
                      ? take_if_new(optimizer, opening_position(optimizer, random), point)
                  : strategy->front ? propose_for_front(optimizer, random, point)
                                    : propose_guided(optimizer, random, point));
    return found || propose_any(optimizer, random, point);
}

bool wt_optimizer_ask(wt_optimizer *optimizer, wt_point *point) {
    if (!propose(optimizer, point))
        return false;
    g_array_append_val(optimizer->awaited, optimizer->history->len);
    g_array_append_vals(optimizer->history, &(wt_observation){*point, NAN, NAN}, 1);
    return true;
}

bool wt_optimizer_tell(wt_optimizer *optimizer, const wt_observation *seen, wt_error *error) {
    if (!check_point(&optimizer->space, &seen->point, error))
        return false;
    for (guint i = 0; i < optimizer->awaited->len; i++) {
        wt_observation *asked =
            observation_at(optimizer, g_array_index(optimizer->awaited, guint, i));
        if (wt_points_equal(&optimizer->space, &asked->point, &seen->point)) {
            *asked = *seen;
            g_array_remove_index(optimizer->awaited, i);
            return true;
        }
    }
    g_array_append_vals(optimizer->history, seen, 1);
    return true;
}
