/* Notes, rests and their lyrics. Ornaments, tremolos and articulations are not played out. */
#include "align/media/musicxml/part_reader.h"

#include <string.h>

static const char STEPS[] = "CDEFGAB";
static const double LONGEST_MEASURE = 1e4; /* quarter notes */

static bool refuse(const wt_part_reader *reader, const wt_xml *element, const char *cause,
                   wt_error *error) {
    return wt_fail(error, "%s: line %d, in bar %d: this <%s> %s", reader->sheet->name,
                   element->line, reader->measure->number, element->name, cause);
}

/* From 0 for C, or -1. */
static int step_of(const char *letter) {
    const char *found =
        letter && strlen(letter) == 1 ? strchr(STEPS, g_ascii_toupper(*letter)) : NULL;
    return found ? (int)(found - STEPS) : -1;
}

/* For a note that prints an accidental, but states no <alter>. */
static int alteration_of(const char *accidental) {
    static const char *const NAMES[] = {"flat-flat", "flat", "natural", "sharp", "double-sharp"};
    for (int i = 0; accidental && i < (int)G_N_ELEMENTS(NAMES); i++)
        if (g_str_equal(accidental, NAMES[i]))
            return i - 2;
    return 0;
}

/* A microtone takes the nearest key. Negative if the <pitch> makes no sense. */
static int sounding_pitch(const wt_part_reader *reader, const wt_xml *note, const wt_xml *pitch) {
    static const int SEMITONES[] = {0, 2, 4, 5, 7, 9, 11};
    const char *alteration = wt_xml_text(pitch, "alter");
    int step = step_of(wt_xml_text(pitch, "step"));
    double octave = wt_number_or(wt_xml_text(pitch, "octave"), NAN),
           alter = alteration && *alteration ? wt_number_or(alteration, NAN)
                                             : alteration_of(wt_xml_text(note, "accidental"));
    if (step < 0 || !(fabs(octave) <= 10) || !(fabs(alter) <= 12))
        return -1;
    return wt_pitch_transposed((int)floor(12 * (octave + 1) + SEMITONES[step] + alter + 0.5),
                               reader->transposition[wt_staff_of(wt_xml_text(note, "staff"))]);
}

/* With no instrument to say, a drum is known by its usual place on the staff of a kit. */
static int drum_by_position(const wt_xml *unpitched) {
    enum { SNARE = 38 };
    static const uint8_t FROM_D4[] = {44, 35, 36, 41, 43, 45, SNARE, 47, 48, 51, 42, 49};
    int step = step_of(wt_xml_text(unpitched, "display-step"));
    double place = 7 * (wt_number_or(wt_xml_text(unpitched, "display-octave"), 0) - 4) + step - 1;
    return step >= 0 && place >= 0 && place < sizeof FROM_D4 ? FROM_D4[(int)place] : SNARE;
}

/* Sets the key and the program, which MusicXML counts from 1. False if it has no pitch. */
static bool choose_sound(const wt_part_reader *reader, const wt_xml *note, wt_symbol *symbol) {
    const char *id = wt_xml_attribute(wt_xml_child(note, "instrument"), "id");
    const wt_xml *named = id ? g_hash_table_lookup(reader->instruments, id) : NULL,
                 *instrument = named ? named : reader->instrument,
                 *pitch = wt_xml_child(note, "pitch");
    double program = wt_number_or(wt_xml_text(instrument, "midi-program"), reader->usual_program),
           key = wt_number_or(wt_xml_text(instrument, "midi-unpitched"), 0);
    bool has_key = key >= 1 && key <= WT_KEYS;
    symbol->program = (uint8_t)(CLAMP(program, 1, WT_KEYS) - 1);
    symbol->drum = wt_xml_child(note, "unpitched") || (has_key && named);
    symbol->value = !symbol->drum ? sounding_pitch(reader, note, pitch)
                    : has_key     ? (int)key - 1
                                  : drum_by_position(wt_xml_child(note, "unpitched"));
    symbol->drum |=
        reader->percussion_clef[wt_staff_of(wt_xml_text(note, "staff"))] &&
        wt_number_or(wt_xml_text(instrument, "midi-channel"), 0) == 10; /* its pitch is the key */
    return symbol->value >= 0;
}

