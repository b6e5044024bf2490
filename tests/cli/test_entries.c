/* One file is one entry: through links and moves, in listing and removal, and in evaluations. */
#include "tests/support.h"

#include <glib/gstdio.h>
#include <unistd.h>

#define assert_index(summary, ...)                                                                 \
    do {                                                                                           \
        assert_int_equal(warptune("index", "--kind", "melody", __VA_ARGS__), 0);                   \
        assert_string_equal(last_stdout, summary "\n");                                            \
    } while (0)

static void write_songs(const char *folder, uint64_t count) {
    for (uint64_t seed = 0; seed < count; seed++) {
        g_autofree char *path = g_strdup_printf("%s/%d.mid", folder, (int)seed);
        write_song(path, seed, 6);
    }
    WT_AUTO(wt_midi) song = wt_make_song(1, 6);
    assert_true(exists("hum.wav") ||
                wt_play_song(song, (wt_playing){1, 8, 1, -7, true, 0}, "hum.wav", &(wt_error){0}));
}

TEST(links_of_every_kind_lead_to_one_entry) {
    write_songs("real/songs", 2);
    assert_true(symlink("real", "linked") == 0 && symlink("real/songs/0.mid", "soft.mid") == 0 &&
                link("real/songs/1.mid", "hard.mid") == 0);
    assert_index("2 added, 2 unchanged; the index has 2 entries", "soft.mid", "hard.mid", "real",
                 "-o", "l.index");
    assert_index("0 added, 2 unchanged; the index has 2 entries", "linked", "-o", "l.index");
    assert_int_equal(
        run_program("sh", "-c", "cd linked && \"$0\" index songs -o ../l.index", WARPTUNE), 0);
    assert_contains(last_stdout, "0 added, 2 unchanged");
    write_text("l.csv", "query,match\nhum.wav,linked/songs/1.mid\n");
    assert_int_equal(warptune("eval", "melody", "l.csv", "--index", "l.index"), 0);
    assert_contains(last_stdout, "MRR      1.0000");
    write_song("real/songs/0.mid", 7, 5);
    g_unlink("soft.mid");
    assert_index("1 added, 1 unchanged; the index has 2 entries", "real", "-o", "l.index");
}

TEST(an_index_moves_with_its_folder_or_alone) {
    write_songs("old/songs", 3);
    g_autofree char *absolute = g_canonicalize_filename("old/songs", NULL);
    assert_index("3 added, 0 unchanged; the index has 3 entries", absolute, "-o", "old/i");
    assert_int_equal(g_rename("old", "new"), 0);
    assert_int_equal(warptune("index", "--list", "new/i"), 0);
    assert_contains(last_stdout, "/new/songs/2.mid,,,unchanged\n");
    assert_index("0 removed, 0 added, 3 unchanged; the index has 3 entries", "new/songs", "-o",
                 "new/i", "--prune");
    assert_int_equal(warptune("query", "new/i", "hum.wav", "--top", "1"), 0);
    assert_contains(last_stdout, "/new/songs/1.mid,");
    assert_int_equal(run_program("cp", "-r", "new", "copy"), 0);
    assert_int_equal(warptune("index", "copy/songs", "-o", "copy/i"), 0);
    assert_contains(last_stdout, "the index has 3 entries");
    assert_int_equal(g_rename("new/i", "alone.index"), 0);
    assert_index("0 added, 3 unchanged; the index has 3 entries", "new/songs", "-o", "alone.index");
}

TEST(a_link_that_is_turned_to_another_file_does_not_displace_it) {
    write_songs("turned", 2);
    write_song("outside.mid", 9, 6);
    assert_int_equal(symlink("../outside.mid", "turned/latest.mid"), 0);
    assert_index("3 added, 0 unchanged; the index has 3 entries", "turned", "-o", "t.index");
    assert_true(g_unlink("turned/latest.mid") == 0 && symlink("1.mid", "turned/latest.mid") == 0);
    assert_index("0 added, 1 unchanged; the index has 2 entries", "turned/0.mid", "-o", "t.index");
    assert_int_equal(warptune("query", "t.index", "hum.wav", "--top", "1"), 0);
    assert_contains(last_stdout, ",1,turned/1.mid,");
}

