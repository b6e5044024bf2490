#include "align/media/midi/bars.h"
#include "align/media/midi/channels.h"
#include "tests/align/scores.h"

static const double ON_TIME = 0.005;

static wt_midi *unfold(const wt_midi *score, const wt_section_map *matched) {
    return through_file(wt_midi_unfold(score, matched, &(wt_error){0}));
}

static void expect_metas(const wt_midi *midi, int type, const char *wanted) {
    g_autoptr(GString) found = g_string_new(NULL);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        const uint8_t *bytes = wt_event_payload(midi, event);
        if (!wt_event_is_meta(event, type))
            continue;
        if (type == WT_META_METER)
            g_string_append_printf(found, "%d/%d", bytes[0], 1 << bytes[1]);
        else if (type == WT_META_KEY)
            g_string_append_printf(found, "%+d", (int8_t)bytes[0]);
        else
            g_string_append_len(found, (const char *)bytes, event->length);
        g_string_append_printf(found, "@%.1f ", event->time);
    }
    assert_string_equal(found->str, wanted);
}

TEST(a_repeat_restores_the_meter_and_the_key_and_sings_again) {
    wt_midi *built = new_score(14);
    put_meter(built, 2L * BAR, 3, 2);
    put_key(built, BAR, 2);
    put_key(built, 2L * BAR, -1);
    put_text(built, QUARTER, WT_META_LYRIC, "one");
    put_text(built, BAR - 10, WT_META_LYRIC, "two"); /* just before its note */
    WT_AUTO(wt_midi) score = through_file(built);
    WT_AUTO(wt_section_map) matched = STRETCHES(0, 6.975, 0, 6.975, 1.999, 3.999, 6.999, 8.999, 0,
                                                1.999, 9, 10.999, 5.5, 7, 11, 12.5);
    WT_AUTO(wt_midi) played = unfold(score, matched);
    expect_metas(played, WT_META_METER, "4/4@0.0 3/4@4.0 4/4@7.0 3/4@11.0 ");
    expect_metas(played, WT_META_KEY, "+2@2.0 -1@4.0 +2@7.0 +0@9.0 -1@11.0 ");
    expect_metas(played, WT_META_LYRIC, "one@0.5 two@2.0 two@7.0 one@9.5 ");
}

TEST(a_bar_that_holds_a_pause_or_half_a_jump_gets_its_own_signature) {
    WT_AUTO(wt_midi) score = through_file(new_score(16));
    WT_AUTO(wt_section_map) paused = STRETCHES(0, 2.999, 0, 2.999, 2.999, 8, 23, 28);
    WT_AUTO(wt_midi) waiting = unfold(score, paused);
    expect_metas(waiting, WT_META_METER, "4/4@0.0 8/4@2.0 4/4@24.0 ");
    WT_AUTO(wt_section_map) restarted = STRETCHES(0, 2.999, 0, 2.999, 0, 8, 3.1, 11.1);
    WT_AUTO(wt_midi) stumbling = unfold(score, restarted);
    expect_metas(stumbling, WT_META_METER, "4/4@0.0 2/4@2.0 4/4@3.1 ");
}

TEST(a_lead_in_before_a_pickup_has_whole_bars) {
    wt_midi *built = new_score(9);
    put_meter(built, 0, 1, 2);
    put_meter(built, QUARTER, 4, 2);
    WT_AUTO(wt_midi) score = through_file(built);
    WT_AUTO(wt_section_map) late = STRETCHES(0, 4.5, 3, 7.5);
    WT_AUTO(wt_midi) led_in = unfold(score, late);
    expect_metas(led_in, WT_META_METER, "4/4@0.0 ");
    g_autofree wt_beat *beats = wt_midi_beats(led_in, &(size_t){0});
    assert_true(beats[7].beat == 4 && beats[8].beat == 1);
    assert_near(beats[7].time, 3, ON_TIME);
    WT_AUTO(wt_section_map) prompt = STRETCHES(0, 4.5, 0, 4.5);
    WT_AUTO(wt_midi) bare = unfold(score, prompt);
    expect_metas(bare, WT_META_METER, "1/4@0.0 4/4@0.5 ");
}

