/* Coarse-to-fine DTW on pitch and onset features, in bounded memory. docs/designs.md has the
 * method. */
#include "align/dtw/anchors.h"
#include "align/dtw/confidence.h"
#include "align/dtw/multiscale/stages.h"

#define ROW(name, field, type, min, max, help)                                                     \
    { name, offsetof(wt_design, multiscale.field), type, min, max, NULL, help }
#define REAL(field, min, max, help) ROW(#field, field, WT_OPTION_REAL, min, max, help)
#define LOG(field, min, max, help) ROW(#field, field, WT_OPTION_LOG_REAL, min, max, help)
#define TIMBRE(field, min, max, help) ROW(#field, timbre.field, WT_OPTION_LOG_REAL, min, max, help)

static const wt_option OPTIONS[] = {
    TIMBRE(rolloff, 0.3, 2, "how fast a note's harmonics weaken"),
    TIMBRE(decay, 0.2, 4, "seconds in which a struck note fades"),
    TIMBRE(release, 0.02, 0.4, "seconds in which a released note fades"),
    TIMBRE(dynamics, 0.1, 1.5, "exponent of velocity and volume"),
    TIMBRE(drums, 0.05, 3, "amplitude of the drums"),
    REAL(compression, 0.2, 1, "exponent of the magnitudes"),
    REAL(onset_weight, 0, 0.9, "share of onsets in the features"),
    REAL(chroma_weight, 0, 0.9, "share of pitch classes in the rest"),
    REAL(onset_whitening, 0, 1, "share of the onsets' envelope to remove"),
    REAL(centring, 0, 1, "share of the mean vector to remove"),
    LOG(quiet, 0.2, 4, "how far weak onsets stay weak"),
    LOG(survey_weight, 1.8, 8, "weight of a diagonal step in the survey"),
    LOG(survey_penalty, 0.05, 1.5, "cost of a straight step there"),
    REAL(diagonal_weight, 1.8, 4, "weight of a diagonal step after it"),
    ROW("strict_penalty", strict.penalty, WT_OPTION_LOG_REAL, 0.3, 6,
        "cost of a straight step in strict time"),
    ROW("strict_smoothing", strict.smoothing, WT_OPTION_LOG_REAL, 6, 80,
        "steps over which its guide is smoothed"),
    ROW("free_penalty", free.penalty, WT_OPTION_LOG_REAL, 0.02, 0.6, "the same in free time"),
    ROW("free_smoothing", free.smoothing, WT_OPTION_LOG_REAL, 1, 20,
        "steps over which its guide is smoothed"),
    REAL(clarity, 0, 0.6, "similarity in the survey that free time needs"),
    LOG(snap, 0.003, 0.05, "seconds that an onset may move to a peak"),
    LOG(steadiness, 0.002, 0.06, "seconds of scatter in a steady tempo"),
    REAL(latency, -0.02, 0.02, "seconds by which sound lags its note"),
    ROW("transpose", transpose, WT_OPTION_FLAG, 0, 1, "look up to 7 semitones up and down"),
    {0},
};

/* The winner of the studies in reports/published. */
static void set_default(wt_design *design) {
    design->multiscale = (wt_multiscale_parameters){.timbre = {.rolloff = 1.008,
                                                               .decay = 0.7844,
                                                               .release = 0.1,
                                                               .dynamics = 0.1766,
                                                               .drums = 0.5696},
                                                    .compression = 0.3997,
                                                    .onset_weight = 0.7642,
                                                    .chroma_weight = 0.6366,
                                                    .onset_whitening = 0.08425,
                                                    .centring = 0.6364,
                                                    .quiet = 2.737,
                                                    .survey_weight = 1.8,
                                                    .survey_penalty = 0.5098,
                                                    .diagonal_weight = 3.635,
                                                    .strict = {1.0, 48.82},
                                                    .free = {0.6, 14.0},
                                                    .clarity = 0.2932,
                                                    .snap = 0.01375,
                                                    .steadiness = 0.01,
                                                    .latency = -9.69e-05,
                                                    .transpose = true};
    design->calibration = (wt_calibration){0.874, 0.026};
}

