#include "align/dtw/picture.h"

#include "align/dtw/method.h"

#include <gsl/gsl_sort_float.h>
#include <math.h>
#include <warptune/plot.h>
#include <zlib.h>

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

static json_t *lines_of(const wt_section_map *map) {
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
    wt_sequence *sequences[2] = {0};
    wt_alignment_task task = {.design = design, .score = score, .recording = recording};
    bool sketched = design->method->sketch(&task, alignment->transposition, size, sequences, error);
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
    g_autofree uint8_t *pixels = g_malloc(count);
    for (size_t rank = 0; rank < count; rank++)
        pixels[order[rank]] = (uint8_t)(rank * 256 / count);
    g_autofree char *encoded = g_base64_encode(pixels, count);
    return json_pack("{si si sf sf ss so}", "rows", (int)rows->frames, "columns",
                     (int)columns->frames, "score_seconds", span_of(rows), "recording_seconds",
                     span_of(columns), "pixels", encoded, "path", lines_of(alignment->matched));
}

/* In tenths of a pixel, so that coordinates are integers, which no locale writes differently. */
enum { WIDTH = 5600, HEIGHT = 5000, LEFT = 650, RIGHT = 5400, TOP = 150, BOTTOM = 4450, TICK = 50 };
enum { PICTURE_SIZE = 400, MOST_TICKS = 8 };

/* The seconds that the axes span. */
typedef struct axes {
    double score, recording;
} axes;

static long x_of(axes span, double seconds) {
    return lround(LEFT + (RIGHT - LEFT) * CLAMP(seconds / span.recording, 0, 1));
}

static long y_of(axes span, double seconds) {
    return lround(BOTTOM - (BOTTOM - TOP) * CLAMP(seconds / span.score, 0, 1));
}

/* Half the range of greys goes to the nearest few cells, among which the path runs. There are few
 * shades, as finer steps are noise that PNG cannot compress. */
static uint8_t grey_of(int rank) {
    static const struct {
        uint8_t last_rank, grey;
    } SHADES[] = {{4, 0x20}, {14, 0x4C}, {42, 0x90}, {112, 0xA4}, {207, 0xD2}, {255, 0xFF}};
    size_t shade = 0;
    while (rank > SHADES[shade].last_rank)
        shade++;
    return SHADES[shade].grey;
}

static void append_word(GByteArray *png, size_t value) {
    g_byte_array_append(png, (const guint8 *)&(uint32_t){GUINT32_TO_BE((uint32_t)value)}, 4);
}

static void append_chunk(GByteArray *png, const char *type, const void *content, size_t size) {
    append_word(png, size);
    guint start = png->len;
    g_byte_array_append(g_byte_array_append(png, (const guint8 *)type, 4), content, (guint)size);
    append_word(png, crc32(0, png->data + start, png->len - start));
}

/* A PNG file in base 64, in which the score runs upwards. NULL if memory runs out. */
static char *encode_image(const uint8_t *ranks, size_t rows, size_t columns) {
    size_t stride = 1 + columns; /* a row opens with its filter, which is none */
    g_autofree uint8_t *greys = g_malloc0(rows * stride);
    for (size_t i = 0; i < rows * columns; i++)
        greys[(rows - 1 - i / columns) * stride + 1 + i % columns] = grey_of(ranks[i]);
    uLongf size = compressBound(rows * stride);
    g_autofree uint8_t *packed = g_malloc(size);
    if (compress(packed, &size, greys, rows * stride) != Z_OK)
        return NULL;
    const uint32_t header[] = {GUINT32_TO_BE((uint32_t)columns), GUINT32_TO_BE((uint32_t)rows),
                               GUINT32_TO_LE(8) /* bits of grey */, 0};
    g_autoptr(GByteArray) png =
        g_byte_array_append(g_byte_array_new(), (const guint8 *)"\x89PNG\r\n\x1A\n", 8);
    append_chunk(png, "IHDR", header, 13);
    append_chunk(png, "IDAT", packed, size);
    append_chunk(png, "IEND", "", 0);
    return g_base64_encode(png->data, png->len);
}

