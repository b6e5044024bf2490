#include "search/optimizer/model.h"

#include "align/base/random.h"

#include <math.h>

enum { IMPORTANCE_OBSERVATIONS = 300, IMPORTANCE_SAMPLES = 1000 };
static const double LARGEST_EXCESS = 1000; /* in medians; one absurd value must not set the scale */

static int compare_samples(gconstpointer first, gconstpointer second) {
    const wt_sample *a = first, *b = second;
    return (a->value > b->value) - (a->value < b->value);
}

static int compare_tradeoffs(gconstpointer first, gconstpointer second) {
    const wt_tradeoff *a = first, *b = second;
    return a->work != b->work ? (a->work > b->work) - (a->work < b->work)
                              : (a->value > b->value) - (a->value < b->value);
}

void wt_keep_front(GArray *tradeoffs) {
    wt_tradeoff *all = (wt_tradeoff *)(void *)tradeoffs->data;
    guint finite = 0, kept = 0;
    for (guint i = 0; i < tradeoffs->len; i++)
        if (isfinite(all[i].value) && isfinite(all[i].work))
            all[finite++] = all[i];
    g_array_sort(g_array_set_size(tradeoffs, finite), compare_tradeoffs);
    for (guint i = 0; i < finite; i++)
        if (kept == 0 || all[i].value < all[kept - 1].value)
            all[kept++] = all[i];
    g_array_set_size(tradeoffs, kept);
}

/* Keeps a third each of the latest, the best and the others. */
static void thin_out(GArray *samples, size_t most, gsl_rng *random) {
    size_t third = most / 3, earlier = samples->len - third;
    g_autofree wt_sample *latest =
        g_memdup2(&g_array_index(samples, wt_sample, earlier), third * sizeof *latest);
    g_array_sort(g_array_set_size(samples, (guint)earlier), compare_samples);
    gsl_ran_shuffle(random, &g_array_index(samples, wt_sample, third), earlier - third,
                    sizeof *latest);
    g_array_append_vals(g_array_set_size(samples, (guint)(most - third)), latest, (guint)third);
}

static void transform(wt_sample *sorted, size_t count) {
    size_t finite = 0, above = 0;
    while (finite < count && isfinite(sorted[finite].value))
        finite++;
    /* Where most trials tie with the best, the next value gives the unit. */
    while (above + 1 < finite && (above < finite / 2 || sorted[above].value == sorted[0].value))
        above++;
    double best = sorted[0].value, unit = (sorted[above].value - best), worst = 0;
    for (size_t i = 0; i < finite; i++)
        worst = sorted[i].value =
            unit > 0 ? log1p(fmin((sorted[i].value - best) / unit, LARGEST_EXCESS)) : 0;
    for (size_t i = finite; i < count; i++)
        sorted[i].value = fmax(worst, 1);
}

GArray *wt_model_samples(const wt_space *space, const wt_observation *history, size_t count,
                         size_t most, gsl_rng *random) {
    GArray *samples = g_array_sized_new(FALSE, FALSE, sizeof(wt_sample), (guint)count);
    for (size_t i = 0; i < count; i++) {
        wt_sample sample = {wt_position_of(space, &history[i].point),
                            isfinite(history[i].value) ? history[i].value : HUGE_VAL};
        g_array_append_val(samples, sample);
    }
    if (count > most)
        thin_out(samples, most, random);
    g_array_sort(samples, compare_samples);
    if (count > 0)
        transform(&g_array_index(samples, wt_sample, 0), samples->len);
    return samples;
}

/* Jansen's estimator: the mean squared change from drawing one parameter again, over that from
 * drawing all of them again. */
void wt_parameter_importance(const wt_space *space, const wt_observation *history, size_t count,
                             uint64_t seed, double *importance) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "importance");
    g_autoptr(GArray) samples =
        wt_model_samples(space, history, count, IMPORTANCE_OBSERVATIONS, random);
    WT_AUTO(wt_gp) gp =
        count > 1 ? wt_gp_fit(space, &g_array_index(samples, wt_sample, 0), samples->len, false)
                  : NULL;
    double squares[WT_MAX_DIMENSIONS] = {0}, total = 0;
    for (int sample = 0; gp && sample < IMPORTANCE_SAMPLES; sample++) {
        wt_position first = wt_space_draw(space, random), second = wt_space_draw(space, random);
        double value = wt_gp_mean(gp, &first);
        total += pow(wt_gp_mean(gp, &second) - value, 2);
        for (size_t k = 0; k < space->count; k++) {
            wt_position mixed = first;
            mixed.at[k] = second.at[k];
            squares[k] += pow(wt_gp_mean(gp, &mixed) - value, 2);
        }
    }
    for (size_t k = 0; k < space->count; k++)
        importance[k] = total > 0 ? fmin(squares[k] / total, 1) : 0;
}

void wt_predict_earnings(const wt_space *space, const wt_observation *history, size_t count,
                         const wt_point *start, const wt_point *point, double *earnings) {
    g_autoptr(gsl_rng) random = wt_random_stream(0, "earnings");
    g_autoptr(GArray) samples =
        wt_model_samples(space, history, count, IMPORTANCE_OBSERVATIONS, random);
    WT_AUTO(wt_gp) gp = wt_gp_fit(space, &g_array_index(samples, wt_sample, 0), samples->len, true);
    wt_position from = wt_position_of(space, start), to = wt_position_of(space, point);
    for (size_t k = 0; k < space->count; k++) {
        wt_position back = to;
        back.at[k] = from.at[k];
        earnings[k] = wt_gp_mean(gp, &back) - wt_gp_mean(gp, &to);
    }
}
