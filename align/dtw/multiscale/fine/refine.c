/* At each level the score is played again at the times of the level before, its guide. So the
 * corridor is a band around the diagonal, and a straight step means a change from the guide's
 * tempo.
 */
#include "align/dtw/multiscale/fine/refine.h"

#include "align/base/parallel.h"
#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"
#include "align/dtw/multiscale/features/score_onsets.h"

#include <string.h>

enum { BLOCK = 4096 };                   /* frames */
static const double FINAL_SMOOTHING = 2; /* steps */

/* The frames from `first` to `end` of one segment's grid. */
typedef struct block {
    size_t segment, first, end;
    wt_grid grid;
    const wt_time_map *guide;
    wt_timed_path *path;
} block;

typedef struct level {
    const wt_alignment_task *task;
    const wt_sources *sources;
    const GArray *onsets;
    wt_form *form;
    bool finest;
    GArray *blocks;
} level;

/* Frames that belong to another segment, or to none, must not draw the path. */
static void silence_outside(wt_sequence *frames, double from, double until) {
    for (size_t i = 0; i < frames->frames; i++)
        if (frames->times[i] < from || frames->times[i] > until)
            memset(wt_sequence_frame(frames, i), 0, frames->dimensions * sizeof(float));
}

/* Reads the profiles of the block's onsets from its matrix, whose frames are `grid`. */
static void profile_onsets(const level *job, const block *part, wt_grid grid,
                           const wt_matrix *matrix, const wt_path *path) {
    const wt_segment *segment = wt_segment_at(job->form, part->segment);
    double start = part->grid.start, period = grid.period;
    size_t first = wt_onset_from(
               job->onsets, wt_time_map_to_midi(part->guide, start + (double)part->first * period)),
           end = wt_onset_from(
               job->onsets, wt_time_map_to_midi(part->guide, start + (double)part->end * period));
    const wt_cell *cell = path->cells;
    const ptrdiff_t radius = job->sources->parameters->band_radius;
    for (size_t i = MAX(first, segment->first_onset); i < MIN(end, segment->end_onset); i++) {
        double time =
            wt_time_map_to_audio(part->guide, g_array_index(job->onsets, wt_onset, i).mean);
        ptrdiff_t middle = lround((time - grid.start) / period), last = (ptrdiff_t)grid.frames - 1;
        while (cell->row < middle && cell + 1 < path->cells + path->length)
            cell++;
        ptrdiff_t lowest = cell->column - cell->row - WT_PROFILE_REACH;
        wt_onset_profile *profile = &segment->profiles[i - segment->first_profiled];
        profile->centre = time + (cell->column - cell->row) * period;
        for (ptrdiff_t row = MAX(middle - 1, 0); row <= MIN(middle + 1, last); row++)
            for (ptrdiff_t lag = MAX(lowest, -MIN(radius, row));
                 lag <= MIN(lowest + 2 * (ptrdiff_t)WT_PROFILE_REACH, MIN(radius, last - row));
                 lag++)
                profile->similarity[lag - lowest] -= wt_matrix_at(matrix, row, row + lag);
    }
}

