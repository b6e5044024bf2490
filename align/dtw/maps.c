#include "align/dtw/maps.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"

static const double PATH_PERIOD = 2.0 * WT_PITCH_HOP / WT_SAMPLE_RATE;
static const double SAME_PLACE = 1e-3; /* in the score: across a pause, it does not jump */

static void append(wt_time_map *map, const wt_time_map *more) {
    for (size_t i = 0; i < more->count; i++)
        wt_time_map_advance(map, more->points[i].midi, more->points[i].audio);
}

/* Clamping keeps each stretch increasing, but may push it into the one before. */
static wt_section_map *limit_shift(const wt_section_map *stretches, double limit) {
    wt_section_map *limited = wt_section_map_new();
    double reached = -HUGE_VAL;
    for (size_t i = 0; i < stretches->count; i++) {
        const wt_time_map *loose = stretches->sections[i];
        wt_time_map *stretch = wt_section_map_add(limited);
        for (size_t k = 0; k < loose->count; k++) {
            double midi = loose->points[k].midi;
            double audio = CLAMP(loose->points[k].audio, midi - limit, midi + limit);
            reached = fmax(audio, reached + 2e-5);
            wt_time_map_advance(stretch, midi, reached);
        }
    }
    return limited;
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

void wt_complete_maps(wt_alignment *result, const wt_design *design, const wt_time_map *anchors) {
    if (!result->matched) {
        WT_AUTO(wt_time_map) map = result->map;
        wt_map_obey_anchors(&map, anchors);
        result->matched = wt_section_map_new();
        append(wt_section_map_add(result->matched), map);
    }
    if (design->max_shift > 0) {
        WT_AUTO(wt_section_map) loose = result->matched;
        result->matched = limit_shift(loose, design->max_shift);
    }
    result->sections = join(result->matched, design->jumps);
    if (!design->jumps)
        wt_map_obey_anchors(&result->sections->sections[0], anchors);
    const wt_time_map *longest = result->sections->sections[0];
    for (size_t i = 1; i < result->sections->count; i++)
        if (length_of(result->sections->sections[i]) > length_of(longest))
            longest = result->sections->sections[i];
    result->map = wt_time_map_new();
    append(result->map, longest);
    if (!result->path)
        result->path = wt_sample_path(result->sections);
}
