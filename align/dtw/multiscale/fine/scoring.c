/* The cost of a pair falls with its evidence: how far its similarity stands out from what any two
 * of its frames share by chance. The weights here were fitted to right and wrong pairs of pianos,
 * voices, drums and bands, clean and in noise. */
#include "align/dtw/multiscale/fine/scoring.h"

#include "align/dtw/confidence.h"

#include <gsl/gsl_statistics_double.h>

/* Short matches come by chance, which falls with the root of their length until the path's own
 * freedom sets a floor. So the similarity of T seconds is multiplied by the root of T / (T + this).
 */
static const double CHANCE_SECONDS = 100;
static const double STRAIGHT_PENALTY = 0.7; /* a wrong song fits only by bending the path */
static const double BREAK_PENALTY = 0.5;    /* or by breaking it: in seconds of a perfect match */
static const double STEADY_WEIGHT = 0.3;    /* of the similarity that needs no bending */
/* Drums have no pitches to tell one plain beat from another. For them it counts that both inputs
 * start and end together, at about the written tempo; less with each second that is left over. */
static const double WHOLE_WEIGHT = 0.35, WHOLE_SECONDS = 4, LEFTOVER_SECONDS = 2,
                    TEMPO_DEVIATION = 0.3;
/* Keeps the cost that divides right from wrong pairs near 0.92, where stored designs have it. */
static const double COST_SCALE = 0.2;
static const double PASSAGE_SECONDS = 1;
/* A passage is doubtful under this much support, and its odds change by e over that width. */
static const double DOUBTFUL_SUPPORT = 0.45, SUPPORT_WIDTH = 0.1;
static const double TEMPO_WEIGHT =
    0.55; /* support lost for each factor e off the tempo around it */
/* It is also doubtful under this sharpness, which a concert hall exceeds and 7 s of reverberation
 * mostly do not. */
static const double BLURRED = 0.63, BLUR_WIDTH = 0.05;
static const double DOUBT_SPREAD = 0.15; /* the most by which its support exceeds a neighbour's */
/* Passages on either side: whose beat carries a path in strict time, whose onsets carry a held note
 * in free time, and that set the usual tempo.
 */
enum { STRICT_NEIGHBOURS = 6, FREE_NEIGHBOURS = 1, TEMPO_NEIGHBOURS = 7 };
static const double BREAK_MARGIN =
    0.25; /* seconds: a note this near a gap may be on its other side */
static const double SHORTEST_LEFTOVER = 0.2;

/* Steps, and their similarities as floats. */
typedef struct steps {
    wt_time_map *times;
    GArray *similarities;
} steps;

static steps no_steps(void) {
    return (steps){wt_time_map_new(), g_array_new(FALSE, FALSE, sizeof(float))};
}

static void add_step(steps *kept, wt_time_point point, float similarity) {
    wt_time_map_add(kept->times, point.midi, point.audio);
    g_array_append_val(kept->similarities, similarity);
}

/* Sums over the steps of a passage, or of many. */
typedef struct sums {
    double similarity, sounding;
} sums;

typedef struct heard_passage {
    wt_passage passage;
    sums own;
    double by_lag[WT_PROFILE_REACH +
                  1]; /* the similarity of its onsets, so many frames off the path */
    size_t segment;
} heard_passage;

