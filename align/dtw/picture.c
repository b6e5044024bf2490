#include "align/dtw/picture.h"

#include "align/dtw/method.h"

#include <gsl/gsl_sort_float.h>

static double span_of(const wt_sequence *frames) {
    double last = frames->times[frames->frames - 1];
    return frames->frames > 1 ? last + (last - frames->times[0]) / (double)(frames->frames - 1) : 1;
}

json_t *wt_picture_line(const wt_time_map *map) {
    enum { POINTS = 400 };
    json_t *line = json_array();
    size_t count = MIN(map->count, POINTS);
    for (size_t i = 0; i < count; i++) {
        wt_time_point point = map->points[i * (map->count - 1) / MAX(count - 1, 1)];
        json_array_append_new(line, json_pack("[ff]", point.midi, point.audio));
    }
    return line;
}

json_t *wt_picture_draw(const wt_design *design, wt_input *score, wt_input *recording,
                        const wt_alignment *alignment, size_t size, wt_error *error) {
    wt_sequence *sides[2] = {0};
    wt_alignment_task task = {.design = design, .score = score, .recording = recording};
    bool sketched = design->method->sketch(&task, alignment->transposition, size, sides, error);
    WT_AUTO(wt_sequence) rows = sides[0];
    WT_AUTO(wt_sequence) columns = sides[1];
    if (!sketched)
        return NULL;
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
    g_autofree guchar *pixels = g_malloc(count);
    for (size_t rank = 0; rank < count; rank++)
        pixels[order[rank]] = (guchar)(rank * 256 / count);
    g_autofree char *encoded = g_base64_encode(pixels, count);
    return json_pack("{si si sf sf ss so}", "rows", (int)rows->frames, "columns",
                     (int)columns->frames, "score_seconds", span_of(rows), "recording_seconds",
                     span_of(columns), "pixels", encoded, "path", wt_picture_line(alignment->map));
}