/* One line for each run of points between nulls. */
static void append_lines(GString *svg, axes span, const json_t *points, const char *style) {
    for (size_t i = 0; i < json_array_size(points); i++) {
        g_string_append_printf(svg, "<polyline fill='none' %s points='", style);
        for (const json_t *point; json_is_array(point = json_array_get(points, i)); i++)
            g_string_append_printf(svg, "%ld,%ld ",
                                   x_of(span, json_number_value(json_array_get(point, 1))),
                                   y_of(span, json_number_value(json_array_get(point, 0))));
        g_string_append(svg, "'/>\n");
    }
}

/* 1, 2 or 5 times a power of ten. */
static double tick_step(double seconds) {
    double least = seconds / MOST_TICKS, power = pow(10, floor(log10(least)));
    return power * (least > 5 * power ? 10 : least > 2 * power ? 5 : 2);
}

static void append_ticks(GString *svg, axes span, bool of_score) {
    double seconds = of_score ? span.score : span.recording, step = tick_step(seconds);
    for (int i = 0; i * step <= seconds; i++) {
        char number[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(number, sizeof number, "%g", i * step);
        long x = of_score ? LEFT : x_of(span, i * step),
             y = of_score ? y_of(span, i * step) : BOTTOM;
        g_string_append_printf(svg,
                               "<path d='M%ld %ld%s%d' stroke='#555' stroke-width='10'/>"
                               "<text x='%ld' y='%ld' text-anchor='%s'>%s</text>\n",
                               x, y, of_score ? "h-" : "v", TICK, of_score ? x - 2L * TICK : x,
                               y + (of_score ? TICK : 4 * TICK), of_score ? "end" : "middle",
                               number);
    }
}

GString *wt_picture_svg(const json_t *picture) {
    gsize count = 0;
    g_autofree guchar *ranks = g_base64_decode(wt_json_get_text(picture, "pixels"), &count);
    size_t columns = (size_t)json_integer_value(json_object_get(picture, "columns"));
    axes span = {wt_json_get_number(picture, "score_seconds"),
                 wt_json_get_number(picture, "recording_seconds")};
    bool whole = count > 0 && columns > 0 && count % columns == 0 && span.score > 1e-6 &&
                 span.recording > 1e-6;
    g_autofree char *image = whole ? encode_image(ranks, count / columns, columns) : NULL;
    if (!image)
        return NULL;
    GString *svg = g_string_new(NULL);
    g_string_printf(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' "
        "width='%d' height='%d' viewBox='0 0 %d %d' font-family='sans-serif' "
        "font-size='130'>\n<rect width='100%%' height='100%%' fill='white'/>\n",
        WIDTH / 10, HEIGHT / 10, WIDTH, HEIGHT);
    g_string_append_printf(svg,
                           "<image x='%d' y='%d' width='%d' height='%d' preserveAspectRatio='none' "
                           "xlink:href='data:image/png;base64,%s'/>\n",
                           LEFT, TOP, RIGHT - LEFT, BOTTOM - TOP, image);
    append_lines(svg, span, json_object_get(picture, "truth"),
                 "stroke='#30b0ff' stroke-width='40'");
    append_lines(svg, span, json_object_get(picture, "path"), "stroke='#e02020' stroke-width='15'");
    append_ticks(svg, span, false);
    append_ticks(svg, span, true);
    g_string_append_printf(svg,
                           "<path d='M%d %dV%dH%d' fill='none' stroke='#555' stroke-width='10'/>\n"
                           "<text x='%d' y='%d' text-anchor='middle'>recording (s)</text>\n"
                           "<text transform='translate(%d %d) rotate(-90)' "
                           "text-anchor='middle'>score (s)</text>\n</svg>\n",
                           LEFT, TOP, BOTTOM, RIGHT, (LEFT + RIGHT) / 2, HEIGHT - 2 * TICK,
                           3 * TICK, (TOP + BOTTOM) / 2);
    return svg;
}

char *wt_alignment_svg(const wt_design *design, wt_input *score, wt_input *recording,
                       const wt_alignment *alignment, wt_error *error) {
    json_auto_t *picture =
        wt_picture_draw(design, score, recording, alignment, PICTURE_SIZE, error);
    GString *svg = picture ? wt_picture_svg(picture) : NULL;
    if (picture && !svg)
        wt_fail(error, "%s: out of memory for its picture", wt_input_path(recording));
    return svg ? g_string_free(svg, FALSE) : NULL;
}