TEST(a_copy_follows_its_own_files_and_a_moved_index_takes_no_stranger) {
    write_songs("first/songs", 3);
    assert_index("3 added, 0 unchanged; the index has 3 entries", "first/songs", "-o", "first/i");
    assert_int_equal(run_program("cp", "-a", "first", "second"), 0);
    write_song("second/songs/0.mid", 20, 4);
    g_unlink("second/songs/1.mid");
    assert_index("1 removed, 1 added, 1 unchanged; the index has 2 entries", "--prune",
                 "second/songs", "-o", "second/i");
    g_autoptr(GString) song = read_file("first/songs/0.mid");
    song->str[song->len / 2] ^= 1;
    write_bytes("third/songs/0.mid", song->str, song->len);
    assert_int_equal(g_rename("first/i", "third/i"), 0);
    assert_int_equal(warptune("index", "--list", "third/i"), 0);
    assert_contains(last_stdout, "/first/songs/0.mid,,,unchanged\n");
}

TEST(a_drive_that_is_not_mounted_prunes_nothing) {
    write_songs("drive", 2);
    assert_index("2 added, 0 unchanged; the index has 2 entries", "drive", "-o", "p.index");
    assert_int_equal(g_rename("drive", "unmounted"), 0);
    assert_int_equal(warptune("index", "--prune", "drive", "-o", "p.index"), 1);
    assert_int_equal(warptune("index", "--prune", "-o", "p.index"), 1);
    assert_int_equal(g_rename("unmounted", "drive"), 0);
    assert_index("0 added, 2 unchanged; the index has 2 entries", "drive", "-o", "p.index", "--set",
                 "shortlist=3");
    assert_contains(last_stderr, "keeps the design that it was made with");
    assert_index("2 removed; the index has 0 entries", "--remove", "drive", "drive/1.mid", "-o",
                 "p.index");
}

TEST(a_query_is_not_its_own_answer) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        g_autofree char *path = g_strdup_printf("%d.wav", (int)seed);
        WT_AUTO(wt_midi) song = wt_make_song(seed, 5);
        assert_true(wt_play_song(song, (wt_playing){0, 10, 1, 0, false, 0}, path, &(wt_error){0}));
    }
    /* The songs are unrelated, so in one of the two tables the other song comes first. */
    write_text("one.csv",
               "query,match,work\n0.wav,1.wav,a\n1.wav,0.wav,a\n2.wav,3.wav,b\n3.wav,2.wav,b\n");
    write_text("two.csv",
               "query,match,work\n0.wav,2.wav,a\n2.wav,0.wav,a\n1.wav,3.wav,b\n3.wav,1.wav,b\n");
    double sum = 0;
    for (int i = 0; i < 2; i++) {
        assert_int_equal(warptune("eval", "cover", i ? "two.csv" : "one.csv", "--json"), 0);
        json_auto_t *summary = output_line(-1);
        sum += json_number_value(wt_json_at(summary, "mrr/value"));
    }
    assert_below(sum, 1.51);
}

TEST(entries_are_listed_removed_and_pruned) {
    write_songs("many", 12);
    write_songs("many/more", 2);
    assert_index("14 added, 0 unchanged; the index has 14 entries", "many", "-o", "m.index");
    g_unlink("many/0.mid");
    write_song("many/2.mid", 40, 3);
    assert_int_equal(warptune("index", "--list", "-o", "m.index"), 0);
    assert_true(g_str_has_prefix(last_stdout, "path,file,clip_start,clip_end,state\nmany/0.mid,/"));
    assert_contains(last_stdout, "/many/0.mid,,,missing\n");
    assert_contains(last_stdout, "/many/2.mid,,,changed\n");
    assert_int_equal(warptune("index", "--remove", "many/1.mid", "man", "-o", "m.index"), 1);
    assert_contains(last_stderr, "man: has no entry in m.index");
    assert_index("1 removed; the index has 13 entries", "--remove", "many/1.mid", "-o", "m.index");
    assert_int_equal(warptune("query", "m.index", "hum.wav", "--top", "20"), 0);
    assert_null(strstr(last_stdout, "many/1.mid"));
    assert_contains(last_stdout, ",1,many/more/1.mid,");
    assert_index("1 removed; the index has 12 entries", "--prune", "-o", "m.index");
    assert_index("2 removed; the index has 10 entries", "--remove", "many/more", "-o", "m.index");
    assert_index("4 added, 9 unchanged; the index has 13 entries", "many", "-o", "m.index");
    assert_int_equal(warptune("index", "--prune", "-o", "absent.index"), 1);
    assert_false(exists("absent.index"));
}

