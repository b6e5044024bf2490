#include "corrupt/real/arrangement.h"

#include <gsl/gsl_statistics_int.h>
#include <math.h>

enum { OCTAVE = 12, PIANO = 0, VIOLIN = 40, VOICE_OOHS = 53, FEWEST_NOTES = 16 };

static int into_range(int pitch, int lowest, int highest) {
    while (pitch < lowest)
        pitch += OCTAVE;
    while (pitch > highest)
        pitch -= OCTAVE;
    return pitch;
}

static void replace_notes(wt_passage_notes *passage, GArray *notes) {
    g_array_unref(passage->notes);
    passage->notes = notes;
    wt_passage_notes_sort(passage);
}

static GArray *no_notes(void) {
    return g_array_new(FALSE, FALSE, sizeof(wt_grid_note));
}

/* Every pitched note once. */
static void arrange_for_piano(wt_passage_notes *passage) {
    GArray *kept = no_notes();
    for (guint i = 0; i < passage->notes->len; i++) {
        wt_grid_note note = *wt_grid_note_at(passage, i);
        const wt_grid_note *last =
            kept->len ? &g_array_index(kept, wt_grid_note, kept->len - 1) : NULL;
        note.program = PIANO;
        if (!note.drum && !(last && last->start == note.start && last->pitch == note.pitch))
            g_array_append_val(kept, note);
    }
    replace_notes(passage, kept);
}

static void arrange_for_drums(wt_passage_notes *passage, bool in_a_band) {
    for (guint i = 0; i < passage->notes->len; i++) {
        wt_grid_note *note = wt_grid_note_at(passage, i);
        note->written = note->drum;
        note->played = note->drum || in_a_band;
    }
}

/* The pitch that each voice takes, from the top, of those that sound at the step of the note at
 * `index`, the last to start there. `struck` says which of them start there. */
static void voice_chord(const wt_passage_notes *passage, guint index, int pitches[WT_MOST_LINES],
                        bool struck[WT_MOST_LINES]) {
    enum { RECENT = 64 };
    static const int LOWEST[WT_MOST_LINES] = {62, 55, 50, 38};
    int step = wt_grid_note_at(passage, index)->start, sounding[RECENT], count = 0;
    for (guint i = index + 1; i-- > 0 && index - i < RECENT;) {
        const wt_grid_note *note = wt_grid_note_at(passage, i);
        if (!note->drum && note->end > step) {
            int place = count++, value = 2 * note->pitch + (note->start == step);
            for (; place > 0 && sounding[place - 1] < value; place--)
                sounding[place] = sounding[place - 1];
            sounding[place] = value;
        }
    }
    for (int voice = 0; count > 0 && voice < WT_MOST_LINES; voice++) {
        int value = sounding[voice * (count - 1) / (WT_MOST_LINES - 1)];
        pitches[voice] = into_range(value / 2, LOWEST[voice], LOWEST[voice] + 17);
        struck[voice] = value % 2;
    }
}

/* A chorale: four legato voices, which move at most every `shortest` steps. */
static void arrange_for_quartet(wt_passage_notes *passage, int shortest) {
    arrange_for_piano(passage);
    GArray *voices = no_notes();
    guint held[WT_MOST_LINES] = {0};
    for (guint i = 0, next = 0; i < passage->notes->len; i++) {
        int step = wt_grid_note_at(passage, i)->start, pitches[WT_MOST_LINES] = {0};
        bool struck[WT_MOST_LINES] = {0};
        if (step < (int)next ||
            (i + 1 < passage->notes->len && wt_grid_note_at(passage, i + 1)->start == step))
            continue;
        voice_chord(passage, i, pitches, struck);
        for (int line = 0; line < WT_MOST_LINES; line++) {
            wt_grid_note *before = next ? &g_array_index(voices, wt_grid_note, held[line]) : NULL;
            if (before && before->pitch == pitches[line] && before->end > step &&
                !(struck[line] && step - before->start >= 2 * shortest))
                continue;
            if (before)
                before->end = MIN(before->end, step);
            held[line] = voices->len;
            wt_grid_note note = {
                step, step + passage->bar_steps, pitches[line], 80, PIANO, line, line, false, true,
                true};
            g_array_append_val(voices, note);
        }
        next = (guint)(step + shortest);
    }
    replace_notes(passage, voices);
}

