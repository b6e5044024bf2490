#include "corrupt/timeline.h"

#include "align/base/random.h"

#include <math.h>

enum { WARP_TERMS = 20 };                /* the next is under a microsecond */
static const double STEP = 0.1;          /* seconds between knots */
static const double SLOWEST_CLOCK = 0.1; /* a warp that would run backwards runs at this rate */
static const double PHRASE_SECONDS = 3, BEAT_SECONDS = 0.4; /* how long rubato remembers */

static void draw_crops(wt_timeline *timeline, const wt_corruption *corruption, double duration,
                       gsl_rng *random) {
    timeline->start = wt_random_chance(random, corruption->start_crop_chance)
                          ? corruption->crop_share * duration
                          : 0;
    timeline->end = wt_random_chance(random, corruption->end_crop_chance)
                        ? (1 - corruption->crop_share) * duration
                        : duration;
    bool cut = wt_random_chance(random, corruption->middle_crop_chance);
    double cut_place = gsl_rng_uniform(random),
           spare = timeline->end - timeline->start - corruption->excerpt;
    if (corruption->excerpt > 0 && spare > 0) {
        timeline->start += gsl_rng_uniform(random) * spare;
        timeline->end = timeline->start + corruption->excerpt;
    }
    double kept = timeline->end - timeline->start;
    double length = cut ? fmin(corruption->middle_crop_share * duration, kept / 2) : 0;
    timeline->cut_start = cut ? timeline->start + cut_place * (kept - length) : timeline->end;
    timeline->cut_end = timeline->cut_start + length;
}

/* The paper's offset: a cosine series whose terms shrink by e. */
static double warp_at(const double *terms, double phase) {
    double offset = terms[0] / 2;
    for (int k = 1; k < WARP_TERMS; k++)
        offset += terms[k] * cos(G_PI * k * phase);
    return offset;
}

/* One step of a Gauss-Markov process of unit variance. */
static double wander(double value, double memory, gsl_rng *random) {
    double kept = exp(-STEP / memory);
    return kept * value + gsl_ran_gaussian(random, sqrt(1 - kept * kept));
}

static double next_knot(const wt_timeline *timeline, double time) {
    if (time >= timeline->cut_start && time < timeline->cut_end)
        return timeline->cut_end;
    double limit = time < timeline->cut_start ? timeline->cut_start : timeline->end;
    return time + 1.5 * STEP > limit ? limit : time + STEP;
}

wt_timeline wt_timeline_draw(const wt_corruption *corruption, double duration, uint64_t seed,
                             const char *stream) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "%s warp", stream);
    g_autoptr(gsl_rng) player = wt_random_stream(seed, "%s rubato", stream);
    duration = fmax(duration, STEP);
    double terms[WARP_TERMS];
    for (int k = 0; k < WARP_TERMS; k++)
        terms[k] = corruption->warp * exp(-k) * gsl_ran_ugaussian(random);
    wt_timeline timeline = {.map = wt_time_map_new()};
    draw_crops(&timeline, corruption, duration, random);

    double tempo =
        exp(gsl_ran_flat(player, log(corruption->tempo_min), log(corruption->tempo_max)));
    double phrase = gsl_ran_ugaussian(player), beat = gsl_ran_ugaussian(player);
    /* A positive offset at the start becomes silence, and a negative one is dropped. */
    double offset = warp_at(terms, timeline.start / duration), moved = fmax(offset, 0);
    wt_time_map_add(timeline.map, timeline.start, moved);
    for (double time = timeline.start; time < timeline.end;) {
        double next = next_knot(&timeline, time), next_offset = warp_at(terms, next / duration);
        phrase = wander(phrase, PHRASE_SECONDS, player);
        beat = wander(beat, BEAT_SECONDS, player);
        if (wt_timeline_keeps(&timeline, time)) {
            double warped = fmax(next - time + next_offset - offset, SLOWEST_CLOCK * (next - time));
            moved += warped / tempo * exp(corruption->rubato * (0.8 * phrase + 0.6 * beat));
            if (wt_random_chance(player, corruption->pauses * STEP / 60))
                moved += 0.2 * pow(10, gsl_rng_uniform(player));
        }
        wt_time_map_add(timeline.map, next, moved);
        time = next;
        offset = next_offset;
    }
    return timeline;
}

bool wt_timeline_keeps(const wt_timeline *timeline, double time) {
    return time >= timeline->start && time <= timeline->end &&
           !(time >= timeline->cut_start && time < timeline->cut_end);
}

double wt_timeline_move(const wt_timeline *timeline, double time) {
    return wt_time_map_to_audio(timeline->map, CLAMP(time, timeline->start, timeline->end));
}