/* Cuts one stretch into passages, and gathers the steps of its path. */
static void hear_segment(const wt_sources *sources, const wt_form *form, size_t index,
                         const wt_time_map *stretch, GArray *passages, steps *kept) {
    const wt_segment *segment = wt_segment_at(form, index);
    const wt_time_map *times = segment->path->times;
    double start = segment->start.audio, length = segment->end.audio - start;
    size_t count = (size_t)ceil(length / PASSAGE_SECONDS + 1e-9), step = 0;
    wt_time_point from = segment->start;
    const wt_onset_profile *profile =
        segment->profiles + (segment->first_onset - segment->first_profiled);
    size_t profile_count = segment->end_onset - segment->first_profiled;
    for (size_t i = 1; i <= count; i++) {
        double end = start + length * (double)i / (double)count;
        heard_passage heard = {.passage = {from, {wt_time_map_to_midi(stretch, end), end}, 0},
                               .segment = index};
        for (; step < times->count && times->points[step].audio < end; step++) {
            const wt_time_point *point = &times->points[step];
            if (point->audio < start || !wt_within_sources(sources, *point))
                continue;
            wt_step_match match = wt_match_at(segment->path, step);
            bool straight =
                step > 0 && (point->midi == point[-1].midi || point->audio == point[-1].audio);
            heard.own.similarity += match.specific - STRAIGHT_PENALTY * straight;
            heard.own.sounding += match.sounding;
            add_step(kept, *point, match.specific);
        }
        for (; profile < segment->profiles + profile_count && profile->centre < end; profile++)
            for (ptrdiff_t lag = -WT_PROFILE_REACH; lag <= WT_PROFILE_REACH; lag++)
                heard.by_lag[labs(lag)] +=
                    profile->similarity[WT_PROFILE_REACH + lag] / (lag ? 2.0 : 1.0);
        g_array_append_val(passages, heard);
        from = heard.passage.end;
    }
}

/* A passage's similarity, with its neighbours', as a share of the whole's. Where the score rests,
 * it tends to 1. */
static double share_of(const GArray *passages, size_t index, size_t reach, double usual,
                       double period) {
    const double PRIOR_SECONDS = 0.15;
    const heard_passage *all = &g_array_index(passages, heard_passage, 0);
    sums sum = {usual * PRIOR_SECONDS / period, PRIOR_SECONDS / period};
    for (size_t i = index - MIN(index, reach); i <= index + reach && i < passages->len; i++) {
        double weight = 1 - fabs((double)i - (double)index) / (double)(reach + 1);
        weight *= all[i].segment == all[index].segment;
        sum.similarity += weight * all[i].own.similarity;
        sum.sounding += weight * all[i].own.sounding;
    }
    return sum.similarity / sum.sounding / usual;
}

/* The share of their similarity that the onsets around a passage lose when they are moved off the
 * path. In a long reverberation they lose little, and so may lie anywhere. */
static double sharpness_of(const GArray *passages, size_t index) {
    const heard_passage *all = &g_array_index(passages, heard_passage, 0);
    double on_path = 0, least = HUGE_VAL;
    for (size_t lag = 0; lag <= WT_PROFILE_REACH; lag++) {
        double sum = 0;
        for (size_t i = index - MIN(index, STRICT_NEIGHBOURS);
             i <= index + STRICT_NEIGHBOURS && i < passages->len; i++)
            sum += all[i].by_lag[lag];
        on_path = lag == 0 ? sum : on_path;
        least = fmin(least, sum);
    }
    return on_path > 0 ? 1 - least / on_path : 1;
}

static double log_tempo(const heard_passage *heard) {
    const wt_passage *passage = &heard->passage;
    return log((passage->end.midi - passage->start.midi + 0.01) /
               (passage->end.audio - passage->start.audio + 0.01));
}

/* For each passage, about 1 if it is as good as the rest. A path that has lost its way matches less
 * well, and then hurries or waits to find it again. */