/* One instrument's top line, with notes at least `shortest` steps apart. */
static GArray *top_line(const wt_passage_notes *passage, int instrument, int shortest) {
    GArray *line = no_notes();
    for (guint i = 0; i < passage->notes->len; i++) {
        const wt_grid_note *note = wt_grid_note_at(passage, i);
        wt_grid_note *last = line->len ? &g_array_index(line, wt_grid_note, line->len - 1) : NULL;
        if (note->drum || note->instrument != instrument)
            continue;
        if (last && last->start == note->start) {
            *last = *note;
        } else if (!last || note->start - last->start >= shortest) {
            if (last)
                last->end = CLAMP(last->end, (last->start + 2 * note->start) / 3, note->start);
            if (last)
                last->end = MIN(last->end, last->start + passage->bar_steps);
            g_array_append_vals(line, note, 1);
        }
    }
    return line;
}

/* A tune moves often, by small steps, and lies above the bass. */
static double tunefulness(const GArray *line) {
    double merit = 1e-3 * line->len;
    for (guint i = 1; i < line->len; i++) {
        const wt_grid_note *note = &g_array_index(line, wt_grid_note, i);
        int leap = abs(note->pitch - note[-1].pitch);
        merit += (leap == 0 ? 0.2 : leap <= 4 ? 1 : 0.4) * (note->pitch >= 55 ? 1 : 0.3);
    }
    return merit;
}

/* The most tuneful line, within a singer's compass around `centre`. Its instrument falls silent. */
static GArray *take_tune(wt_passage_notes *passage, int shortest, int centre, int program) {
    g_autoptr(GHashTable) tried = g_hash_table_new(NULL, NULL);
    GArray *tune = no_notes();
    for (guint i = 0; i < passage->notes->len; i++) {
        int instrument = wt_grid_note_at(passage, i)->instrument;
        if (!g_hash_table_add(tried, GINT_TO_POINTER(instrument + 1)))
            continue;
        GArray *line = top_line(passage, instrument, shortest);
        bool better = tunefulness(line) > tunefulness(tune);
        g_array_unref(better ? tune : line);
        tune = better ? line : tune;
    }
    wt_grid_note *note = &g_array_index(tune, wt_grid_note, 0);
    double mean = gsl_stats_int_mean(&note->pitch, sizeof *note / sizeof(int), tune->len);
    for (guint i = 0; i < passage->notes->len; i++) {
        wt_grid_note *other = wt_grid_note_at(passage, i);
        if (other->instrument == note->instrument && !other->drum)
            other->written = other->played = false;
    }
    int octaves = (int)lround((centre - mean) / OCTAVE);
    for (guint i = 0; i < tune->len; i++) {
        note[i].pitch = into_range(note[i].pitch + OCTAVE * octaves, centre - 10, centre + 10);
        note[i].program = program;
        note[i].line = 0;
    }
    return tune;
}

static void add_singer(wt_passage_notes *passage, int shortest, bool written, gsl_rng *random) {
    g_autoptr(GArray) tune =
        take_tune(passage, shortest, 54 + (int)gsl_rng_uniform_int(random, 14), VOICE_OOHS);
    for (guint i = 0; i < tune->len; i++)
        g_array_index(tune, wt_grid_note, i).written = written;
    g_array_append_vals(passage->notes, tune->data, tune->len);
    wt_passage_notes_sort(passage);
}

/* The transcriber left some instruments out, and gave the others sounds of the same family. */
static void transcribe_loosely(wt_passage_notes *passage, gsl_rng *random) {
    enum { FAMILY = 8 };
    guint salt = (guint)gsl_rng_get(random);
    GArray *all = no_notes();
    for (guint i = 0; i < passage->notes->len; i++) {
        wt_grid_note note = *wt_grid_note_at(passage, i), written = note;
        guint draw = ((guint)note.instrument + salt) * 2654435761U >> 16;
        bool lacking = draw % 3 == 0 && note.instrument != wt_grid_note_at(passage, 0)->instrument;
        note.written = written.played = false;
        written.program = note.drum ? 0 : note.program / FAMILY * FAMILY + (int)(draw / 3 % FAMILY);
        g_array_append_val(all, note);
        if (!lacking)
            g_array_append_val(all, written);
    }
    replace_notes(passage, all);
}