/* It sees some more frames on both sides. */
static void refine_block(void *context, size_t index, size_t worker) {
    const level *job = context;
    block *part = &g_array_index(job->blocks, block, index);
    const ptrdiff_t radius = job->sources->parameters->band_radius;
    size_t overlap = 3 * (size_t)radius, from = part->first - MIN(part->first, overlap),
           to = MIN(part->end + overlap, part->grid.frames);
    wt_grid grid = {part->grid.start + (double)from * part->grid.period, part->grid.period,
                    to - from};
    const wt_segment *segment = wt_segment_at(job->form, part->segment);
    wt_sources in_key = *job->sources;
    in_key.transposition = segment->transposition;
    WT_AUTO(wt_sequence) rows = wt_score_frames(&in_key, part->guide, grid);
    WT_AUTO(wt_sequence) columns = wt_recording_frames(job->sources, grid);
    silence_outside(rows, segment->audible[0], segment->audible[1]);
    silence_outside(columns, segment->open_start ? -HUGE_VAL : segment->start.audio - grid.period,
                    segment->open_end ? HUGE_VAL : segment->end.audio + grid.period);
    WT_AUTO(wt_region) region = wt_region_new(grid.frames, grid.frames);
    wt_region_keep_diagonals(region, -radius, radius);
    wt_region_obey_anchors(region, segment->anchors, rows, columns);
    wt_count_matrix(job->task->work, grid.frames * (size_t)(2 * radius + WT_STRIP),
                    rows->dimensions);
    wt_matrix *matrix = wt_matrix_of_worker(job->task->matrix, worker);
    wt_path_rules rules = {job->form->stiffness.penalty, job->sources->parameters->diagonal_weight,
                           0, NULL};
    WT_AUTO(wt_path) path = wt_matrix_fill(matrix, rows, columns, WT_NEGATIVE_DOT, 0, region)
                                ? wt_path_find(matrix, &rules)
                                : NULL;
    if (path && job->finest)
        profile_onsets(job, part, grid, matrix, path);
    part->path = path ? wt_timed_path_new(grid.period) : NULL;
    for (size_t i = 0; path && i < path->length; i++) {
        wt_cell cell = path->cells[i];
        size_t place = from + (size_t)(cell.row + cell.column) / 2;
        wt_step_match match = {.similarity = -cell.distance};
        if (place < part->first || place >= part->end)
            continue;
        if (job->finest) {
            const float *row = wt_sequence_frame(rows, (size_t)cell.row);
            match.specific = match.similarity -
                             wt_generic_similarity(job->sources, row,
                                                   wt_sequence_frame(columns, (size_t)cell.column));
            match.specific /= (float)(1 - job->sources->loudness_weight);
            match.sounding = wt_sounding(job->sources, row);
        }
        wt_timed_path_add(part->path, wt_cell_times(cell, rows, columns), match);
    }
}

static wt_time_map *guide_from(const wt_timed_path *path, const wt_time_map *anchors,
                               double reach) {
    wt_time_map *guide = wt_timed_path_smooth(path, reach);
    wt_map_obey_anchors(&guide, anchors);
    return guide;
}

/* The segment's frames, within both score and recording, and the band's radius more at either end.
 */
static wt_grid grid_of(const wt_sources *sources, const wt_segment *segment,
                       const wt_time_map *guide, double period) {
    int radius = sources->parameters->band_radius;
    double start = fmax(wt_time_map_to_audio(guide, 0), fmax(segment->start.audio, 0));
    double end = fmin(wt_time_map_to_audio(guide, sources->score.duration),
                      fmin(segment->end.audio, sources->recording.duration));
    return (wt_grid){(floor(fmin(start, end) / period) - radius) * period, period,
                     (size_t)(fabs(end - start) / period) + 2 * (size_t)radius + 2};
}

static bool join_blocks(const GArray *blocks, wt_form *form) {
    bool whole = true;
    for (guint i = 0; i < blocks->len; i++) {
        const block *part = &g_array_index(blocks, block, i);
        WT_AUTO(wt_timed_path) path = part->path;
        wt_segment *segment = wt_segment_at(form, part->segment);
        if (part->first == 0) {
            wt_timed_path_free(segment->path);
            segment->path = wt_timed_path_new(part->grid.period);
        }
        for (size_t step = 0; path && step < path->times->count; step++)
            wt_timed_path_add(segment->path, path->times->points[step], wt_match_at(path, step));
        whole &= path != NULL;
    }
    return whole;
}

