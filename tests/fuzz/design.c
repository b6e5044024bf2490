/* Designs, search spaces and name=value settings. */
#include "search/study/design_space.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    g_autofree char *text = g_strndup((const char *)bytes, size);
    wt_design design = wt_method_design(&wt_paper_method);
    if (!text || wt_design_set(&design, text, &error))
        return 0;
    json_auto_t *json = wt_json_parse(text, "input", &error);
    wt_design_space space;
    if (json && wt_design_space_from_json(NULL, json, &space, &error)) {
        wt_position centre = wt_space_centre(&space.options.space);
        wt_point point = wt_point_at(&space.options.space, &centre);
        design = wt_design_at(&space, &point);
        json_auto_t *stored = wt_design_space_to_json(&space);
        REQUIRE(wt_design_space_from_json(NULL, stored, &space, &error));
        REQUIRE(!wt_design_space_excludes(&space, &design));
    } else if (!json || !wt_design_from_json(json, &design, &error)) {
        return 0;
    }
    json_auto_t *written = wt_design_to_json(&design);
    REQUIRE(wt_design_from_json(written, &design, &error));
    return 0;
}