/* The factor that brings the median time between onsets up to `seconds`, at most doubling it. */
static double slowing(const wt_passage_notes *passage, double seconds) {
    g_autofree int *gaps = g_new(int, passage->notes->len);
    size_t count = 0;
    for (guint i = 1; i < passage->notes->len; i++)
        if (wt_grid_note_at(passage, i)->start > wt_grid_note_at(passage, i - 1)->start)
            gaps[count++] =
                wt_grid_note_at(passage, i)->start - wt_grid_note_at(passage, i - 1)->start;
    double usual =
        count ? gsl_stats_int_median(gaps, 1, count) * wt_passage_notes_step(passage) : 1;
    return CLAMP(seconds / usual, 1, 2);
}

static double arrange_for_scene(wt_passage_notes *passage, wt_conditions *conditions,
                                gsl_rng *random) {
    size_t pitched = 0;
    for (guint i = 0; i < passage->notes->len; i++)
        pitched += !wt_grid_note_at(passage, i)->drum;
    if (conditions->scene == WT_DRUMS && passage->notes->len - pitched >= FEWEST_NOTES) {
        arrange_for_drums(passage, wt_random_chance(random, 0.25));
        return 1;
    }
    if (conditions->scene == WT_DRUMS || pitched < FEWEST_NOTES) {
        conditions->scene = WT_BAND;
        conditions->has[WT_VOICE] = conditions->has[WT_OTHER_OCTAVE] = false;
        conditions->has[WT_KEY_CHANGE] = false;
        return 1;
    }
    double step = wt_passage_notes_step(passage);
    int syllable = (int)ceil(0.15 / step), chord = (int)ceil(0.22 / step);
    switch (conditions->scene) {
    case WT_PIANO:
        arrange_for_piano(passage);
        return 1;
    case WT_QUARTET:
        arrange_for_quartet(passage, chord);
        return slowing(passage, 0.5);
    case WT_SOLO:
        replace_notes(passage, conditions->has[WT_VOICE]
                                   ? take_tune(passage, syllable, 66, VOICE_OOHS)
                                   : take_tune(passage, syllable, 72, VIOLIN));
        return slowing(passage, conditions->has[WT_VOICE] ? 0.45 : 0.25);
    case WT_ENSEMBLE:
        return 1;
    case WT_KARAOKE:
        for (guint i = 0; i < passage->notes->len; i++)
            wt_grid_note_at(passage, i)->written = false;
        add_singer(passage, syllable, true, random);
        return 1;
    default:
        add_singer(passage, syllable, true, random);
        transcribe_loosely(passage, random);
        return 1;
    }
}

/* The written part rests for its first bars, through which a band plays on. */
static bool rest_at_first(wt_passage_notes *passage, int bars, bool band) {
    int entry = bars * passage->bar_steps;
    size_t later = 0;
    for (guint i = 0; i < passage->notes->len; i++) {
        const wt_grid_note *note = wt_grid_note_at(passage, i);
        later += note->written && note->start >= entry;
    }
    if (later < FEWEST_NOTES || passage->bars < 4 * bars)
        return false;
    for (guint i = 0; i < passage->notes->len && wt_grid_note_at(passage, i)->start < entry; i++) {
        wt_grid_note *note = wt_grid_note_at(passage, i);
        note->played &= band && !note->written;
        note->written = false;
    }
    return true;
}

double wt_arrange(wt_passage_notes *passage, wt_conditions *conditions, gsl_rng *random) {
    double slowed = arrange_for_scene(passage, conditions, random);
    bool *rests = &conditions->has[WT_OPENING_REST];
    *rests = *rests && !conditions->has[WT_EXCERPT] &&
             rest_at_first(passage, 2 + (int)gsl_rng_uniform_int(random, 3),
                           conditions->scene >= WT_KARAOKE);
    return slowed;
}
