#include "align/dtw/picture.h"

#include "align/dtw/method.h"

#include <gsl/gsl_sort_float.h>

static double span_of(const wt_sequence *frames) {
    double last = frames->times[frames->frames - 1];
    return frames->frames > 1 ? last + (last - frames->times[0]) / (double)(frames->frames - 1) : 1;
}

wt_picture *wt_picture_new(const wt_design *design, wt_input *score, wt_input *recording,
                           int transposition, size_t size, wt_error *error) {
    wt_sequence *sequences[2] = {0};
    wt_alignment_task task = {.design = design, .score = score, .recording = recording};
    bool sketched = design->method->sketch(&task, transposition, size, sequences, error);
    WT_AUTO(wt_sequence) rows = sequences[0];
    WT_AUTO(wt_sequence) columns = sequences[1];
    if (!sketched)
        return NULL;
    if (rows->frames == 0 || columns->frames == 0) {
        wt_fail(error, "%s: the pair is too short to draw", wt_input_path(recording));
        return NULL;
    }
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(&wt_kernels_plain);
    WT_AUTO(wt_region) whole = wt_region_new(rows->frames, columns->frames);
    if (!wt_matrix_fill(matrix, rows, columns, WT_COSINE, 0, whole)) {
        wt_fail(error, "%s: out of memory for its picture", wt_input_path(recording));
        return NULL;
    }
    size_t count = rows->frames * columns->frames;
    g_autofree float *cells = g_new(float, count);
    g_autofree size_t *order = g_new(size_t, count);
    for (size_t i = 0; i < count; i++)
        cells[i] = wt_matrix_at(matrix, (ptrdiff_t)(i / columns->frames),
                                (ptrdiff_t)(i % columns->frames));
    gsl_sort_float_index(order, cells, 1, count);
    wt_picture *picture = g_malloc(sizeof *picture + count);
    *picture = (wt_picture){rows->frames, columns->frames, span_of(rows), span_of(columns)};
    for (size_t rank = 0; rank < count; rank++)
        picture->pixels[order[rank]] = (uint8_t)(rank * 256 / count);
    return picture;
}

wt_time_map *wt_picture_thin(const wt_time_map *map) {
    enum { POINTS = 400 };
    wt_time_map *thin = wt_time_map_new();
    size_t count = MIN(map->count, POINTS);
    for (size_t i = 0; i < count; i++) {
        wt_time_point point = map->points[i * (map->count - 1) / MAX(count - 1, 1)];
        wt_time_map_add(thin, point.midi, point.audio);
    }
    return thin;
}

json_t *wt_picture_line(const wt_time_map *map) {
    WT_AUTO(wt_time_map) thin = wt_picture_thin(map);
    json_t *line = json_array();
    for (size_t i = 0; i < thin->count; i++)
        json_array_append_new(line, json_pack("[ff]", thin->points[i].midi, thin->points[i].audio));
    return line;
}

json_t *wt_picture_lines(const wt_section_map *map) {
    json_t *lines = json_array();
    for (size_t i = 0; i < map->count; i++) {
        json_auto_t *line = wt_picture_line(map->sections[i]);
        if (i > 0)
            json_array_append_new(lines, json_null());
        json_array_extend(lines, line);
    }
    return lines;
}

json_t *wt_picture_draw(const wt_design *design, wt_input *score, wt_input *recording,
                        const wt_alignment *alignment, size_t size, wt_error *error) {
    g_autofree wt_picture *picture =
        wt_picture_new(design, score, recording, alignment->transposition, size, error);
    if (!picture)
        return NULL;
    g_autofree char *encoded = g_base64_encode(picture->pixels, picture->rows * picture->columns);
    return json_pack("{si si sf sf ss so}", "rows", (int)picture->rows, "columns",
                     (int)picture->columns, "score_seconds", picture->score_seconds,
                     "recording_seconds", picture->recording_seconds, "pixels", encoded, "path",
                     wt_picture_lines(alignment->matched));
}