TEST(an_excerpt_that_starts_within_a_bar_opens_with_a_short_bar_at_its_own_tempo) {
    WT_AUTO(wt_midi) score = through_file(new_score(16));
    static const struct {
        double entry, lead_in;
        const char *meters;
    } CASES[] = {{2.999, 0, "2/4@0.0 4/4@1.0 "},     {3.5, 0.001, "1/4@0.0 4/4@0.5 "},
                 {3.25, 0, "3/8@0.0 4/4@0.8 "},      {3.5, 0.5, "2/4@0.0 4/4@1.0 "},
                 {3.5, 0.2, "3/8@0.0 4/4@0.7 "},     {3.16, 0, "7/16@0.0 4/4@0.8 "},
                 {3.16, 0.015, "7/16@0.0 4/4@0.9 "}, {2.5, 0.4, "4/4@0.0 "}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        double entry = CASES[i].entry, delay = CASES[i].lead_in - entry;
        WT_AUTO(wt_section_map) matched = STRETCHES(entry, 8, entry + delay, 8 + delay);
        WT_AUTO(wt_midi) played = unfold(score, matched);
        expect_metas(played, WT_META_METER, CASES[i].meters);
        assert_below(0.2, wt_midi_seconds_at(played, played->division / 100.0) * 100);
        const wt_note *first = wt_midi_notes(played, &(size_t){0});
        assert_near(first[0].start, CASES[i].lead_in, ON_TIME);
        assert_near(first[played->notes->len - 8].start, 4 + delay, ON_TIME);
    }
}

TEST(karaoke_text_and_markers_outside_an_excerpt_are_left_out) {
    enum { MARKER = 6, PROGRAM_NAME = 8 };
    wt_midi *built = new_score(16);
    put_text(built, 0, WT_META_TEXT, "@KMIDI");
    put_text(built, 5, WT_META_TEXT, "@TTitle");
    for (int64_t bar = 0; bar < 4; bar++) {
        put_text(built, bar * BAR, WT_META_TEXT, (char[]){(char)('a' + bar), '\0'});
        put_text(built, bar * BAR, MARKER, (char[]){(char)('A' + bar), '\0'});
    }
    put_text(built, BAR + QUARTER, PROGRAM_NAME, "unknown to mido");
    WT_AUTO(wt_midi) score = through_file(built);
    WT_AUTO(wt_section_map) matched = STRETCHES(1.999, 5.999, 1, 5);
    WT_AUTO(wt_midi) played = unfold(score, matched);
    expect_metas(played, WT_META_TEXT, "@KMIDI@0.0 @TTitle@0.0 b@1.0 c@3.0 ");
    expect_metas(played, MARKER, "B@1.0 C@3.0 ");
    expect_metas(played, PROGRAM_NAME, "unknown to mido@1.0 "); /* with no time before it */
}

TEST(a_long_score_stays_under_ten_million_ticks) {
    WT_AUTO(wt_midi) score = through_file(new_score(2880));
    for (int repeats = 1; repeats <= 8; repeats += 7) {
        WT_AUTO(wt_section_map) matched = wt_section_map_new();
        for (int i = 0; i < repeats; i++) {
            wt_time_map *section = wt_section_map_add(matched);
            wt_time_map_add(section, 0, 1000 * i);
            wt_time_map_add(section, 1440, 1000 * (i + 1));
        }
        WT_AUTO(wt_midi) played = unfold(score, matched);
        assert_true(wt_midi_event(played, played->events->len - 1)->tick < 10000000);
        assert_int_equal(played->notes->len, 2880 * repeats);
        assert_near(played->duration, 1000 * repeats - 0.025 / 1.44, ON_TIME);
    }
}

static int draw(gsl_rng *random, int count) {
    return (int)gsl_rng_uniform_int(random, (unsigned long)count);
}

