#include "align/dtw/confidence.h"
#include "align/dtw/maps.h"
#include "align/features/input_analysis.h"

struct wt_aligner {
    wt_matrix *matrix;
};

wt_aligner *wt_aligner_new(wt_error *error) {
    wt_cpu_level level = WT_CPU_PLAIN;
    if (!wt_cpu_choose(&level, error))
        return NULL;
    wt_aligner *aligner = g_new(wt_aligner, 1);
    aligner->matrix = wt_matrix_new(wt_kernels_for(level));
    return aligner;
}

void wt_aligner_free(wt_aligner *aligner) {
    if (aligner)
        wt_matrix_free(aligner->matrix);
    g_free(aligner);
}

static bool check_within(wt_input *input, double anchor, wt_transform transform, wt_error *error) {
    double duration = wt_input_duration(input, transform, error);
    return duration >= 0 &&
           (anchor <= duration || wt_fail(error, "%s: ends at %.1f s, before the anchor at %g s",
                                          wt_input_path(input), duration, anchor));
}

static bool check_anchors(const wt_alignment_task *task, wt_error *error) {
    const wt_time_map *anchors = task->anchors;
    for (size_t i = 0; i < anchors->count; i++) {
        const wt_time_point *point = &anchors->points[i];
        bool jumps = task->design->jumps;
        if (point->midi < 0 || point->audio < 0 ||
            (i > 0 &&
             ((!jumps && point->midi <= point[-1].midi) || point->audio <= point[-1].audio)))
            return wt_fail(error,
                           "the anchor at %g s of the score and %g s of the recording is negative "
                           "or out of order; %s must increase",
                           point->midi, point->audio,
                           jumps ? "the recording's times" : "both times");
        if (task->design->max_shift > 0 &&
            fabs(point->audio - point->midi) > task->design->max_shift)
            return wt_fail(error,
                           "the anchor at %g s of the score moves by more than the largest shift",
                           point->midi);
        if (!check_within(task->score, point->midi, wt_design_transform(task->design), error) ||
            !check_within(task->recording, point->audio, wt_design_transform(task->design), error))
            return false;
    }
    return true;
}

wt_alignment *wt_align(wt_aligner *aligner, const wt_design *design, wt_input *score,
                       wt_input *recording, const wt_time_map *anchors, wt_error *error) {
    static const wt_time_map NO_ANCHORS = {0};
    wt_work work = {{0}};
    wt_alignment_task task = {
        aligner->matrix, design, score, recording, anchors ? anchors : &NO_ANCHORS, &work};
    WT_AUTO(wt_alignment) result = g_new0(wt_alignment, 1);
    if (design->jumps && design->max_shift > 0) {
        wt_fail(error,
                "a path with jumps cannot keep to a largest shift; ask for one or the other");
        return NULL;
    }
    if (!check_anchors(&task, error) || !design->method->align(&task, result, error))
        return NULL;
    const wt_midi *midi = wt_input_midi(score);
    wt_transform transform = wt_design_transform(design);
    double recording_seconds = wt_input_duration(recording, transform, error);
    wt_complete_maps(result, &task, recording_seconds, error);
    wt_complete_confidence(result, &design->calibration,
                           midi ? wt_midi_duration(midi)
                                : wt_input_duration(score, transform, error),
                           recording_seconds);
    return g_steal_pointer(&result);
}

void wt_alignment_free(wt_alignment *alignment) {
    if (!alignment)
        return;
    wt_time_map_free(alignment->map);
    wt_time_map_free(alignment->path);
    wt_section_map_free(alignment->sections);
    wt_section_map_free(alignment->matched);
    g_free(alignment->passages);
    g_free(alignment->transpositions);
    g_free(alignment);
}