static double *supports_of(const wt_form *form, const GArray *passages, double usual) {
    const heard_passage *all = &g_array_index(passages, heard_passage, 0);
    double period = wt_segment_at(form, 0)->path->period, *supports = g_new(double, passages->len);
    g_autofree double *own = g_new(double, passages->len);
    ptrdiff_t last = (ptrdiff_t)passages->len - 1;
    for (ptrdiff_t i = 0; i <= last; i++) {
        double tempos[2 * TEMPO_NEIGHBOURS + 1];
        size_t count = 0;
        for (ptrdiff_t k = MAX(i - TEMPO_NEIGHBOURS, 0); k <= MIN(i + TEMPO_NEIGHBOURS, last); k++)
            tempos[count++] = log_tempo(&all[k]);
        own[i] = share_of(passages, (size_t)i, form->strict ? STRICT_NEIGHBOURS : FREE_NEIGHBOURS,
                          usual, period) -
                 TEMPO_WEIGHT * fabs(log_tempo(&all[i]) - gsl_stats_median(tempos, 1, count));
    }
    for (ptrdiff_t i = 0; i <= last; i++)
        supports[i] = fmin(own[i], fmin(own[MAX(i - 1, 0)], own[MIN(i + 1, last)]) + DOUBT_SPREAD);
    for (size_t i = 0; i < passages->len; i++)
        supports[i] = fmin(supports[i],
                           DOUBTFUL_SUPPORT +
                               SUPPORT_WIDTH * (sharpness_of(passages, i) - BLURRED) / BLUR_WIDTH);
    return supports;
}

/* What lies between two stretches, or beyond the outer ones, is a passage with no confidence,
 * unless the path just jumps or only one input goes on sounding. */
static void add_unmatched(const wt_sources *sources, GArray *passages, wt_time_point from,
                          wt_time_point to, bool inner) {
    bool score = to.midi > from.midi + SHORTEST_LEFTOVER,
         recording = to.audio > from.audio + SHORTEST_LEFTOVER;
    if (inner ? !recording && !score
              : !score || !recording ||
                    wt_audible_seconds(sources, from.audio, to.audio) < (to.audio - from.audio) / 2)
        return;
    to.midi = fmax(to.midi, from.midi);
    g_array_append_vals(passages, &(wt_passage){from, to, HUGE_VAL}, 1);
}

/* Hands up to BREAK_MARGIN of a passage beside a gap over to it. */
static void widen_gaps(GArray *passages) {
    wt_passage *passage = &g_array_index(passages, wt_passage, 0);
    for (guint i = 1; i + 1 < passages->len; i++) {
        if (passage[i].confidence != HUGE_VAL)
            continue;
        for (int side = -1; side <= 1; side += 2) {
            wt_passage *beside = &passage[i] + side;
            wt_time_point *near = side < 0 ? &beside->end : &beside->start,
                          far = side < 0 ? beside->start : beside->end;
            double share =
                fmin(BREAK_MARGIN / (beside->end.audio - beside->start.audio + 1e-9), 0.4);
            near->midi += share * (far.midi - near->midi);
            near->audio += share * (far.audio - near->audio);
            *(side < 0 ? &passage[i].start : &passage[i].end) = *near;
        }
        passage[i].end.midi = fmax(passage[i].end.midi, passage[i].start.midi);
    }
}

static void set_passages(const wt_sources *sources, const wt_form *form, const GArray *heard,
                         double usual, const wt_calibration *calibration, wt_alignment *result) {
    GArray *passages = g_array_new(FALSE, FALSE, sizeof(wt_passage));
    g_autofree double *supports = supports_of(form, heard, usual);
    wt_time_point reached = {0};
    for (guint i = 0; i < heard->len; i++) {
        wt_passage passage = g_array_index(heard, heard_passage, i).passage;
        size_t segment = g_array_index(heard, heard_passage, i).segment;
        bool may_jump = form->jumps || wt_segment_at(form, segment)->cut_start > 0;
        if (i == 0 || !may_jump || passage.start.audio > reached.audio + SHORTEST_LEFTOVER)
            add_unmatched(sources, passages, reached, passage.start, i > 0);

        /* The cost that the calibration turns into those odds, but no better than the whole's. */
        passage.confidence =
            fmax(result->cost, calibration->confidence_midpoint -
                                   calibration->confidence_width *
                                       (supports[i] - DOUBTFUL_SUPPORT) / SUPPORT_WIDTH);
        g_array_append_val(passages, passage);
        reached = passage.end;
    }
    add_unmatched(sources, passages, reached,
                  (wt_time_point){sources->score.duration, sources->recording.duration}, false);
    widen_gaps(passages);
    g_free(result->passages);
    result->passage_count = passages->len;
    result->passages = (wt_passage *)(void *)g_array_free(passages, FALSE);
}

