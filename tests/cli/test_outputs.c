/* What `align` writes and prints, and what no command may overwrite. */
#include "tests/align/scores.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* Writes song.mid, of eight bars in C, and a performance of it. */
static void write_pair(const char *take, const wt_section_map *form, int semitones) {
    WT_AUTO(wt_midi) song = wt_make_song(3, 8);
    WT_AUTO(wt_midi) score = wt_midi_new("song", song->division);
    put_key(score, 0, 0);
    for (guint i = 0; i < song->events->len; i++)
        wt_midi_add(score, *wt_midi_event(song, i), wt_event_payload(song, wt_midi_event(song, i)));
    wt_error error = {0};
    assert_true(wt_midi_finish(score, &error) && wt_midi_write(score, "song.mid", &error));
    WT_AUTO(wt_midi) played = wt_midi_unfold(score, form, &error);
    wt_midi_transpose(played, semitones);
    assert_true(wt_midi_write(played, take, &error));
}

static void write_plain_pair(void) {
    WT_AUTO(wt_section_map) form = STRETCHES(0, 16, 0, 16);
    write_pair("take.mid", form, 0);
}

static size_t count_in(const char *path, const char *part) {
    g_autoptr(GString) text = read_file(path);
    size_t count = 0;
    for (const char *next = text->str; (next = strstr(next, part)); next++)
        count++;
    return count;
}

TEST(every_output_follows_a_repeat) {
    WT_AUTO(wt_section_map) form = STRETCHES(0, 8, 0, 8, 0, 16, 8, 24);
    write_pair("twice.mid", form, 0);
    write_text("parts.lab", "2 6 first \"half\"\n10 14 second\n");
    write_text("anchors.csv", "midi_time,audio_time\n2,10\n6,6\n");
    assert_int_equal(warptune("align", "song.mid", "twice.mid", "--jumps", "-o", "out.mid", "--map",
                              "map.csv", "--downbeats", "bars.txt", "--annotations", "parts.lab",
                              "--carried", "parts.txt", "--plot", "plot.svg", "--anchors",
                              "anchors.csv"),
                     0);
    assert_contains(last_stdout, "form:     bars 1-4, 1-8\n");
    WT_AUTO(wt_section_map) map = wt_section_map_read("map.csv", &(wt_error){0});
    assert_int_equal(map->count, 2);
    assert_true(count_in("bars.txt", "bar 2 ") == 2 && count_in("bars.txt", "bar 6 ") == 1);
    assert_true(count_in("parts.txt", "\tfirst \"half\"\n") == 2 &&
                count_in("parts.txt", "second") == 1);
    assert_int_equal(count_in("plot.svg", "<polyline"), 2);
    WT_AUTO(wt_midi) out = wt_midi_read("out.mid", &(wt_error){0});
    WT_AUTO(wt_midi) take = wt_midi_read("twice.mid", &(wt_error){0});
    assert_int_equal(out->notes->len, take->notes->len);
    assert_near(out->duration, take->duration, 0.1);

    assert_int_equal(warptune("align", "song.mid", "twice.mid", "--jumps", "--json"), 0);
    json_auto_t *result = output_line(0);
    assert_int_equal(json_integer_value(wt_json_at(result, "form/1/last_bar")), 8);
    assert_near(json_number_value(wt_json_at(result, "form/1/audio_start")), 8, 0.1);
    assert_below(0.8, wt_json_get_number(result, "score_share"));
    assert_int_equal(warptune("align", "song.mid", "twice.mid"), 0);
    assert_contains(last_stdout, "try --jumps");
}

TEST(the_signature_and_the_notes_follow_the_key_of_the_recording) {
    WT_AUTO(wt_section_map) form = STRETCHES(0, 16, 0, 16);
    write_pair("higher.mid", form, 2);
    assert_int_equal(warptune("align", "song.mid", "higher.mid", "--transpose", "-o", "out.mid",
                              "--notes", "notes.csv"),
                     0);
    WT_AUTO(wt_midi) out = wt_midi_read("out.mid", &(wt_error){0});
    WT_AUTO(wt_midi) take = wt_midi_read("higher.mid", &(wt_error){0});
    int sharps = 0;
    for (guint i = 0; i < out->events->len; i++)
        if (wt_event_is_meta(wt_midi_event(out, i), WT_META_KEY))
            sharps = *wt_event_payload(out, wt_midi_event(out, i));
    assert_int_equal(sharps, 2);
    int pitch = g_array_index(take->notes, wt_note, 0).pitch;
    size_t count = 0;
    for (guint i = 0; i < take->notes->len; i++)
        count += g_array_index(take->notes, wt_note, i).pitch == pitch;
    g_autofree char *cells = g_strdup_printf(",%d,90,", pitch);
    assert_int_equal(count_in("notes.csv", cells), count);
}