static const double FINEST_PERIOD = 2.0 * WT_PITCH_HOP / WT_SAMPLE_RATE;
static const double KIT_SHARE = 0.05; /* of the notes */
static const double DOUBT_SECONDS =
    3;                               /* of no similarity, added since short sides match by chance */
static const double LEVEL_RATIO = 4; /* at most, between one level's period and the next's */
static const double EDGE_SECONDS =
    0.1; /* a note this far outside the recording is taken to be on its edge */

/* The part of a map that lies within both sides. */
static wt_time_map *clip_map(const wt_time_map *map, double score_end, double recording_end) {
    double first = fmax(wt_time_map_to_midi(map, -EDGE_SECONDS), 0);
    double last = fmin(wt_time_map_to_midi(map, recording_end + EDGE_SECONDS), score_end);
    if (last < first + 0.01) { /* the sides share nothing */
        first = 0;
        last = score_end;
    }
    wt_time_map *clipped = wt_time_map_new();
    wt_time_map_add(clipped, first,
                    CLAMP(wt_time_map_to_audio(map, first), 0, recording_end - 0.01));
    double last_audio =
        CLAMP(wt_time_map_to_audio(map, last), clipped->points[0].audio + 0.001, recording_end);
    for (size_t i = 0; i < map->count; i++) {
        wt_time_point point = map->points[i];
        /* Just enough above 0 to be kept, so that the next point does not pull on this one. */
        point.audio = fmax(point.audio, 2e-5 * (double)clipped->count);
        if (point.midi < last - 1e-4 && point.audio < last_audio - 1e-4)
            wt_time_map_advance(clipped, point.midi, point.audio);
    }
    wt_time_map_advance(clipped, last, last_audio);
    return clipped;
}

static void score_trace(const wt_trace *trace, const wt_sides *sides, double penalty,
                        wt_alignment *result) {
    WT_AUTO(wt_time_map) inside = wt_time_map_new();
    g_autoptr(GArray) distances = g_array_new(FALSE, FALSE, sizeof(float));
    for (size_t i = 0; i < trace->times->count; i++) {
        wt_time_point point = trace->times->points[i];
        if (point.midi >= 0 && point.midi <= sides->score.duration && point.audio >= 0 &&
            point.audio <= sides->recording.duration) {
            wt_time_map_add(inside, point.midi, point.audio);
            g_array_append_vals(distances, &g_array_index(trace->distances, float, i), 1);
        }
    }
    if (inside->count == 0) {
        wt_time_map_add(inside, 0, 0);
        g_array_append_vals(distances, &(float){1}, 1);
    }
    double seconds = (double)inside->count * trace->period;
    for (guint i = 0; i < distances->len; i++) {
        float *distance = &g_array_index(distances, float, i);
        *distance = (float)(1 - (1 - *distance) * seconds / (seconds + DOUBT_SECONDS));
    }
    /* Centred vectors that have nothing to do with each other lie at a distance of 1. */
    wt_score_path(&(wt_scored_path){inside, &g_array_index(distances, float, 0), penalty, 1},
                  result);
}

static wt_time_map *guide_from(const wt_trace *trace, const wt_alignment_task *task, double reach) {
    wt_time_map *guide = wt_trace_smooth(trace, reach);
    wt_map_obey_anchors(&guide, task->anchors);
    return guide;
}

