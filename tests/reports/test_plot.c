#include "align/dtw/picture.h"
#include "reports/plot.h"
#include "tests/support.h"

#include <zlib.h>

static json_t *stored_picture(void) {
    return json_loads(
        "{\"rows\": 2, \"columns\": 2, \"score_seconds\": 4, \"recording_seconds\": 8,"
        "\"pixels\": \"AECA/w==\", \"truth\": [[0, 0], [4, 8]],"
        "\"path\": [[0, 0], [2, 4], null, [0, 4], [4, 8]]}",
        0, NULL);
}

TEST(a_stored_picture_is_drawn_with_a_gap_between_its_sections) {
    json_auto_t *picture = stored_picture();
    g_autoptr(GString) svg = wt_picture_svg(picture);
    assert_contains(svg->str, "'40' points='650,4450 5400,150 '");
    assert_contains(svg->str, "'15' points='650,4450 3025,2300 '");
    assert_contains(svg->str, "'15' points='3025,4450 5400,150 '");
}

TEST(its_image_is_a_png_file_with_the_score_running_upwards) {
    /* The signature, a header for 2 by 2 greys with its checksum, and the closing chunk. */
    static const char START[] =
        "\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\2\0\0\0\2\x08\0\0\0\0\x57\xDD\x52\xF8",
                      END[] = "\0\0\0\0IEND\xAE\x42\x60\x82";
    json_auto_t *picture = stored_picture();
    g_autoptr(GString) svg = wt_picture_svg(picture);
    char *encoded = strstr(svg->str, "base64,") + strlen("base64,");
    *strchr(encoded, '\'') = '\0';
    gsize size = 0;
    const guchar *png = g_base64_decode_inplace(encoded, &size);
    assert_memory_equal(png, START, sizeof START - 1);
    assert_memory_equal(png + size - (sizeof END - 1), END, sizeof END - 1);
    uint8_t rows[6];
    size_t content = sizeof START - 1 + 8;
    assert_int_equal(uncompress(rows, &(uLongf){sizeof rows}, png + content, size - content), Z_OK);
    assert_memory_equal(rows, "\0\xD2\xFF\0\x20\xA4", sizeof rows);
}

TEST(a_malformed_picture_is_not_drawn) {
    static const char *const FAULTS[] = {"{\"columns\": 3}", "{\"columns\": 0}", "{\"pixels\": 1}",
                                         "{\"score_seconds\": 0}", "{\"recording_seconds\": null}"};
    for (size_t i = 0; i < G_N_ELEMENTS(FAULTS); i++) {
        json_auto_t *picture = stored_picture();
        json_object_update_new(picture, json_loads(FAULTS[i], 0, NULL));
        assert_null(wt_picture_svg(picture));
    }
}

TEST(the_dots_of_a_chart_become_one_path_with_one_dot_to_a_pixel) {
    const double x[] = {1, 2, 2, 3, NAN};
    GString *script = wt_plot_new(300, 200);
    assert_int_equal(wt_plot_data(script, "dots", (wt_values){x, 5}, (wt_values){x, 5}), 4);
    g_string_append(script, "plot $dots with points lt 1 notitle\n");
    g_autoptr(GString) svg = wt_plot_render(script, &(wt_error){0});
    assert_true(g_regex_match_simple(" d='(M\\d+ \\d+h0){3}'", svg->str, 0, 0));
    assert_null(strstr(svg->str, "<use"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_picture_is_drawn_with_a_gap_between_its_sections),
        cmocka_unit_test(its_image_is_a_png_file_with_the_score_running_upwards),
        cmocka_unit_test(a_malformed_picture_is_not_drawn),
        cmocka_unit_test(the_dots_of_a_chart_become_one_path_with_one_dot_to_a_pixel),
    };
    return RUN_TESTS(tests);
}