static bool refine_level(level job, double period) {
    const wt_sources *sources = job.sources;
    wt_form *form = job.form;
    g_autoptr(GPtrArray) maps = g_ptr_array_new_with_free_func((GDestroyNotify)wt_time_map_free);
    g_autoptr(GArray) blocks = g_array_new(FALSE, FALSE, sizeof(block));
    for (size_t index = 0; index < form->segments->len; index++) {
        const wt_segment *segment = wt_segment_at(form, index);
        /* Beyond its ends, the path has nothing to follow. */
        WT_AUTO(wt_timed_path) inside =
            wt_timed_path_slice(segment->path, segment->start.audio, segment->end.audio);
        wt_time_map *guide = guide_from(inside, segment->anchors, form->stiffness.smoothing);
        g_ptr_array_add(maps, guide);
        wt_grid grid = grid_of(sources, segment, guide, period);
        size_t count = (grid.frames + BLOCK - 1) / BLOCK;
        if (sources->parameters->gaps && grid.frames > BLOCK / 2)
            count += count % 2; /* which keeps two threads equally busy */
        for (size_t i = 0; i < count; i++) {
            block part = {
                index, i * grid.frames / count, (i + 1) * grid.frames / count, grid, guide, NULL};
            g_array_append_val(blocks, part);
        }
    }
    job.blocks = blocks;
    wt_parallel_for(blocks->len, refine_block, &job);
    return join_blocks(blocks, form);
}

/* In seconds, of the score and of the recording together. */
static double distance_to(const wt_segment *segment, wt_time_point point) {
    double audio = CLAMP(point.audio, segment->start.audio, segment->end.audio);
    double midi = CLAMP(wt_time_map_to_midi(segment->path->times, audio), segment->start.midi,
                        segment->end.midi);
    return fabs(point.audio - audio) + fabs(point.midi - midi);
}

/* Each goes to the segment that passes nearest. Beside a jump, its time alone cannot tell which. */
static void share_anchors(wt_form *form, const wt_time_map *anchors) {
    wt_segment *segments = wt_segment_at(form, 0);
    for (guint i = 0; i < form->segments->len; i++)
        segments[i].anchors = wt_time_map_new();
    for (size_t k = 0, owner = 0; k < anchors->count; k++) {
        wt_time_point anchor = anchors->points[k];
        for (size_t i = owner + 1; i < form->segments->len; i++)
            if (distance_to(&segments[i], anchor) < distance_to(&segments[owner], anchor))
                owner = i;
        wt_time_map_advance(segments[owner].anchors, anchor.midi, anchor.audio);
    }
}

/* By the start of the longest segment. */
static void reweigh(wt_sources *sources, const wt_form *form) {
    const double PERIOD = 0.1, LONGEST = 240; /* the finest coarse frame; enough for four means */
    const wt_segment *longest = wt_segment_at(form, 0);
    for (size_t i = 1; i < form->segments->len; i++)
        if (wt_segment_at(form, i)->path->times->count > longest->path->times->count)
            longest = wt_segment_at(form, i);
    WT_AUTO(wt_time_map) guide = wt_timed_path_smooth(longest->path, FINAL_SMOOTHING);
    double start = longest->path->times->points[0].audio,
           seconds = wt_time_map_last(longest->path->times).audio - start;
    wt_grid grid = wt_grid_over(fmin(seconds, LONGEST), PERIOD);
    grid.start = start;
    int main_key = sources->transposition;
    sources->transposition = longest->transposition;
    wt_reweigh_features(sources, guide, grid);
    sources->transposition = main_key;
}

bool wt_refine_form(const wt_alignment_task *task, wt_sources *sources, const GArray *onsets,
                    wt_form *form) {
    if (sources->parameters->reweighting > 0)
        reweigh(sources, form);
    share_anchors(form, task->anchors);
    for (guint i = 0; i < form->segments->len; i++) {
        wt_segment *segment = wt_segment_at(form, i);
        segment->first_profiled = segment->first_onset;
        segment->profiles = g_new0(wt_onset_profile, segment->end_onset - segment->first_onset);
    }
    double finest = wt_finest_period(sources),
           ratio = wt_segment_at(form, 0)->path->period / finest;
    int levels = (int)fmax(ceil(log(ratio) / log(sources->parameters->level_ratio)), 1);
    for (int done = 1; done <= levels; done++)
        if (!refine_level((level){task, sources, onsets, form, done == levels, NULL},
                          finest * pow(ratio, 1 - (double)done / levels)))
            return false;
    for (size_t index = 0; index < form->segments->len; index++) {
        wt_segment *segment = wt_segment_at(form, index);
        segment->smooth = guide_from(segment->path, segment->anchors, FINAL_SMOOTHING);
    }
    return true;
}