/* <tie> is the sound and <tied> the curve, but some editors write only one of them. */
static void read_ties(const wt_xml *parent, const char *name, wt_symbol *symbol) {
    WT_XML_EACH (tie, parent, name) {
        bool continues =
            wt_xml_says(tie, "type", "continue") && !symbol->tie_starts && !symbol->tie_stops;
        symbol->tie_starts |= continues || wt_xml_says(tie, "type", "start");
        symbol->tie_stops |= continues || wt_xml_says(tie, "type", "stop");
    }
}

/* As in a MIDI file's lyrics, a space follows a word, and a line feed a line. Sibelius numbers its
 * verses as "part1verse2". */
static void read_lyric(const wt_part_reader *reader, const wt_xml *lyric, const wt_symbol *note,
                       int place) {
    g_autoptr(GString) text = g_string_new(NULL);
    bool ends_word = true;
    for (const wt_xml *item = lyric->child; item; item = item->next) {
        if (wt_xml_is(item, "text"))
            g_string_append(text, item->text);
        else if (wt_xml_is(item, "elision"))
            g_string_append_c(text, ' ');
        else if (wt_xml_is(item, "syllabic"))
            ends_word = !g_str_equal(item->text, "begin") && !g_str_equal(item->text, "middle");
    }
    g_string_replace(text, "\xC2\xA0", " ", 0); /* editors take a no-break space for a plain one */
    size_t label = strspn(text->str, "0123456789");
    if (label > 0 && text->str[label] == '.' && !g_ascii_isdigit(text->str[label + 1]))
        g_string_erase(text, 0, (gssize)label + 1); /* the verse's number */
    g_string_truncate(text, strlen(g_strstrip(text->str)));
    if (text->len == 0)
        return;
    if (wt_xml_child(lyric, "end-line") || wt_xml_child(lyric, "end-paragraph"))
        g_string_append_c(text, '\n');
    else if (ends_word)
        g_string_append_c(text, ' ');
    const char *number = wt_xml_attribute(lyric, "number"),
               *digits = number ? number + strlen(number) : NULL;
    while (digits != number && g_ascii_isdigit(digits[-1]))
        digits--;
    double verse = wt_number_or(digits, place);
    wt_part_add(reader,
                (wt_symbol){reader->onset, note->length, .voice = note->voice,
                            .text = g_string_chunk_insert(reader->sheet->syllables, text->str),
                            .kind = WT_SYMBOL_LYRIC, .value = (int)CLAMP(verse, 1, 32),
                            .only = wt_passes_parse(wt_xml_attribute(lyric, "time-only"))});
}

/* In quarter notes; negative or NaN if it has none. */
static double length_of(const wt_part_reader *reader, const wt_xml *note) {
    const char *duration = wt_xml_text(note, "duration");
    if (duration || !wt_xml_child(note, "type"))
        return wt_number_or(duration, NAN) / reader->divisions;
    const wt_xml *tuplet = wt_xml_child(note, "time-modification");
    int dots = (int)wt_xml_count(note, "dot");
    return wt_note_type_quarters(wt_xml_text(note, "type"), dots) *
           wt_number_or(wt_xml_text(tuplet, "normal-notes"), 1) /
           fmax(wt_number_or(wt_xml_text(tuplet, "actual-notes"), 1), 1);
}

/* They come before the beat, so that main notes keep their written places: as 32nd notes, or faster
 * if they would take over half of the note before. A piece's first ones have no room there. */
