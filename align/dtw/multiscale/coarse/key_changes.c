/* A route often keeps its place through another key, by the rhythm. So each column is read in every
 * key, at the route's row. Where the route is lost, the key search names keys that get routes of
 * their own. A Viterbi search then picks one of these readings for each column. */
#include "align/dtw/multiscale/coarse/key_changes.h"

#include "align/dtw/multiscale/coarse/key_search.h"

enum { FARTHEST = 11, ALONG_THE_ROUTE = 2 * FARTHEST + 1, MOST_READINGS = ALONG_THE_ROUTE + 8 };

typedef struct readings {
    size_t count;
    int shifts[MOST_READINGS];
    float (*worth)[MOST_READINGS]; /* by column */
} readings;

static void readings_clear(readings *all) {
    g_free(all->worth);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(readings, readings_clear)

/* The shares of the usual similarity that are worth as little as a gap: what any key finds along a
 * given route, and what other music in the same scale finds along a route of its own. */
static const float ANY_KEY = 0.5F, ANY_ROUTE = 0.68F;

static float worth_of(const wt_candidate *best, wt_route_step step, float similarity,
                      float chance) {
    return step.matched ? similarity - chance * (float)best->similarity * best->sounding[step.row]
                        : 0;
}

static void read_along_the_route(const wt_sources *sources, const wt_candidate *best,
                                 readings *all) {
    for (int interval = -FARTHEST; interval <= FARTHEST; interval++)
        all->shifts[all->count++] = best->keys.at[0].shift + interval;
    for (size_t i = 0; i < best->route->length; i++) {
        wt_route_step step = best->route->steps[i];
        for (int interval = -FARTHEST; step.matched && interval <= FARTHEST; interval++)
            all->worth[i][interval + FARTHEST] =
                worth_of(best, step,
                         wt_transposed_similarity(sources, wt_sequence_frame(best->rows, step.row),
                                                  wt_sequence_frame(best->columns, i), interval),
                         ANY_KEY);
    }
}

/* False without memory. */
static bool read_own_route(const wt_alignment_task *task, wt_sources *sources,
                           const wt_candidate *best, int shift, readings *all) {
    bool known = all->count == MOST_READINGS;
    for (size_t i = ALONG_THE_ROUTE; i < all->count; i++)
        known |= all->shifts[i] == shift;
    if (known)
        return true;
    wt_keys keys = wt_one_key(shift);
    WT_AUTO(wt_candidate) other =
        wt_candidate_new(task, sources, &keys, best->slowing, best->columns, NULL);
    for (size_t i = 0; other && i < other->route->length; i++)
        all->worth[i][all->count] =
            worth_of(best, other->route->steps[i], other->route->steps[i].similarity, ANY_ROUTE);
    all->shifts[all->count++] = shift;
    return other;
}

/* By column: how far the match falls short in what its key adds to it. The rhythm alone gives much
 * of the similarity in any key. */
static float *shortfalls(const wt_candidate *best, const readings *all) {
    const double DUE = 0.75;  /* of the usual; few passages in the right key have less */
    const double LEAST = 0.2; /* of the similarity, for drums, which have no key */
    size_t count = best->columns->frames;
    g_autofree float *added = g_new0(float, count);
    double usual = 0, weight = 1e-9;
    for (size_t i = 0; i < count; i++) {
        wt_route_step step = best->route->steps[i];
        int own = wt_key_at(&best->keys, best->columns->times[i]) - all->shifts[0];
        for (size_t k = 0; k < ALONG_THE_ROUTE; k++)
            added[i] += (all->worth[i][CLAMP(own, 0, ALONG_THE_ROUTE - 1)] - all->worth[i][k]) /
                        ALONG_THE_ROUTE;
        usual += added[i];
        weight += step.matched ? best->sounding[step.row] : 0;
    }
    usual /= weight;
    float *missing = wt_sounding_rows(best->columns);
    for (size_t i = 0; i < count; i++) {
        wt_route_step step = best->route->steps[i];
        double due = DUE * usual * (step.matched ? best->sounding[step.row] : missing[i]);
        missing[i] =
            (float)((due - added[i]) * best->similarity / fmax(usual, LEAST * best->similarity));
    }
    return missing;
}

/* Asks the key search about each passage that falls short by more than two changes of key cost, the
 * worst first. */
static bool read_lost_passages(const wt_alignment_task *task, wt_sources *sources,
                               const wt_candidate *best, double cost, readings *all) {
    const wt_sequence *columns = best->columns;
    g_autofree float *missing = shortfalls(best, all);
    for (wt_column_span weak; (weak = wt_best_span(missing, columns->frames)).sum > 2 * cost;) {
        for (size_t i = weak.first; i < weak.end; i++)
            missing[i] = -HUGE_VALF;
        wt_sequence passage = {weak.end - weak.first, columns->dimensions,
                               wt_sequence_frame(columns, weak.first), NULL};
        wt_key_guesses keys = wt_search_passage_keys(
            task, sources, best->rows, best->keys.at[0].shift, &passage, best->period,
            wt_key_at(&best->keys, columns->times[(weak.first + weak.end) / 2]));
        for (size_t i = 0; i < keys.count; i++)
            if (!read_own_route(task, sources, best, keys.at[i].shift, all))
                return false;
    }
    return true;
}

static size_t leader_of(const double *totals, size_t count) {
    size_t leader = FARTHEST;
    for (size_t i = 0; i < count; i++)
        leader = totals[i] > totals[leader] ? i : leader;
    return leader;
}

static wt_keys choose_readings(const readings *all, const wt_sequence *columns, double cost) {
    g_autofree uint8_t *before = g_new0(uint8_t, columns->frames * MOST_READINGS);
    g_autofree int *shifts = g_new0(int, columns->frames);
    double totals[MOST_READINGS] = {0};
    for (size_t i = 0; i < columns->frames; i++) {
        size_t leader = leader_of(totals, all->count);
        double changed = totals[leader] - cost;
        for (size_t k = 0; k < all->count; k++) {
            before[i * MOST_READINGS + k] = (uint8_t)(changed > totals[k] ? leader : k);
            totals[k] = fmax(totals[k], changed) + all->worth[i][k];
        }
    }
    for (size_t i = columns->frames, reading = leader_of(totals, all->count); i-- > 0;) {
        shifts[i] = all->shifts[reading];
        reading = before[i * MOST_READINGS + reading];
    }
    wt_keys keys = wt_one_key(shifts[0]);
    for (size_t i = 1; i < columns->frames && keys.count < WT_MOST_KEYS; i++) {
        keys.at[keys.count].start = (columns->times[i - 1] + columns->times[i]) / 2;
        keys.at[keys.count].shift = shifts[i];
        keys.count += shifts[i] != shifts[i - 1];
    }
    return keys;
}

wt_keys wt_find_key_changes(const wt_alignment_task *task, wt_sources *sources,
                            const wt_candidate *best) {
    double cost = sources->parameters->key_penalty * wt_candidate_second(best);
    g_auto(readings) all = {.worth = g_malloc0_n(best->columns->frames, sizeof *all.worth)};
    read_along_the_route(sources, best, &all);
    return read_lost_passages(task, sources, best, cost, &all)
               ? choose_readings(&all, best->columns, cost)
               : (wt_keys){0};
}