TEST(an_evaluation_refuses_labels_that_would_mislead) {
    write_songs("a", 2);
    write_songs("b", 2);
    assert_index("1 added, 0 unchanged; the index has 1 entries", "a/0.mid", "-o", "e.index");
    write_text("e.csv", "query,match\nhum.wav,a/1.mid\n");
    assert_int_equal(warptune("eval", "melody", "e.csv", "--index", "e.index"), 1);
    assert_contains(last_stderr, "a/1.mid: this answer is not in the index");
    write_text("gone.csv", "query,match\nhum.wav,a/9.mid\n");
    assert_int_equal(warptune("eval", "melody", "gone.csv", "a"), 1);
    assert_contains(last_stderr, "hum.wav: no answer to it is in the index");
    write_text("works.csv", "track,work\na/1.mid,x\nb/1.mid,y\n");
    assert_int_equal(warptune("eval", "melody", "e.csv", "b", "--works", "works.csv"), 1);
    assert_contains(last_stderr, "works.csv: line 3: the name 1 has two works, x and y");
    write_text("works.csv", "track,work\na/1.mid,x\n");
    assert_int_equal(warptune("eval", "melody", "e.csv", "b", "--works", "works.csv"), 1);
    assert_contains(last_stderr, "the name 1 stands for files in several folders");
    write_text("twice.csv", "query,match,work\nhum.wav,a/1.mid,x\nhum.wav,a/1.mid,y\n");
    assert_int_equal(warptune("eval", "melody", "twice.csv"), 1);
    assert_contains(last_stderr, "a/1.mid has another work in an earlier line");
}

TEST(a_sound_with_no_tune_is_no_match) {
    /* Eight seconds of one key, which a steady tone fits perfectly. */
    g_autoptr(GString) drone = TRACK("\0\xC0\x13\0\x90\x30\x60\x84\0\x30\0\0\x30\x60\x84\0\x30\0"
                                     "\0\x30\x60\x84\0\x30\0\0\xFF\x2F\0");
    write_bytes("drone.mid", drone->str, drone->len);
    assert_index("1 added, 0 unchanged; the index has 1 entries", "drone.mid", "-o", "d.index");
    static const char *const SOUNDS[] = {
        "sin(2*PI*60*t)+0.5*sin(2*PI*120*t)", "sin(2*PI*440*t)*lt(mod(t\\,0.5)\\,0.35)",
        "sin(2*PI*(200+2*t)*t)", "sin(2*PI*(440+54*gt(t\\,2.5))*t)",
        "sin(2*PI*262*t+4*sin(2*PI*3*t))"};
    for (size_t i = 0; i < G_N_ELEMENTS(SOUNDS); i++) {
        g_autofree char *source = g_strdup_printf("aevalsrc=0.4*(%s):d=5:s=8000", SOUNDS[i]);
        assert_int_equal(
            run_program("ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", source, "tone.wav"), 0);
        assert_int_equal(warptune("query", "d.index", "tone.wav", "--json"), 0);
        json_auto_t *hit = output_line(0);
        assert_near(wt_json_get_number(hit, "confidence"), 0, 0);
        assert_contains(last_stderr, "no match for tone.wav");
    }
    assert_int_equal(warptune("render", "drone.mid", "-o", "drone.wav"), 0);
    assert_int_equal(warptune("index", "--kind", "match", "drone.wav", "-o", "drone.index"), 0);
    assert_int_equal(warptune("query", "drone.index", "drone.mid", "--json"), 0);
    json_auto_t *hit = output_line(0);
    assert_near(wt_json_get_number(hit, "confidence"), 0, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_of_every_kind_lead_to_one_entry),
        cmocka_unit_test(an_index_moves_with_its_folder_or_alone),
        cmocka_unit_test(a_link_that_is_turned_to_another_file_does_not_displace_it),
        cmocka_unit_test(a_copy_follows_its_own_files_and_a_moved_index_takes_no_stranger),
        cmocka_unit_test(a_drive_that_is_not_mounted_prunes_nothing),
        cmocka_unit_test(a_query_is_not_its_own_answer),
        cmocka_unit_test(entries_are_listed_removed_and_pruned),
        cmocka_unit_test(an_evaluation_refuses_labels_that_would_mislead),
        cmocka_unit_test(a_sound_with_no_tune_is_no_match),
    };
    return RUN_TESTS(tests);
}