static void expect_kept(int status, const char *path, const char *content) {
    assert_int_equal(status, 1);
    assert_contains(last_stderr, "is an input, and will not be replaced");
    g_autoptr(GString) now = read_file(path);
    assert_true(g_str_has_prefix(now->str, content));
    assert_false(exists("none.mid"));
}

TEST(no_input_of_any_kind_is_overwritten) {
    static const char POINTS[] = "midi_time,audio_time\n4,4\n";
    write_plain_pair();
    write_text("mine.csv", POINTS);
    write_text("design.json", "{}");
    write_text("marks.txt", "1\t2\ta\n");
    write_text("font.sf2", "RIFF");
    assert_int_equal(symlink("mine.csv", "link.csv"), 0);
#define ALIGN(...) warptune("align", "song.mid", "take.mid", "-o", "none.mid", __VA_ARGS__)
    expect_kept(ALIGN("--anchors", "mine.csv", "--map", "link.csv"), "mine.csv", POINTS);
    expect_kept(ALIGN("--design", "design.json", "--plot", "./design.json"), "design.json", "{}");
    expect_kept(ALIGN("--annotations", "marks.txt", "--carried", "marks.txt"), "marks.txt", "1\t");
    expect_kept(ALIGN("--soundfont", "font.sf2", "--stereo", "font.sf2"), "font.sf2", "RIFF");
    assert_int_equal(ALIGN("--beats", "same.csv", "--notes", "./same.csv"), 1);
    assert_contains(last_stderr, "same.csv: is the name of two outputs");
    assert_int_equal(ALIGN("--max-shift", "0"), 2);

    /* In a batch, one pair's output may be another's input. */
    write_text("take.map.csv", POINTS);
    write_text("pairs.csv",
               "midi,audio,truth\nsong.mid,take.mid,\nsong.mid,song.mid,take.map.csv\n");
    expect_kept(warptune("align", "--pairs", "pairs.csv", "-o", "."), "take.map.csv", POINTS);
    assert_true(exists("song.map.csv") && !exists("take.aligned.mid"));
    write_text("key.csv", "midi,audio\nsong.mid,take.mid\n");
    expect_kept(warptune("listen", "key.csv", "-o", "."), "key.csv", "midi,audio");
    write_song("song.easy.mid", 1, 2);
    write_song("copy.mid", 1, 2);
    expect_kept(warptune("corrupt", "song.mid", "song.easy.mid", "-o", "."), "song.easy.mid",
                "MThd");
    assert_true(same_content("song.easy.mid", "copy.mid"));
}

TEST(a_table_sent_to_standard_output_is_added_to_what_is_there) {
    write_plain_pair();
    write_text("log", "earlier\n");
    assert_int_equal(
        run_program("sh", "-c", "\"$0\" align song.mid take.mid --map /dev/stdout >>log", WARPTUNE),
        0);
    assert_true(count_in("log", "earlier\nmidi_time,audio_time\n") &&
                count_in("log", "confidence"));
}

TEST(an_interrupt_leaves_nothing_behind) {
    write_plain_pair();
    assert_int_equal(mkdir("out", 0777) | mkfifo("reached", 0600) | mkfifo("blocked", 0600), 0);
    /* The MIDI file is written before the first pipe, and nobody opens the second. */
    const char *command[] = {WARPTUNE, "align",   "song.mid", "take.mid", "-o", "out/take.mid",
                             "--map",  "reached", "--beats",  "blocked",  NULL};
    GPid child = 0;
    assert_true(g_spawn_async(NULL, (char **)command, NULL, G_SPAWN_DO_NOT_REAP_CHILD, NULL, NULL,
                              &child, NULL));
    int reached = open("reached", O_RDONLY), status = 0;
    assert_int_equal(kill(child, SIGTERM), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    close(reached);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
    assert_int_equal(rmdir("out"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_output_follows_a_repeat),
        cmocka_unit_test(the_signature_and_the_notes_follow_the_key_of_the_recording),
        cmocka_unit_test(no_input_of_any_kind_is_overwritten),
        cmocka_unit_test(a_table_sent_to_standard_output_is_added_to_what_is_there),
        cmocka_unit_test(an_interrupt_leaves_nothing_behind),
    };
    return RUN_TESTS(tests);
}