static void put_random_setting(wt_midi *midi, gsl_rng *random, int track, int channel,
                               int64_t tick) {
    static const int CONTROLLERS[] = {WT_CC_VOLUME,  WT_CC_EXPRESSION, WT_CC_SUSTAIN,
                                      WT_CC_SUSTAIN, WT_CC_DATA,       WT_CC_RESET};
    int kind = draw(random, 40), control = WT_CONTROL | channel;
    if (kind < 20) {
        put(midi, track, tick, control, CONTROLLERS[kind % 6], draw(random, 128));
    } else if (kind < 26) {
        put(midi, track, tick, WT_PROGRAM | channel, draw(random, 128), 0);
    } else if (kind < 32) {
        put(midi, track, tick, WT_PITCH_BEND | channel, draw(random, 128), draw(random, 128));
    } else if (kind < 38) {
        put(midi, track, tick, control, WT_CC_RPN, 0);
        put(midi, track, tick, control, WT_CC_RPN_FINE, draw(random, 3));
    } else if (kind == 38) { /* GS: channel 2 plays drums, or stops */
        uint8_t part[] = {0x41, 0x10, 0x42, 0x12, 0x40, 0x12, 0x15, (uint8_t)draw(random, 2),
                          0,    0xF7};
        put_bytes(midi, track, tick, WT_SYSEX, 0, part, sizeof part);
    } else {
        put_bytes(midi, track, tick, WT_SYSEX, 0, "\x7E\x7F\x09\x01\xF7", 5);
        for (int other = 0; other < 2; other++)
            put(midi, track, tick, WT_CONTROL | other, WT_CC_SUSTAIN, 0);
    }
}

/* Three parts on two ports, with changes of meter, tempo and settings. Either they share a
 * track, which switches its port, or each has its own, and then two may share a channel. Each note
 * has a pitch that tells its part. */
static wt_midi *random_score(gsl_rng *random, bool one_track, bool one_port) {
    static const uint8_t METERS[][2] = {{4, 2}, {3, 2}, {6, 3}, {7, 3}, {2, 1}, {1, 2}};
    wt_midi *midi = wt_midi_new("random", QUARTER);
    for (int64_t tick = 0; tick < 16L * BAR;) {
        const uint8_t *meter = METERS[draw(random, G_N_ELEMENTS(METERS))];
        put_meter(midi, tick, meter[0], meter[1]);
        wt_midi_add_tempo(midi, tick, (uint32_t)(400000 + draw(random, 300000)));
        tick += (1L + draw(random, 4)) * meter[0] * (BAR >> meter[1]);
    }
    for (int step = 0; step < 128; step++) {
        for (int part = 0; part < 3; part++) {
            int track = one_track ? 1 : 3 - part, channel = part % 2;
            int64_t tick = step * QUARTER / 2 + (step ? 7 * part : 0);
            bool sets = step > 0 && draw(random, 3) == 0;
            if (one_track || step == 0)
                put_bytes(midi, track, tick, WT_META, WT_META_PORT,
                          &(uint8_t){part == 2 && !one_port}, 1);
            if (sets)
                put_random_setting(midi, random, track, channel, tick);
            put(midi, track, tick, WT_NOTE_OFF | channel, 30 + 30 * part + (step + 28) % 30, 0);
            put(midi, track, tick, WT_NOTE_ON | channel, 30 + 30 * part + step % 30, 90);
            if (step == 127)
                put(midi, track, tick, WT_CONTROL | channel, WT_CC_NOTES_OFF, 0);
        }
    }
    return through_file(midi);
}

static wt_section_map *random_stretches(gsl_rng *random, const wt_midi *score) {
    const wt_note *notes = wt_midi_notes(score, &(size_t){0});
    wt_section_map *matched = wt_section_map_new();
    double audio = draw(random, 2) * exp(gsl_ran_flat(random, -7, 2.2)),
           early = draw(random, 2) * 0.001;
    for (int i = 0, note = 0; i < 6; i++) {
        if (note > 280 || draw(random, 3) > 0)
            note = draw(random, 4) ? draw(random, 280) : 0;
        wt_time_map *section = wt_section_map_add(matched);
        for (int knot = 0, knots = 2 + draw(random, 8); knot < knots; knot++) {
            double before = notes[note].start;
            note += knot ? 6 + draw(random, 6) : 0;
            audio += (notes[note].start - before) * gsl_ran_flat(random, 0.6, 1.6);
            wt_time_map_add(section, notes[note].start - early, audio);
        }
        audio += (const double[]){0.001, 0.02, 0.4, 3, 60}[draw(random, 5)];
    }
    return matched;
}