void wt_place_graces(wt_part_reader *reader) {
    if (reader->graces == 0)
        return;
    double room = reader->position > 0 && reader->length > 0 ? fmin(reader->length / 2, 1) : 0.25,
           each = fmin(0.125, room / reader->graces),
           first = reader->position - each * reader->graces;
    if (reader->measure == reader->sheet->measures)
        first = fmax(first, 0);
    for (guint i = reader->first_grace; i < reader->part->symbols->len; i++) {
        wt_symbol *grace = &g_array_index(reader->part->symbols, wt_symbol, i);
        if (grace->kind == WT_SYMBOL_NOTE) {
            grace->offset = first + each * grace->offset;
            grace->length = each;
        }
    }
    reader->graces = 0;
}

/* Moves past a note, a rest or a gap, or back; and sets where a note lies. A grace note's offset is
 * for now its place among its group. */
static bool advance(wt_part_reader *reader, const wt_xml *note, wt_symbol *symbol,
                    wt_error *error) {
    bool chord = wt_xml_child(note, "chord");
    if (wt_xml_child(note, "grace")) {
        if (reader->graces == 0)
            reader->first_grace = reader->part->symbols->len;
        reader->graces += !chord || reader->graces == 0;
        reader->onset = reader->position;
        symbol->offset = reader->graces - 1;
        return true;
    }
    wt_place_graces(reader);
    symbol->length = length_of(reader, note);
    if (!(symbol->length >= 0) && !(isfinite(symbol->length) && !wt_xml_is(note, "note")))
        return refuse(reader, note, "needs a <duration> of 0 or more", error);
    if (!chord) {
        reader->onset = reader->position;
        reader->length = symbol->length;
        reader->position =
            fmax(reader->position + (wt_xml_is(note, "backup") ? -1 : 1) * symbol->length, 0);
    }
    symbol->offset = reader->onset;
    if (fmax(reader->position, symbol->length) > LONGEST_MEASURE && !wt_xml_is(note, "backup"))
        return refuse(reader, note, "makes its measure longer than 10,000 quarter notes", error);
    bool silent_measure = wt_xml_says(wt_xml_child(note, "rest"), "measure", "yes");
    double *reach = silent_measure ? &reader->measure->silence : &reader->measure->length;
    if (!chord && !wt_xml_is(note, "backup"))
        *reach = fmax(*reach, reader->position);
    return true;
}

bool wt_read_note(wt_part_reader *reader, const wt_xml *note, wt_error *error) {
    const char *voice = wt_xml_text(note, "voice");
    double dynamics = wt_number_or(wt_xml_attribute(note, "dynamics"), -1);
    wt_symbol symbol = {.text = wt_xml_attribute(note, "id"),
                        .kind = WT_SYMBOL_NOTE,
                        .only = wt_passes_parse(wt_xml_attribute(note, "time-only")),
                        .voice = voice ? g_str_hash(voice) : 0,
                        .velocity = dynamics < 0 ? 0 : wt_velocity_of(dynamics)};
    if (!advance(reader, note, &symbol, error))
        return false;
    if (!wt_xml_is(note, "note"))
        return true;
    WT_XML_EACH (notations, note, "notations")
        wt_read_dynamics(reader, (wt_symbol){.offset = reader->onset},
                         wt_xml_child(notations, "dynamics"));
    int place = 0;
    WT_XML_EACH (lyric, note, "lyric")
        read_lyric(reader, lyric, &symbol, ++place);
    if (wt_xml_child(note, "rest"))
        return true;
    if (!choose_sound(reader, note, &symbol))
        return refuse(reader, note, "needs a <pitch> with a step from A to G and an octave", error);
    /* These are silent, but keep their rows in the table of notes. A slash has only a rhythm. */
    bool cue = wt_xml_child(note, "cue") && !reader->cues_sound,
         slash = !symbol.drum && g_strcmp0(wt_xml_text(note, "notehead"), "slash") == 0;
    if (cue || slash || reader->copies_staff[wt_staff_of(wt_xml_text(note, "staff"))])
        symbol.velocity = 1;
    read_ties(note, "tie", &symbol);
    WT_XML_EACH (notations, cue ? NULL : note, "notations")
        read_ties(notations, "tied", &symbol);
    wt_part_add(reader, symbol);
    return true;
}