/* The seconds of each input that are matched. */
static wt_time_point matched_seconds(const wt_form *form) {
    wt_time_point sum = {0};
    for (guint i = 0; i < form->segments->len; i++) {
        sum.midi += wt_segment_at(form, i)->end.midi - wt_segment_at(form, i)->start.midi;
        sum.audio += wt_segment_at(form, i)->end.audio - wt_segment_at(form, i)->start.audio;
    }
    return sum;
}

/* The evidence is `factor` times the mean similarity where the score sounds, plus `offset`. */
typedef struct weights {
    double factor, offset;
} weights;

static weights weigh(const wt_sources *sources, const wt_form *form, double seconds) {
    wt_time_point matched = matched_seconds(form);
    double duration = sources->recording.duration,
           audible = wt_audible_seconds(sources, 0, duration) + 1e-3,
           outside =
               wt_audible_seconds(sources, 0, wt_segment_at(form, 0)->start.audio) +
               wt_audible_seconds(sources, wt_segment_at(form, form->segments->len - 1)->end.audio,
                                  duration),
           leftover = fmax(sources->score.duration - matched.midi, 0) +
                      fmax(audible - matched.audio, outside),
           tempo = log((matched.midi + 1e-3) / (matched.audio + 1e-3)) / TEMPO_DEVIATION;
    /* A wrong song matches only patches, even of the shorter input. */
    double coverage =
               fmin(fmax(matched.midi / sources->score.duration, matched.audio / audible), 1),
           length = sqrt(seconds / (seconds + CHANCE_SECONDS) * coverage),
           whole = WHOLE_WEIGHT * sources->unpitched * sqrt(seconds / (seconds + WHOLE_SECONDS)) *
                   exp(-leftover / LEFTOVER_SECONDS - tempo * tempo),
           breaks = BREAK_PENALTY * (form->segments->len - 1) / (seconds + 1);
    return (weights){
        length / form->chance,
        ((length * STEADY_WEIGHT + whole) * form->steady_similarity - length * breaks) /
            form->chance};
}

void wt_score_form(const wt_sources *sources, const wt_form *form,
                   const wt_calibration *calibration, wt_alignment *result) {
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(heard_passage));
    steps kept = no_steps();
    for (guint i = 0; i < form->segments->len; i++)
        hear_segment(sources, form, i, result->matched->sections[i], heard, &kept);
    if (kept.times->count == 0)
        add_step(&kept, (wt_time_point){0}, 0);
    sums all = {0, 1};
    for (guint i = 0; i < heard->len; i++) {
        all.similarity += g_array_index(heard, heard_passage, i).own.similarity;
        all.sounding += g_array_index(heard, heard_passage, i).own.sounding;
    }
    /* The mean is over the steps in which the score sounds, so rests cost a lone part nothing. */
    double usual = all.similarity / all.sounding;
    weights weight = weigh(sources, form, all.sounding * wt_segment_at(form, 0)->path->period);
    /* The cost is e to the minus this. Distances along the path share it out. */
    double exponent = fmax(COST_SCALE * (weight.factor * usual + weight.offset), 1e-9),
           scale = -COST_SCALE * expm1(-exponent) / exponent,
           factor = scale * weight.factor * (double)kept.times->count / all.sounding;
    float *distances = &g_array_index(kept.similarities, float, 0);
    for (size_t i = 0; i < kept.times->count; i++)
        distances[i] = (float)(1 - factor * distances[i] - scale * weight.offset);
    wt_score_path(&(wt_scored_path){kept.times, distances, STRAIGHT_PENALTY * factor, 1}, result);
    wt_time_map_free(kept.times);
    g_array_unref(kept.similarities);
    set_passages(sources, form, heard, fmax(usual, 0.01), calibration, result);
}