static void compare_note(const wt_midi *score, const wt_played_note *row, const wt_midi *played,
                         const wt_section_map *matched, bool *taken) {
    const wt_note *written = &wt_midi_notes(score, &(size_t){0})[row->note];
    const wt_note *notes = wt_midi_notes(played, &(size_t){0});
    size_t index = 0;
    while (index < played->notes->len && (taken[index] || notes[index].pitch != row->pitch ||
                                          fabs(notes[index].start - row->start) > ON_TIME))
        index++;
    assert_true(index < played->notes->len);
    taken[index] = true;
    const wt_note *heard = &notes[index];
    assert_near(heard->end, row->end, ON_TIME);
    assert_int_equal(wt_midi_note_port(played, index), wt_midi_note_port(score, row->note));
    for (size_t i = 0; i < matched->count; i++) { /* no pedal holds it past its stretch */
        const wt_time_map *section = matched->sections[i];
        double end = section->points[section->count - 1].audio;
        assert_true(row->end > end || heard->release < end + ON_TIME);
    }
    if (row->held)
        return;
    assert_int_equal(heard->program, written->program);
    assert_int_equal(heard->drum, written->drum);
    assert_near(heard->gain, written->gain, 0);
    assert_near(heard->bend, written->bend, 0);
}

static void compare_downbeats(const wt_midi *score, const wt_section_map *matched,
                              const wt_midi *played) {
    size_t rows = 0, count = 0, next = 0;
    g_autofree wt_played_beat *table = wt_played_beats(score, matched, true, &rows);
    g_autofree wt_beat *beats = wt_midi_written_beats(played, &count);
    for (size_t i = 0; i < count; i++) {
        bool listed = next < rows && fabs(beats[i].time - table[next].time) <= ON_TIME;
        if (beats[i].beat == 1 && listed)
            next++;
        else if (beats[i].beat == 1) /* only the lead-in has bar lines of its own */
            assert_below(beats[i].time, matched->sections[0]->points[0].audio + ON_TIME);
    }
    assert_true(next == rows || table[next].time > played->duration - ON_TIME);
}

TEST(any_form_gives_the_notes_and_bars_of_the_tables_and_the_settings_of_the_score) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "unfold");
    for (int trial = 0; trial < 90; trial++) {
        WT_AUTO(wt_midi) score = random_score(random, trial % 3 == 0, trial % 3 == 1);
        WT_AUTO(wt_section_map) matched = random_stretches(random, score);
        WT_AUTO(wt_midi) played = unfold(score, matched);
        size_t count = 0;
        g_autofree wt_played_note *table = wt_played_notes(score, matched, 0, &count);
        assert_int_equal(played->notes->len, count);
        g_autofree bool *taken = g_new0(bool, count);
        for (size_t i = 0; i < count; i++)
            compare_note(score, &table[i], played, matched, taken);
        compare_downbeats(score, matched, played);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repeat_restores_the_meter_and_the_key_and_sings_again),
        cmocka_unit_test(a_bar_that_holds_a_pause_or_half_a_jump_gets_its_own_signature),
        cmocka_unit_test(a_lead_in_before_a_pickup_has_whole_bars),
        cmocka_unit_test(
            an_excerpt_that_starts_within_a_bar_opens_with_a_short_bar_at_its_own_tempo),
        cmocka_unit_test(karaoke_text_and_markers_outside_an_excerpt_are_left_out),
        cmocka_unit_test(a_long_score_stays_under_ten_million_ticks),
        cmocka_unit_test(
            any_form_gives_the_notes_and_bars_of_the_tables_and_the_settings_of_the_score),
    };
    return RUN_TESTS(tests);
}
