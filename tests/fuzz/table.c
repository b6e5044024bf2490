#include "align/base/table.h"
#include "align/base/text.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <warptune/labels.h>
#include <warptune/limits.h>

static void read_as_annotations(const uint8_t *bytes, size_t size, const char *name) {
    wt_error error = {0};
    WT_AUTO(wt_labels) read = wt_labels_parse(bytes, size, name, &error);
    REQUIRE(read ? read->count > 0 : g_str_has_prefix(error.message, name));
    for (size_t i = 0; read && i < read->count; i++) {
        const wt_label *label = &read->labels[i];
        REQUIRE(label->text && label->start <= label->end && label->end <= WT_MAX_SECONDS);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const wt_table_schema SCHEMA = {{"midi_time|time", "audio_time", "label"}, 1, true};
    wt_error error = {0};
    g_autofree char *text = size ? wt_text_decode(bytes, size, "input", &error) : NULL;
    WT_AUTO(wt_table) table = text ? wt_table_parse(text, "input", &SCHEMA, &error) : NULL;
    for (size_t cell = 0; table && cell < 3 * wt_table_rows(table); cell++) {
        double value = 0;
        REQUIRE(!wt_table_number(table, cell / 3, cell % 3, &value, &error) || isfinite(value));
        g_autofree char *printable = wt_text_printable(wt_table_text(table, cell / 3, cell % 3));
        REQUIRE(g_utf8_validate(printable, -1, NULL));
    }
    read_as_annotations(bytes, size, "input.txt");
    read_as_annotations(bytes, size, "input.lab");
    return 0;
}
