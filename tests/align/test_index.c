/* The index file: adding, replacing, kills and damage. Melody indexes are the quickest to make. */
#include "align/retrieval/retriever.h"
#include "align/retrieval/writer.h"
#include "tests/support.h"

#include <unistd.h>

static wt_index_writer *open_writer(const char *path, wt_error *error) {
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", error);
    return wt_index_writer_open(path, design, error);
}

static void add_song(const char *index, const char *path, uint64_t seed) {
    wt_error error = {0};
    write_song(path, seed, 4 + (int)seed % 3);
    WT_AUTO(wt_index_writer) writer = open_writer(index, &error);
    WT_AUTO(wt_input) song = wt_input_open(path, &(wt_input_settings){0}, &error);
    assert_true(writer && wt_index_writer_add(writer, song, &error) &&
                wt_index_writer_finish(writer, &error));
}

static size_t size_of(const char *path) {
    WT_AUTO(wt_index) index = wt_index_open(path, &(wt_error){0});
    assert_non_null(index);
    return wt_index_size(index);
}

static wt_hits *hum(const wt_index *index, uint64_t seed) {
    wt_error error = {0};
    WT_AUTO(wt_midi) song = wt_make_song(seed, 4);
    assert_true(wt_play_song(song, (wt_playing){.tempo = 1, .tune_only = true}, "hum.wav", &error));
    WT_AUTO(wt_input) query = wt_input_open("hum.wav", &(wt_input_settings){0}, &error);
    return wt_index_query(index, query, 100, 2, &error);
}

TEST(a_changed_file_replaces_its_entry) {
    for (uint64_t seed = 1; seed <= 5; seed++)
        add_song("a.index", (char[]){(char)('0' + seed), '\0'}, seed);
    add_song("a.index", "2", 20);
    WT_AUTO(wt_index) index = wt_index_open("a.index", &(wt_error){0});
    assert_int_equal(index->entries, 6);
    WT_AUTO(wt_hits) fresh = hum(index, 20);
    WT_AUTO(wt_hits) stale = hum(index, 2);
    assert_int_equal(fresh->count, 5);
    assert_string_equal(fresh->at[0].path, "2");
    assert_below(stale->at[0].score, fresh->at[0].score - 0.1);
}

TEST(many_small_additions_are_merged) {
    for (uint64_t seed = 1; seed <= 12; seed++)
        add_song("many.index", (char[]){(char)('a' + seed), '\0'}, seed);
    WT_AUTO(wt_index) index = wt_index_open("many.index", &(wt_error){0});
    assert_int_equal(wt_index_size(index), 12);
    assert_below(index->segments->len, 4);
    WT_AUTO(wt_hits) hits = hum(index, 3);
    assert_string_equal(hits->at[0].path, "d");
}

TEST(a_kill_at_any_point_of_an_addition_leaves_the_last_commit) {
    add_song("k.index", "one.mid", 1);
    g_autoptr(GString) before = read_file("k.index");
    add_song("k.index", "two.mid", 2);
    g_autoptr(GString) after = read_file("k.index");
    assert_memory_equal(before->str + WT_INDEX_ALIGNMENT, after->str + WT_INDEX_ALIGNMENT,
                        before->len - WT_INDEX_ALIGNMENT);
    for (size_t written = before->len; written <= after->len;
         written += (after->len - before->len) / 4) {
        g_autoptr(GString) torn = g_string_new_len(after->str, (gssize)written);
        memcpy(torn->str, before->str, WT_INDEX_ALIGNMENT);
        write_bytes("torn.index", torn->str, torn->len);
        assert_int_equal(size_of("torn.index"), 1);
        add_song("torn.index", "three.mid", 3);
        assert_int_equal(size_of("torn.index"), 2);
    }
}

TEST(every_damaged_byte_is_noticed_or_harmless) {
    add_song("d.index", "one.mid", 1);
    g_autoptr(GString) file = read_file("d.index");
    size_t refused = 0, tried = 0;
    for (size_t at = 0; at < file->len; at += at < 1500 ? 1 : 97, tried++) {
        uint8_t *copy = g_memdup2(file->str, file->len), was = copy[at];
        copy[at] ^= 0x10;
        g_autoptr(GBytes) bytes = g_bytes_new_take(copy, file->len);
        WT_AUTO(wt_index) index = wt_index_parse(bytes, "d.index", &(wt_error){0});
        refused += !index;
        assert_true(!index || was == 0); /* only padding is unguarded */
    }
    assert_below((double)(tried - refused), 3 * WT_INDEX_ALIGNMENT);
}

TEST(one_writer_at_a_time_and_only_with_a_design_that_fits) {
    wt_error error = {0};
    WT_AUTO(wt_index_writer) first = open_writer("w.index", &error);
    assert_null(open_writer("w.index", &error));
    assert_contains(error.message, "w.index: another process is writing");
    wt_index_writer_free(g_steal_pointer(&first));
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", &error);
    assert_true(wt_retrieval_design_set(design, "scan_period=0.25", &error));
    assert_null(wt_index_writer_open("w.index", design, &error));
    assert_contains(error.message, "it was made with scan_period=");
    WT_AUTO(wt_index) empty = wt_index_open("w.index", &error);
    WT_AUTO(wt_hits) none = hum(empty, 1);
    assert_int_equal(none->count, 0);
}

TEST(a_shortlist_keeps_the_best_whatever_their_order) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "order");
    uint32_t entries[500];
    for (uint32_t i = 0; i < 500; i++)
        entries[i] = i;
    gsl_ran_shuffle(random, entries, 500, sizeof *entries);
    g_auto(wt_shortlist) list = wt_shortlist_make(7);
    for (size_t i = 0; i < 500; i++)
        wt_shortlist_offer(
            &list, (wt_candidate){.score = -floorf((float)entries[i] / 5), .entry = entries[i]});
    wt_shortlist_settle(&list);
    assert_int_equal(list.candidates->len, 7);
    for (uint32_t i = 0; i < 7; i++)
        assert_int_equal(wt_shortlist_at(&list, i)->entry, i);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_changed_file_replaces_its_entry),
        cmocka_unit_test(many_small_additions_are_merged),
        cmocka_unit_test(a_kill_at_any_point_of_an_addition_leaves_the_last_commit),
        cmocka_unit_test(every_damaged_byte_is_noticed_or_harmless),
        cmocka_unit_test(one_writer_at_a_time_and_only_with_a_design_that_fits),
        cmocka_unit_test(a_shortlist_keeps_the_best_whatever_their_order),
    };
    return RUN_TESTS(tests);
}
