#include "eval/prepare/catalogue.h"
#include "tests/support.h"

TEST(paths_find_their_listings_however_they_are_spelt) {
    write_text("catalogue.csv", "path,artist,title\n"
                                "0,The Beatles,Let It Be\n1,The Beatles,Let It Bleed Out "
                                "Loud\n2,Georges Brassens,Les Sabots d'H\xC3\xA9l\xC3\xA8ne\n"
                                "3,Simon & Garfunkel,The Sound of Silence (Live)\n4,The "
                                "The,Heartland\n5,R.E.M.,\"Losing My Religion\"\n");
    static const char *const CASES[][2] = {
        {"Beatles, The/Let It Be.2.mid", "0"},
        {"The Beatles John Paul Ringo George/let_it_be.MID", "0"},
        {"misc/Beatles - Let it be.mid", "0"},
        {"Brassens Georges/Les sabots d'H\xE9l\xE8ne.mid", "2"},
        {"Simon and Garfunkle/Sounds of Silence.mid", "3"},
        {"The The/Heartland.mid", "4"},
        {"x/Losing my religion - REM.kar", "5"},
        {"Rolling Stones/Let It Be.mid", NULL},
        {"The Beatles/Help.mid", NULL},
        {"\" OR NEAR(*/' ; DROP TABLE songs --.mid", NULL},
        {"(/).mid", NULL}};
    WT_AUTO(wt_catalogue) catalogue = wt_catalogue_read("catalogue.csv", &(wt_error){0});
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(GPtrArray) found = wt_catalogue_find(catalogue, CASES[i][0]);
        g_autofree char *name =
            found->len == 1 ? g_path_get_basename(((wt_listing *)found->pdata[0])->path) : NULL;
        if (found->len > 1 || g_strcmp0(name, CASES[i][1]) != 0)
            fail_msg("%s has %u listings", CASES[i][0], found->len);
    }
}

TEST(copies_and_wrong_recordings_are_left_out_and_a_song_stays_together) {
    write_song("in/0/x.mid", 1, 12); /* a copy with a useless name comes first */
    write_song("in/Ann/First.mid", 1, 12);
    write_song("in/Ann/First.1.mid", 1, 11);
    write_song("in/Bob/Second.mid", 2, 12);
    write_song("in/Bob/Unknown.mid", 3, 12);
    write_song("other.mid", 4, 12);
    assert_int_equal(warptune("render", "in/Ann/First.mid", "-o", "first.wav"), 0);
    assert_int_equal(warptune("render", "other.mid", "-o", "second.wav"), 0);
    write_text("tracks.csv", "audio,artist,title\nfirst.wav,Ann,First\nsecond.wav,Bob,Second\n");
    assert_int_equal(warptune("prepare", "in", "--catalogue", "tracks.csv", "--design", "beats",
                              "-o", "lists", "--json"),
                     0);
    json_auto_t *counts = output_line(0);
    assert_near(wt_json_get_number(counts, "unique"), 4, 0);
    assert_near(fmax(wt_json_get_number(counts, "train"),
                     fmax(wt_json_get_number(counts, "dev"), wt_json_get_number(counts, "test"))),
                2, 0);
    g_autoptr(GString) left_out = read_file("lists/left-out.csv");
    assert_contains(left_out->str, "../in/Ann/First.mid,,a copy of ../in/0/x.mid\n");
    assert_contains(left_out->str, "../in/Bob/Unknown.mid,,not in the catalogue\n");
    assert_contains(left_out->str, "../in/Bob/Second.mid,../second.wav,they do not align\n");
}

TEST(songs_that_share_a_recording_go_to_one_list) {
    g_autoptr(GString) tracks = g_string_new("audio,artist,title\n");
    static const char *const TITLES[] = {"Morning", "Thunder", "Velvet",
                                         "Islands", "Paper",   "Quiz"};
    for (size_t i = 0; i < G_N_ELEMENTS(TITLES); i++) {
        g_autofree char *midi = g_strdup_printf("medley/Cy/%s.mid", TITLES[i]);
        g_autofree char *audio = g_strdup_printf("%s.wav", TITLES[i]);
        write_song(midi, i, 2);
        write_text(audio, "the same recording");
        g_string_append_printf(tracks, "%s,Cy,%s\n", audio, TITLES[i]);
    }
    write_text("medley.csv", tracks->str);
    assert_int_equal(warptune("prepare", "medley", "--catalogue", "medley.csv", "--no-align", "-o",
                              "together", "--json"),
                     0);
    json_auto_t *counts = output_line(0);
    assert_near(fmax(wt_json_get_number(counts, "train"),
                     fmax(wt_json_get_number(counts, "dev"), wt_json_get_number(counts, "test"))),
                6, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_find_their_listings_however_they_are_spelt),
        cmocka_unit_test(copies_and_wrong_recordings_are_left_out_and_a_song_stays_together),
        cmocka_unit_test(songs_that_share_a_recording_go_to_one_list),
    };
    return RUN_TESTS(tests);
}
