#include "align/base/resources.h"
#include "align/dtw/anchors.h"
#include "align/dtw/confidence.h"
#include "align/dtw/path.h"
#include "align/features/beats.h"
#include "align/features/input_analysis.h"

#define FIELD(name) #name, offsetof(wt_design, paper.name)

static const wt_option OPTIONS[] = {
    {FIELD(features), WT_CHOICE("cqt", "chroma"), "48 constant-Q bins or 12 pitch classes"},
    {FIELD(time_scale), WT_CHOICE("frames", "beats"), "a vector every 46 ms, or every beat"},
    {FIELD(zscore), WT_FLAG, "standardize each bin over time"},
    {FIELD(norm), WT_CHOICE("none", "l1", "l2", "max"), "norm that scales each vector"},
    {FIELD(distance), WT_CHOICE("euclidean", "sqeuclidean", "cosine"), "distance between vectors"},
    {FIELD(penalty), WT_REAL(0, 3), "cost of a straight step, in median distances"},
    {FIELD(gully), WT_REAL(0, 1), "share of the shorter input that must be matched"},
    {FIELD(band), WT_FLAG, "stay within 1 - gully of the diagonals"},
    {0},
};

static void set_gold(wt_design *design) {
    design->paper = (wt_paper_parameters){.features = WT_FEATURES_CQT,
                                          .time_scale = WT_TIME_FRAMES,
                                          .norm = WT_NORM_L2,
                                          .distance = WT_COSINE,
                                          .penalty = 1,
                                          .gully = 0.96};
    design->calibration = (wt_calibration){0.8, 0.04};
}

static const wt_option BEAT_OPTIONS[] = {
    {FIELD(least_bpm), WT_REAL(60, 600), "tempo up to which the beat is doubled"},
    {FIELD(percentile), WT_REAL(1, 100), "of the distances: the cost of a straight step"},
    {FIELD(gully), WT_REAL(0, 1), "share of the shorter input that must be matched"},
    {0},
};

static void set_beats(wt_design *design) {
    set_gold(design);
    design->paper.time_scale = WT_TIME_BEATS;
    design->paper.least_bpm = WT_HASH_PAPER_BPM;
    design->paper.percentile = 90;
    design->paper.gully = 0.95;
    design->calibration.confidence_midpoint = 0.78;
}

static void fold_octaves(const uint16_t *levels, size_t bins, float *classes) {
    const float LOG_PER_LEVEL = (float)G_LN10 / 20 / WT_LEVELS_PER_DB;
    for (size_t bin = 0; bin < bins; bin++)
        classes[bin % WT_OCTAVE] += expf((float)levels[bin] * LOG_PER_LEVEL);
    for (size_t i = 0; i < WT_OCTAVE; i++)
        classes[i] = logf(classes[i]) / LOG_PER_LEVEL;
}

/* 10 log10(magnitude / maximum), floored at -80, as in the authors' experiments. */
static wt_sequence *log_magnitudes(const wt_analysis *analysis, bool chroma) {
    size_t bins = MIN(analysis->bins, WT_PAPER_BINS), dimensions = chroma ? WT_OCTAVE : bins;
    wt_sequence *sequence = wt_sequence_new(wt_analysis_frames(analysis), dimensions);
    for (size_t frame = 0; frame < sequence->frames; frame++) {
        const uint16_t *levels = wt_analysis_frame(analysis, frame);
        float *values = wt_sequence_frame(sequence, frame);
        sequence->times[frame] = (double)frame * wt_analysis_period(analysis);
        if (chroma)
            fold_octaves(levels, bins, values);
        for (size_t bin = 0; !chroma && bin < bins; bin++)
            values[bin] = levels[bin];
    }
    float peak = 0, *values = sequence->values;
    size_t count = sequence->frames * dimensions;
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < count; i++)
        peak = MAX(peak, values[i]);
    for (size_t i = 0; i < count; i++)
        values[i] = MAX((values[i] - peak) * (0.5F / WT_LEVELS_PER_DB), -80);
    return sequence;
}

/* With `least_bpm`, a MIDI file gives its written beats, and all beats are subdivided. */
static GArray *find_beats(const wt_midi *midi, const wt_analysis *analysis, double least_bpm,
                          double *bpm) {
    if (least_bpm == 0)
        return wt_track_beats(analysis, bpm);
    g_autoptr(GArray) beats = midi ? wt_written_beats(midi) : wt_track_beats(analysis, bpm);
    if (midi && beats->len > 1)
        *bpm = CLAMP(60 * (beats->len - 1) / (g_array_index(beats, double, beats->len - 1) + 1e-3),
                     30, 320);
    return wt_subdivide_beats(beats, least_bpm);
}

static wt_sequence *pool_by_beat(const wt_sequence *frames, const wt_analysis *analysis,
                                 const GArray *beats) {
    g_autofree size_t *boundaries = g_new0(size_t, beats->len + 2);
    size_t segments = 0;
    for (guint i = 0; i < beats->len; i++) {
        size_t frame =
            (size_t)lround(g_array_index(beats, double, i) / wt_analysis_period(analysis));
        if (frame > boundaries[segments] && frame < frames->frames)
            boundaries[++segments] = frame;
    }
    boundaries[++segments] = frames->frames;
    return wt_sequence_pool(frames, boundaries, segments);
}

