#include "align/dtw/advice.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/features/frames.h"

/* The limits lie between what 20 real recordings gave as they were, in a hall, and in two kinds of
 * noise. A band that drowns its singer is not peaky either, but gains nothing from a noise floor.
 */
static const double ROOM_GAIN = 1.05, LEAST_PEAKINESS = 0.22;
static const wt_room HALL = {.reverb_time = 3, .reverb_share = 0.9};
static const double HALL_LAG = 0.03, NOISE_FLOOR = 0.5;

/* The sum of the similarities along the map, if the score is played `lag` earlier. */
static double similarity_along(const wt_sources *sources, const wt_time_map *map, double lag,
                               wt_grid grid, const wt_sequence *recording) {
    grid.start += lag;
    WT_AUTO(wt_sequence) score = wt_score_frames(sources, map, grid);
    return wt_dot(score->values, recording->values, grid.frames * score->dimensions);
}

/* How far the recording's partials stand out, as a share of its whole spectrum. */
static double peakiness(const wt_sources *sources, wt_grid grid) {
    enum { STEP = 4 };
    double partials = 0, whole = 1e-12;
    for (size_t i = 0; i < grid.frames; i += STEP) {
        double time = grid.start + (double)i * grid.period;
        float bins[WT_PITCH_BINS];
        wt_source_spectra(sources, &sources->recording, NULL,
                          &(wt_sequence){1, WT_PITCH_BINS, bins, &time});
        whole += wt_dot(bins + WT_OCTAVE, bins + WT_OCTAVE, WT_PITCH_BINS - WT_OCTAVE);
        partials += pow(wt_partial_strength(sources, time, false), 2);
    }
    return sqrt(partials / whole);
}

/* A drum rings on by itself, and has no partials. */
static bool is_mostly_pitched(const wt_midi *score) {
    size_t count = 0, drums = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    for (size_t i = 0; i < count; i++)
        drums += notes[i].drum;
    return 4 * drums < 3 * count;
}

const char *wt_better_design(const wt_design *design, wt_input *score, wt_input *recording,
                             const wt_alignment *alignment) {
    const double SECONDS = 20, SHORTEST = 8, PERIOD = 4 * WT_PITCH_PERIOD;
    const wt_time_map *map = alignment->map;
    double start = map->points[0].audio, end = wt_time_map_last(map).audio;
    wt_design tried = *design;
    wt_room *room = &tried.multiscale.room;
    if (design->method != &wt_multiscale_method || room->reverb_share > 0 ||
        room->noise_floor > 0 || !wt_input_midi(score) ||
        !is_mostly_pitched(wt_input_midi(score)) || end - start < SHORTEST)
        return NULL;
    tried.multiscale.gaps = tried.jumps = false; /* which spares measuring the silences */
    WT_AUTO(wt_sources) sources = wt_sources_new(
        &(wt_alignment_task){.design = &tried, .score = score, .recording = recording},
        &(wt_error){0});
    if (!sources || sources->bins != WT_PITCH_BINS)
        return NULL;
    sources->transposition = alignment->transposition;
    wt_grid grid = wt_grid_over(fmin(end - start, SECONDS), PERIOD);
    grid.start = fmax((start + end - SECONDS) / 2, start);
    WT_AUTO(wt_sequence) heard = wt_recording_frames(sources, grid);
    bool flat = peakiness(sources, grid) < LEAST_PEAKINESS;
    double plain = flat ? similarity_along(sources, map, 0, grid, heard) : HUGE_VAL;
    room->noise_floor = NOISE_FLOOR;
    double noisy = similarity_along(sources, map, 0, grid, heard);
    room->reverb_time = HALL.reverb_time;
    room->reverb_share = HALL.reverb_share;
    bool hall = alignment->confidence >= WT_CONFIDENCE_THRESHOLD &&
                similarity_along(sources, map, HALL_LAG, grid, heard) > ROOM_GAIN * noisy;
    return hall ? "hall" : noisy > plain ? "noisy" : NULL;
}
