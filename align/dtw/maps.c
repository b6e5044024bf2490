#include "align/dtw/maps.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"
#include "align/dtw/stretch_limits.h"

static const double PATH_PERIOD = 2.0 * WT_PITCH_HOP / WT_SAMPLE_RATE;
static const double SAME_PLACE = 1e-3; /* in the score: across a pause, it does not jump */
/* The cut at the end of an excerpt sounds like an onset, and draws the next note this far in. */
static const double LAST_MOMENT = 0.08;

static void append(wt_time_map *map, const wt_time_map *more) {
    for (size_t i = 0; i < more->count; i++)
        wt_time_map_advance(map, more->points[i].midi, more->points[i].audio);
}

static wt_section_map *join(const wt_section_map *stretches, bool jumps) {
    wt_section_map *joined = wt_section_map_new();
    wt_time_map *section = NULL;
    for (size_t i = 0; i < stretches->count; i++) {
        const wt_time_map *stretch = stretches->sections[i];
        if (!section ||
            (jumps && fabs(stretch->points[0].midi - wt_time_map_last(section).midi) > SAME_PLACE))
            section = wt_section_map_add(joined);
        append(section, stretch);
    }
    return joined;
}

static double length_of(const wt_time_map *section) {
    return wt_time_map_last(section).audio - section->points[0].audio;
}

wt_time_map *wt_sample_path(const wt_section_map *map) {
    wt_time_map *path = wt_time_map_new();
    for (size_t i = 0; i < map->count; i++) {
        const wt_time_map *section = map->sections[i];
        for (size_t step = 0; step == 0 || (double)step * PATH_PERIOD <= length_of(section);
             step++) {
            double time = section->points[0].audio + (double)step * PATH_PERIOD;
            wt_time_map_add(path, wt_time_map_to_midi(section, time), time);
        }
    }
    return path;
}

static void warn_of_missed_anchors(const wt_alignment_task *task, const wt_section_map *map,
                                   const wt_error *error) {
    for (size_t i = 0; i < task->anchors->count; i++) {
        wt_time_point anchor = task->anchors->points[i];
        bool met = false;
        for (size_t k = 0; k < map->count; k++)
            met |= wt_map_meets_anchor(map->sections[k], anchor, 1e-3);
        if (!met) {
            wt_warn(error,
                    "%s: the map misses the anchor at %g s of the score and %g s of the recording, "
                    "and maybe later ones",
                    wt_input_path(task->recording), anchor.midi, anchor.audio);
            return;
        }
    }
}

/* From the recording's time at which each stretch starts to its transposition. */
static wt_time_map *key_starts(const wt_alignment *result) {
    wt_time_map *keys = wt_time_map_new();
    for (size_t i = 0; i < result->matched->count; i++)
        wt_time_map_add(keys,
                        result->transpositions ? result->transpositions[i] : result->transposition,
                        result->matched->sections[i]->points[0].audio);
    return keys;
}

/* Stretches may have been cropped or dropped since `keys` was made. */
static void assign_keys(wt_alignment *result, const wt_time_map *keys) {
    result->transpositions = g_renew(int, result->transpositions, result->matched->count);
    for (size_t i = 0, key = 0; i < result->matched->count; i++) {
        const wt_time_map *stretch = result->matched->sections[i];
        while (key + 1 < keys->count &&
               keys->points[key + 1].audio <= stretch->points[0].audio + length_of(stretch) / 2)
            key++;
        result->transpositions[i] = (int)keys->points[key].midi;
    }
}

void wt_complete_maps(wt_alignment *result, const wt_alignment_task *task, double recording_seconds,
                      const wt_error *error) {
    const wt_design *design = task->design;
    const wt_time_map *anchors = task->anchors;
    if (!result->matched) {
        WT_AUTO(wt_time_map) map = result->map;
        wt_map_obey_anchors(&map, anchors);
        result->matched = wt_section_map_new();
        append(wt_section_map_add(result->matched), map);
    }
    WT_AUTO(wt_time_map) keys = key_starts(result);
    wt_separate_stretches(result->matched, anchors, design->jumps);
    if (design->max_shift > 0) {
        double held_back = wt_limit_shift(result, design->max_shift);
        wt_end_stretches(result->matched, recording_seconds);
        if (held_back > 0)
            wt_warn(error,
                    "%s: %.1f s of the score would fit better beyond the largest shift, and are "
                    "doubtful",
                    wt_input_path(task->recording), held_back);
    }
    result->sections = join(result->matched, design->jumps);
    if (!design->jumps)
        wt_map_obey_anchors(&result->sections->sections[0], anchors);
    warn_of_missed_anchors(task, result->sections, error);
    wt_end_stretches(result->matched, recording_seconds - LAST_MOMENT);
    assign_keys(result, keys);
    const wt_time_map *longest = result->sections->sections[0];
    for (size_t i = 1; i < result->sections->count; i++)
        if (length_of(result->sections->sections[i]) > length_of(longest))
            longest = result->sections->sections[i];
    result->map = wt_time_map_new();
    append(result->map, longest);
    if (!result->path)
        result->path = wt_sample_path(result->sections);
}