static wt_sequence *features_of(wt_input *input, const wt_paper_parameters *design, double *bpm,
                                wt_error *error) {
    const wt_analysis *analysis = wt_input_analysis(input, WT_CONSTANT_Q, error);
    if (!analysis)
        return NULL;
    if (analysis->bins < WT_PAPER_BINS && design->features == WT_FEATURES_CQT) {
        wt_fail(error, "%s: holds chroma, which needs a design with features=chroma",
                wt_input_path(input));
        return NULL;
    }
    wt_sequence *sequence = log_magnitudes(analysis, design->features == WT_FEATURES_CHROMA);
    if (design->time_scale == WT_TIME_BEATS) {
        WT_AUTO(wt_sequence) frames = sequence;
        g_autoptr(GArray) beats =
            find_beats(wt_input_midi(input), analysis, design->least_bpm, bpm);
        sequence = pool_by_beat(frames, analysis, beats);
    }
    if (design->zscore)
        wt_sequence_zscore(sequence);
    wt_sequence_normalize(sequence, (wt_norm)design->norm);
    return sequence;
}

static bool fail_memory(const wt_alignment_task *task, double bytes, wt_error *error) {
    return wt_fail(error,
                   "%s and %s: this design needs %.1f GiB for a whole distance matrix, which does "
                   "not fit; use --design default, whose memory is bounded",
                   wt_input_path(task->score), wt_input_path(task->recording), bytes / (1 << 30));
}

static bool check_memory(const wt_alignment_task *task, wt_error *error) {
    const double RATE = (double)WT_SAMPLE_RATE / WT_PAPER_HOP;
    double score = wt_input_duration(task->score, WT_CONSTANT_Q, error);
    double recording = score < 0 ? -1 : wt_input_duration(task->recording, WT_CONSTANT_Q, error);
    if (recording < 0)
        return false;
    double bytes = wt_matrix_bytes(score * RATE, recording * RATE);
    return task->design->paper.time_scale == WT_TIME_BEATS ||
           bytes < 0.5 * (double)wt_memory_share() || fail_memory(task, bytes, error);
}

static wt_path *find_path(const wt_alignment_task *task, const wt_sequence *rows,
                          const wt_sequence *columns, double penalty) {
    const wt_paper_parameters *design = &task->design->paper;
    WT_AUTO(wt_region) region = wt_region_new(rows->frames, columns->frames);
    if (design->band) {
        ptrdiff_t matched = (ptrdiff_t)(design->gully * (double)MIN(region->rows, region->columns));
        wt_region_keep_diagonals(region, matched - region->rows, region->columns - matched);
    }
    wt_region_obey_anchors(region, task->anchors, rows, columns);
    wt_path_rules rules = {penalty, 1, design->gully,
                           design->band || task->anchors->count ? region : NULL};
    return wt_path_find(task->matrix, &rules);
}

static bool align(const wt_alignment_task *task, wt_alignment *result, wt_error *error) {
    const wt_paper_parameters *design = &task->design->paper;
    double bpm = 120; /* the score's tempo is what the recording's is expected to be */
    WT_AUTO(wt_sequence) rows =
        check_memory(task, error) ? features_of(task->score, design, &bpm, error) : NULL;
    wt_paper_parameters following =
        *design; /* its beats are halved to come nearest to the score's */
    if (rows && rows->frames > 1 && design->least_bpm > 0)
        following.least_bpm =
            60 * (double)(rows->frames - 1) / rows->times[rows->frames - 1] / G_SQRT2;
    WT_AUTO(wt_sequence) columns =
        rows ? features_of(task->recording, &following, &bpm, error) : NULL;
    if (!columns)
        return false;
    bool by_percentile = design->percentile > 0;
    double quantile = 0;
    bool filled =
        wt_matrix_fill_with_quantile(task->matrix, rows, columns, (wt_distance)design->distance,
                                     by_percentile ? design->percentile / 100 : 0.5, &quantile);
    double penalty = by_percentile ? quantile : design->penalty * quantile;
    WT_AUTO(wt_path) path = filled ? find_path(task, rows, columns, penalty) : NULL;
    if (!path)
        return fail_memory(task, wt_matrix_bytes((double)rows->frames, (double)columns->frames),
                           error);

    result->path = wt_time_map_new();
    wt_path_append_times(path, rows, columns, result->path);
    result->map = wt_path_to_map(result->path);
    g_autofree float *distances = g_new(float, path->length);
    for (size_t i = 0; i < path->length; i++)
        distances[i] = path->cells[i].distance;
    wt_cell first = path->cells[0], last = path->cells[path->length - 1];
    double mean = wt_matrix_mean(task->matrix, (size_t)first.row, (size_t)last.row,
                                 (size_t)first.column, (size_t)last.column);
    wt_score_path(&(wt_scored_path){result->path, distances, penalty, mean}, result);
    return true;
}

static bool sketch(const wt_alignment_task *task, int transposition, size_t frames,
                   wt_sequence *sequences[2], wt_error *error) {
    (void)transposition;
    wt_paper_parameters design = task->design->paper;
    design.time_scale = WT_TIME_FRAMES;
    g_autofree size_t *boundaries = g_new(size_t, frames + 1);
    for (int which = 0; which < 2; which++) {
        WT_AUTO(wt_sequence) fine =
            features_of(which ? task->recording : task->score, &design, NULL, error);
        if (!fine)
            return false;
        size_t segments = MIN(frames, fine->frames);
        for (size_t i = 0; i <= segments; i++)
            boundaries[i] = i * fine->frames / segments;
        sequences[which] = wt_sequence_pool(fine, boundaries, segments);
    }
    return true;
}

const wt_method wt_paper_method = {"paper",  "gold", OPTIONS, WT_CONSTANT_Q,
                                   set_gold, align,  sketch};
const wt_method wt_beat_method = {"beat",    "beats", BEAT_OPTIONS, WT_CONSTANT_Q,
                                  set_beats, align,   sketch};
