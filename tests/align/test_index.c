/* The index file: adding, replacing, kills and damage. Melody indexes are the quickest to make. */
#include "align/retrieval/engine/batch.h"
#include "tests/support.h"

#include <errno.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

/* In the place of the C library's, so that a test can act between opening a file and locking it. */
static int (*before_locking)(void);

int flock(int file, int operation) { // NOLINT(readability-inconsistent-declaration-parameter-name)
    int (*act)(void) = before_locking;
    before_locking = NULL;
    int refusal = act ? act() : 0;
    errno = refusal;
    return refusal ? -1 : (int)syscall(SYS_flock, file, operation);
}

static wt_index_writer *open_writer(const char *path, wt_error *error) {
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", error);
    return wt_index_writer_open(path, design, error);
}

static void add_song(const char *index, const char *path, uint64_t seed) {
    wt_error error = {0};
    write_song(path, seed, 4 + (int)seed % 3);
    wt_index_writer *writer = open_writer(index, &error);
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

static int create_it_first(void) {
    add_song("race.index", "rival.mid", 2);
    return 0;
}

TEST(two_writers_that_create_one_index_keep_both_entries) {
    before_locking = create_it_first;
    add_song("race.index", "own.mid", 1);
    assert_int_equal(size_of("race.index"), 2);
}

static int have_no_locks(void) {
    return ENOLCK;
}

TEST(a_file_system_without_locks_is_named_as_the_cause) {
    wt_error error = {0};
    before_locking = have_no_locks;
    assert_null(open_writer("nfs.index", &error));
    assert_contains(error.message, "nfs.index: this file system cannot lock files");
    assert_false(exists("nfs.index"));
}

static size_t committed_before[4], reports;

static void note_committed(const char *stage, size_t done, size_t total) {
    (void)stage;
    (void)total;
    committed_before[done] = size_of("slow.index");
    reports++;
}

/* With no time at all, every file is a slow one. */
TEST(a_slow_file_is_committed_before_the_next_is_begun) {
    wt_error error = {0};
    for (uint64_t seed = 0; seed < 3; seed++)
        write_song((char[]){'s', '/', (char)('0' + seed), '.', 'm', 'i', 'd', '\0'}, seed, 4);
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(1, &error);
    workers->progress = note_committed;
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", &error);
    g_autoptr(GPtrArray) files =
        wt_find_indexable(design->retriever, (const char *[]){"s", NULL}, &error);
    wt_index_summary summary;
    assert_true(wt_all_succeeded(
        wt_index_files(&(wt_batch){"slow.index", design, files, workers, 0, 0}, &summary, &error),
        &error));
    assert_int_equal(reports, 4);
    assert_memory_equal(committed_before, ((size_t[]){0, 1, 2, 3}), sizeof committed_before);
}

/* The reader warns of the file that is cut short, and so gives the moment at which to change it. */
static void finish_download(void *context, const char *message) {
    (void)message;
    if ((*(int *)context)++ == 0)
        write_song("growing.mid", 6, 4);
}

TEST(a_file_that_changes_while_it_is_read_is_read_again) {
    int changes = 0;
    wt_error error = {.on_warning = finish_download, .context = &changes};
    write_song("growing.mid", 5, 8);
    g_autoptr(GString) whole = read_file("growing.mid");
    write_bytes("growing.mid", whole->str, whole->len * 3 / 4);
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", &error);
    wt_index_summary summary;
    assert_true(wt_index_update("g.index", design, (const char *[]){"growing.mid", NULL},
                                &(wt_input_settings){0}, 1, &summary, &error));
    assert_true(changes > 0 && summary.added == 1);
    WT_AUTO(wt_index) index = wt_index_open("g.index", &error);
    WT_AUTO(wt_hits) fresh = hum(index, 6);
    WT_AUTO(wt_hits) stale = hum(index, 5);
    assert_below(stale->at[0].score, fresh->at[0].score - 0.1);
}

TEST(a_shortlist_keeps_the_best_and_breaks_ties_by_path) {
    static const char *const NAMES[] = {"tie-c", "tie-a", "tie-d", "tie-b"};
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++)
        add_song("ties.index", NAMES[i], 1);
    WT_AUTO(wt_index) index = wt_index_open("ties.index", &(wt_error){0});
    g_autoptr(gsl_rng) random = wt_random_stream(1, "order");
    uint32_t order[400];
    for (uint32_t i = 0; i < 400; i++)
        order[i] = i;
    gsl_ran_shuffle(random, order, 400, sizeof *order);
    g_auto(wt_shortlist) list = wt_shortlist_make(index, 6);
    for (size_t i = 0; i < 400; i++)
        wt_shortlist_offer(
            &list, (wt_candidate){.score = -floorf((float)order[i] / 4), .entry = order[i] % 4});
    wt_shortlist_trim(&list);
    wt_candidates_sort(index, wt_shortlist_at(&list, 0), list.candidates->len);
    assert_int_equal(list.candidates->len, 6);
    for (uint32_t i = 0; i < 6; i++) {
        assert_int_equal(wt_shortlist_at(&list, i)->entry, ((uint32_t[]){1, 3, 0, 2})[i % 4]);
        assert_near(wt_shortlist_at(&list, i)->score, -(i >= 4), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_changed_file_replaces_its_entry),
        cmocka_unit_test(many_small_additions_are_merged),
        cmocka_unit_test(a_kill_at_any_point_of_an_addition_leaves_the_last_commit),
        cmocka_unit_test(every_damaged_byte_is_noticed_or_harmless),
        cmocka_unit_test(one_writer_at_a_time_and_only_with_a_design_that_fits),
        cmocka_unit_test(two_writers_that_create_one_index_keep_both_entries),
        cmocka_unit_test(a_file_system_without_locks_is_named_as_the_cause),
        cmocka_unit_test(a_slow_file_is_committed_before_the_next_is_begun),
        cmocka_unit_test(a_file_that_changes_while_it_is_read_is_read_again),
        cmocka_unit_test(a_shortlist_keeps_the_best_and_breaks_ties_by_path),
    };
    return RUN_TESTS(tests);
}