/* From the survey's period down to `finest`, in equal ratios. */
static wt_trace *descend(const wt_alignment_task *task, const wt_sides *sides,
                         const wt_trace *survey, wt_stiffness stiffness, double finest) {
    int levels = (int)ceil(log(survey->period / finest) / log(LEVEL_RATIO));
    wt_trace *trace = NULL;
    for (int level = 1; level <= levels && (trace || level == 1); level++) {
        WT_AUTO(wt_trace) coarser = trace;
        WT_AUTO(wt_time_map) guide =
            guide_from(coarser ? coarser : survey, task, stiffness.smoothing);
        trace = wt_refine(task, sides, guide,
                          finest * pow(survey->period / finest, 1 - (double)level / levels),
                          stiffness.penalty);
    }
    return trace;
}

/* Music with a drum kit keeps time. So, for want of evidence, must a recording that matches poorly.
 */
static wt_stiffness choose_stiffness(const wt_multiscale_parameters *parameters,
                                     const wt_midi *score, const wt_trace *survey) {
    size_t count = 0, drums = 0;
    const wt_note *notes = score ? wt_midi_notes(score, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        drums += notes[i].drum;
    bool strict = (double)drums > KIT_SHARE * (double)count ||
                  wt_trace_similarity(survey) < parameters->clarity;
    return strict ? parameters->strict : parameters->free;
}

static bool align(const wt_alignment_task *task, wt_alignment *result, wt_error *error) {
    WT_AUTO(wt_sides) sides = wt_sides_new(task, error);
    if (!sides)
        return false;
    const wt_analysis *recording = sides->recording.analysis;
    const wt_midi *midi = wt_input_midi(task->score);
    WT_AUTO(wt_trace) survey = wt_survey(task, sides);
    wt_stiffness stiffness =
        survey ? choose_stiffness(sides->parameters, midi, survey) : (wt_stiffness){0};
    WT_AUTO(wt_trace) trace = survey ? descend(task, sides, survey, stiffness,
                                               fmax(FINEST_PERIOD, wt_analysis_period(recording)))
                                     : NULL;
    if (!trace)
        return wt_fail(error, "%s: out of memory while aligning it",
                       wt_input_path(task->recording));
    WT_AUTO(wt_time_map) smooth = guide_from(trace, task, 2);
    WT_AUTO(wt_time_map) timed = midi ? wt_time_onsets(smooth, midi, recording, sides->parameters)
                                      : wt_time_map_simplify(smooth, 0.002);
    result->map = clip_map(timed, sides->score.duration, recording->duration);
    result->path = wt_time_map_new();
    wt_time_point first = result->map->points[0],
                  last = result->map->points[result->map->count - 1];
    for (size_t step = 0; (double)step * trace->period <= last.audio - first.audio; step++) {
        double time = first.audio + (double)step * trace->period;
        wt_time_map_add(result->path, wt_time_map_to_midi(result->map, time), time);
    }
    result->transposition = sides->transposition;
    result->tuning = 100 * (recording->tuning - (midi ? 0 : sides->score.analysis->tuning));
    score_trace(trace, sides, stiffness.penalty, result);
    return true;
}

static bool sketch(const wt_alignment_task *task, int transposition, size_t frames,
                   wt_sequence *both[2], wt_error *error) {
    WT_AUTO(wt_sides) sides = wt_sides_new(task, error);
    if (!sides)
        return false;
    sides->transposition = transposition;
    WT_AUTO(wt_time_map) as_written = wt_time_map_new();
    wt_time_map_add(as_written, 0, 0);
    double rows = fmax(sides->score.duration / (double)frames, FINEST_PERIOD),
           columns = fmax(sides->recording.duration / (double)frames, FINEST_PERIOD);
    both[0] = wt_score_frames(sides, as_written,
                              (wt_grid){0, rows, (size_t)lround(sides->score.duration / rows)});
    both[1] = wt_recording_frames(
        sides, (wt_grid){0, columns, (size_t)lround(sides->recording.duration / columns)});
    return true;
}

const wt_method wt_multiscale_method = {"multiscale", "default", OPTIONS, WT_PITCH_SPECTRUM,
                                        set_default,  align,     sketch};
