#include "align/dtw/picture.h"
#include "reports/plot.h"
#include "tests/align/scores.h"

TEST(a_stored_picture_is_drawn_with_a_gap_between_its_sections) {
    WT_AUTO(wt_section_map) matched = STRETCHES(0, 2, 0, 3, 1, 4, 5, 8);
    json_auto_t *picture =
        json_pack("{si si sf sf ss so so}", "rows", 2, "columns", 2, "score_seconds", 4.0,
                  "recording_seconds", 8.0, "pixels", "AECAwA==", "path", wt_picture_lines(matched),
                  "truth", wt_picture_line(matched->sections[0]));
    GString *script = wt_plot_picture(picture);
    assert_contains(script->str, "$path << END\n0 0\n3 2\n\n5 1\n8 4\nEND\n");
    assert_contains(script->str, "$truth << END\n0 0\n3 2\nEND\n");
    g_autoptr(GString) svg = wt_plot_render(script, &(wt_error){0});
    assert_contains(svg->str, "<image");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_picture_is_drawn_with_a_gap_between_its_sections),
    };
    return RUN_TESTS(tests);
}
