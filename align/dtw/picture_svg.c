#include "align/base/png.h"
#include "align/dtw/picture.h"

#include <math.h>
#include <warptune/plot.h>

/* In tenths of a pixel, so that coordinates are integers, which no locale writes differently. */
enum { WIDTH = 5600, HEIGHT = 5000, LEFT = 650, RIGHT = 5400, TOP = 150, BOTTOM = 4450, TICK = 50 };
enum { PICTURE_SIZE = 400, MOST_TICKS = 8 };

static long x_of(const wt_picture *picture, double seconds) {
    return lround(LEFT + (RIGHT - LEFT) * CLAMP(seconds / picture->recording_seconds, 0, 1));
}

static long y_of(const wt_picture *picture, double seconds) {
    return lround(BOTTOM - (BOTTOM - TOP) * CLAMP(seconds / picture->score_seconds, 0, 1));
}

/* Half the range of greys goes to the nearest few cells, among which the path runs. */
static uint8_t grey_of(int rank) {
    enum { NEAR = 20, DARK = 0x20, MIDDLE = 0x90, WHITE = 0xFF };
    return (uint8_t)(rank < NEAR ? DARK + (MIDDLE - DARK) * rank / NEAR
                                 : MIDDLE + (WHITE - MIDDLE) * (rank - NEAR) / (UINT8_MAX - NEAR));
}

static void append_image(GString *svg, const wt_picture *picture) {
    size_t rows = picture->rows, columns = picture->columns;
    g_autofree uint8_t *greys = g_malloc(rows * columns);
    for (size_t row = 0; row < rows; row++) /* the score runs upwards */
        for (size_t column = 0; column < columns; column++)
            greys[(rows - 1 - row) * columns + column] =
                grey_of(picture->pixels[row * columns + column]);
    g_autoptr(GString) png = wt_png_of_greys(greys, columns, rows);
    g_autofree char *encoded = g_base64_encode((const guchar *)png->str, png->len);
    g_string_append_printf(svg,
                           "<image x='%d' y='%d' width='%d' height='%d' preserveAspectRatio='none' "
                           "xlink:href='data:image/png;base64,%s'/>\n",
                           LEFT, TOP, RIGHT - LEFT, BOTTOM - TOP, encoded);
}

static void append_line(GString *svg, const wt_picture *picture, const wt_time_map *map) {
    WT_AUTO(wt_time_map) thin = wt_picture_thin(map);
    g_string_append(svg, "<polyline fill='none' stroke='#e02020' stroke-width='15' points='");
    for (size_t i = 0; i < thin->count; i++)
        g_string_append_printf(svg, "%s%ld,%ld", i ? " " : "", x_of(picture, thin->points[i].audio),
                               y_of(picture, thin->points[i].midi));
    g_string_append(svg, "'/>\n");
}

/* 1, 2 or 5 times a power of ten. */
static double tick_step(double seconds) {
    double least = seconds / MOST_TICKS, power = pow(10, floor(log10(least)));
    return power * (least > 5 * power ? 10 : least > 2 * power ? 5 : 2);
}

static void append_ticks(GString *svg, const wt_picture *picture, bool of_score) {
    double seconds = of_score ? picture->score_seconds : picture->recording_seconds,
           step = tick_step(seconds);
    for (int i = 0; i * step <= seconds; i++) {
        char number[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(number, sizeof number, "%g", i * step);
        long x = of_score ? LEFT : x_of(picture, i * step),
             y = of_score ? y_of(picture, i * step) : BOTTOM;
        g_string_append_printf(svg,
                               "<path d='M%ld %ld%s%d' stroke='#555' stroke-width='10'/>"
                               "<text x='%ld' y='%ld' text-anchor='%s'>%s</text>\n",
                               x, y, of_score ? "h-" : "v", TICK, of_score ? x - 2L * TICK : x,
                               y + (of_score ? TICK : 4 * TICK), of_score ? "end" : "middle",
                               number);
    }
}

char *wt_alignment_svg(const wt_design *design, wt_input *score, wt_input *recording,
                       const wt_alignment *alignment, wt_error *error) {
    g_autofree wt_picture *picture =
        wt_picture_new(design, score, recording, alignment->transposition, PICTURE_SIZE, error);
    if (!picture)
        return NULL;
    GString *svg = g_string_new(NULL);
    g_string_printf(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' "
        "width='%d' height='%d' viewBox='0 0 %d %d' font-family='sans-serif' "
        "font-size='130'>\n<rect width='100%%' height='100%%' fill='white'/>\n",
        WIDTH / 10, HEIGHT / 10, WIDTH, HEIGHT);
    append_image(svg, picture);
    for (size_t i = 0; i < alignment->matched->count; i++)
        append_line(svg, picture, alignment->matched->sections[i]);
    append_ticks(svg, picture, false);
    append_ticks(svg, picture, true);
    g_string_append_printf(svg,
                           "<path d='M%d %dV%dH%d' fill='none' stroke='#555' stroke-width='10'/>\n"
                           "<text x='%d' y='%d' text-anchor='middle'>recording (s)</text>\n"
                           "<text transform='translate(%d %d) rotate(-90)' "
                           "text-anchor='middle'>score (s)</text>\n</svg>\n",
                           LEFT, TOP, BOTTOM, RIGHT, (LEFT + RIGHT) / 2, HEIGHT - 2 * TICK,
                           3 * TICK, (TOP + BOTTOM) / 2);
    return g_string_free(svg, FALSE);
}
