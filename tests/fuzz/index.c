/* Index files, with their entries and the layouts that can be read without a query. */
#include "align/retrieval/cover/codes.h"
#include "align/retrieval/cover/words.h"
#include "align/retrieval/hash/codes.h"
#include "align/retrieval/melody/contour.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    g_autoptr(GBytes) file = g_bytes_new(bytes, size);
    WT_AUTO(wt_index) index = wt_index_parse(file, "input", &error);
    for (size_t number = 0; index && number < MIN(index->entries, 50); number++) {
        wt_entry entry;
        if (!wt_index_entry(index, number, true, &entry, &error))
            continue;
        REQUIRE(strlen(entry.path) + strlen(entry.absolute) < size);
        REQUIRE(strlen(entry.relative) + strlen(entry.target) < size);
        if (index->design->model)
            REQUIRE(wt_match_entry_of(index->design, entry.data).frame_count < size);
        for (wt_contour contour = wt_contour_at(entry.data, 0); contour.count;
             contour = wt_contour_after(entry.data, &contour)) {
            uint8_t pitches[4];
            wt_contour_sample(&contour, contour.start, 0.5, 4, pitches, NULL);
            REQUIRE(contour.end >= contour.start);
        }
    }
    for (guint i = 0; index && i < index->segments->len; i++) {
        wt_coded_track track;
        REQUIRE(!wt_read_codes(wt_index_segment(index, i), 0, &track, &error) ||
                track.length < size);
        wt_word_span span;
        if (wt_find_word(wt_index_segment(index, i), 7, &span, &error))
            REQUIRE(!wt_segment_layout(wt_index_segment(index, i), span.offset,
                                       span.count * sizeof(wt_posting), &error) ||
                    span.count < size);
    }
    return 0;
}
