/* Signatures, tempo, dynamics, the pedal, and the signs of repeats and jumps. */
#include "align/media/musicxml/part_reader.h"

#include <string.h>

enum { SHORTEST_NOTE_POWER = 7, MOST_SHARPS = 7 };

wt_passes wt_passes_parse(const char *text) {
    wt_passes passes = 0;
    int previous = 0;
    for (bool range = false; text && *text;) {
        if (!g_ascii_isdigit(*text)) {
            range |= *text++ == '-';
            continue;
        }
        char *end = NULL;
        guint64 written = g_ascii_strtoull(text, &end, 10);
        int number = (int)MIN(written, 32);
        for (int pass = range ? previous : number; pass <= number; pass++)
            passes |= wt_pass(pass);
        previous = number;
        range = false;
        text = end;
    }
    return passes;
}

double wt_note_type_quarters(const char *type, int dots) {
    static const char *const TYPES[] = {"maxima",  "long",   "breve", "whole", "half",
                                        "quarter", "eighth", "16th",  "32nd",  "64th",
                                        "128th",   "256th",  "512th", "1024th"};
    for (int i = 0; type && i < (int)G_N_ELEMENTS(TYPES); i++)
        if (g_str_equal(type, TYPES[i]))
            return ldexp(32, -i) * (2 - ldexp(1, -dots));
    return 0;
}

/* Signatures such as 3+2/8 and 3/8+2/4 count in their shortest note. One that follows the
 * measure's notes is the next measure's. */
static void read_time(wt_part_reader *reader, const wt_xml *time) {
    wt_measure *measure = reader->measure + (reader->position > 0);
    double quarters = 0, beats = 0, shortest = 1;
    for (const wt_xml *item = time->child; item; item = item->next) {
        if (wt_xml_is(item, "beats")) {
            g_auto(GStrv) terms = g_strsplit(item->text, "+", UINT8_MAX);
            for (char **term = terms; *term; term++)
                beats += wt_number_or(g_strstrip(*term), 0);
        } else if (wt_xml_is(item, "beat-type")) {
            double type = fmax(wt_number_or(item->text, 4), 1);
            quarters += 4 * beats / type;
            shortest = fmax(shortest, type);
            beats = 0;
        }
    }
    measure->unmetered |= wt_xml_child(time, "senza-misura") != NULL;
    int power = (int)fmin(ceil(log2(shortest)), SHORTEST_NOTE_POWER);
    double count = round(ldexp(quarters / 4, power));
    if (count < 1 || count > UINT8_MAX)
        return;
    reader->full_length = quarters;
    if (!measure->signature[0])
        memcpy(measure->signature, (uint8_t[]){(uint8_t)count, (uint8_t)power, 24, 8}, 4);
}

void wt_read_attributes(wt_part_reader *reader, const wt_xml *attributes) {
    double divisions = wt_number_or(wt_xml_text(attributes, "divisions"), 0);
    if (divisions > 0)
        reader->divisions = divisions;
    WT_XML_EACH (transpose, attributes, "transpose") {
        double semitones = wt_number_or(wt_xml_text(transpose, "chromatic"), 0) +
                           12 * wt_number_or(wt_xml_text(transpose, "octave-change"), 0),
               staff = wt_number_or(wt_xml_attribute(transpose, "number"), 0);
        for (int i = 0; i < WT_MOST_STAVES; i++)
            if (staff == 0 || staff == i + 1)
                reader->transposition[i] = (int)lround(CLAMP(semitones, -WT_KEYS, WT_KEYS));
    }
    if (wt_xml_child(attributes, "time"))
        read_time(reader, wt_xml_child(attributes, "time"));
    const wt_xml *key = wt_xml_child(attributes, "key");
    double fifths = wt_number_or(wt_xml_text(key, "fifths"), HUGE_VAL);
    if (fabs(fifths) > MOST_SHARPS || reader->part != reader->sheet->parts)
        return;
    int sharps = wt_sharps_transposed((int)fifths, reader->transposition[0]);
    bool minor = g_strcmp0(wt_xml_text(key, "mode"), "minor") == 0;
    wt_part_add(reader,
                (wt_symbol){reader->position, .kind = WT_SYMBOL_KEY, .value = 2 * sharps + minor});
}

static void read_ending(wt_measure *measure, const wt_xml *ending) {
    if (!wt_xml_says(ending, "type", "start")) {
        measure->signs.stops_ending = true;
        return;
    }
    wt_passes numbered = wt_passes_parse(wt_xml_attribute(ending, "number"));
    measure->signs.starts_ending = true;
    measure->signs.ending |= numbered ? numbered : wt_passes_parse(ending->text);
}

/* A repeat that starts at a measure's right is the next measure's, and the other way round. */
void wt_read_barline(const wt_part_reader *reader, const wt_xml *barline,
                     const wt_error *warnings) {
    wt_measure *measure = reader->measure;
    bool left = wt_xml_says(barline, "location", "left") || reader->position == 0;
    wt_signs *after = &measure[!left].signs,
             *before = &measure[wt_xml_says(barline, "location", "left") && reader->position == 0 &&
                                        measure > reader->sheet->measures
                                    ? -1
                                    : 0]
                            .signs;
    const wt_xml *repeat = wt_xml_child(barline, "repeat");
    if (repeat && wt_xml_says(barline, "location", "middle") &&
        reader->part == reader->sheet->parts)
        wt_warn(warnings, "%s: line %d: a repeat sign inside a measure was moved to its end",
                reader->sheet->name, repeat->line);
    if (wt_xml_says(repeat, "direction", "forward")) {
        after->starts_repeat = true;
    } else if (wt_xml_says(repeat, "direction", "backward")) {
        double times = 2;
        const char *stated = wt_xml_attribute(repeat, "times");
        if (stated && !wt_text_number(stated, &times))
            times = 2;
        before->times = (int)CLAMP(times, 1, INT32_MAX);
        before->after_jump = wt_xml_says(repeat, "after-jump", "yes");
    }
    WT_XML_EACH (ending, barline, "ending")
        read_ending(measure, ending);
    if (wt_xml_attribute(barline, "segno") || wt_xml_child(barline, "segno"))
        after->segno = wt_xml_attribute(barline, "segno") ? wt_xml_attribute(barline, "segno") : "";
    if (wt_xml_attribute(barline, "coda"))
        after->coda = wt_xml_attribute(barline, "coda");
    else if (wt_xml_child(barline, "coda"))
        measure->signs.coda_sign = left ? WT_SIGN_AT_START : WT_SIGN_AT_END;
}

static bool is_at_end(const wt_part_reader *reader) {
    return reader->position >= reader->full_length;
}

static bool take_name(const char **name, const wt_xml *sound, const char *attribute) {
    const char *value = wt_xml_attribute(sound, attribute);
    *name = value ? value : *name;
    return value;
}

/* Returns whether the <sound> has any. */
static bool read_sounding_jumps(const wt_part_reader *reader, const wt_xml *sound) {
    wt_signs *here = &reader->measure->signs, *target = &reader->measure[is_at_end(reader)].signs;
    bool da_capo = wt_xml_says(sound, "dacapo", "yes"),
         fine = wt_xml_attribute(sound, "fine") && !wt_xml_says(sound, "fine", "no"),
         dal_segno = take_name(&here->dal_segno, sound, "dalsegno"),
         to_coda = take_name(&here->to_coda, sound, "tocoda"),
         segno = take_name(&target->segno, sound, "segno"),
         coda = take_name(&target->coda, sound, "coda");
    here->da_capo |= da_capo;
    here->fine |= fine;
    here->starts_repeat |= wt_xml_says(sound, "forward-repeat", "yes");
    if (da_capo || dal_segno || to_coda)
        *(to_coda ? &here->coda_only : &here->jump_only) =
            wt_passes_parse(wt_xml_attribute(sound, "time-only"));
    return da_capo || fine || dal_segno || to_coda || segno || coda;
}

/* Whether `letters` are an instruction, perhaps with a rider: "dc", "dcalfine" but not "dcmajor".
 */
static bool instructs(const char *letters, const char *brief, const char *full) {
    static const char *const RIDERS[] = {"al", "sin", "fin", "senza", "con", "epoi", "poi"};
    if (strstr(letters, full))
        return true;
    if (!g_str_has_prefix(letters, brief))
        return false;
    const char *rest = letters + strlen(brief);
    for (size_t i = 0; i < G_N_ELEMENTS(RIDERS); i++)
        if (g_str_has_prefix(rest, RIDERS[i]))
            return true;
    return !*rest;
}

/* Sibelius and others print the signs and words of a jump, but give no <sound> for them. */
static void read_printed_jumps(const wt_part_reader *reader, const char *letters, bool segno,
                               bool coda) {
    wt_signs *here = &reader->measure->signs, *target = &reader->measure[is_at_end(reader)].signs;
    if (instructs(letters, "ds", "dalsegno"))
        here->dal_segno = here->dal_segno ? here->dal_segno : "";
    else if (instructs(letters, "dc", "dacapo"))
        here->da_capo = true;
    else if (g_str_equal(letters, "fine"))
        here->fine = true;
    else if (g_str_equal(letters, "tocoda") || g_str_equal(letters, "alcoda") ||
             g_str_equal(letters, "allacoda"))
        here->to_coda = here->to_coda ? here->to_coda : "";
    else if (g_str_equal(letters, "coda"))
        target->coda = target->coda ? target->coda : "";
    else if (segno)
        target->segno = target->segno ? target->segno : "";
    else if (coda)
        here->coda_sign = reader->position == 0 ? WT_SIGN_AT_START
                          : is_at_end(reader)   ? WT_SIGN_AT_END
                                                : WT_SIGN_WITHIN;
}

/* Quarter notes a minute, or 0. The number may be within a text, such as "c. 60-66". */
static double metronome_tempo(const wt_xml *metronome) {
    const char *rate = wt_xml_text(metronome, "per-minute");
    int dots = 0;
    WT_XML_EACH (dot, metronome, "beat-unit-dot")
        dots++;
    return rate ? g_ascii_strtod(rate + strcspn(rate, "0123456789"), NULL) *
                      wt_note_type_quarters(wt_xml_text(metronome, "beat-unit"), dots)
                : 0;
}

/* Returns whether the mark is an accent, after which the level is as it was. */
static bool read_dynamics(const wt_part_reader *reader, wt_symbol symbol, const char *mark) {
    enum {
        MEZZO_PIANO = 64,
        MEZZO_FORTE = 80,
        STEP = 16,
        ACCENT = 112
    }; /* MuseScore's velocities */
    bool accent = strchr(mark, 'f') && (strpbrk(mark, "srz") || strchr(mark, 'p'));
    if (accent)
        wt_part_add(reader, (wt_symbol){symbol.offset, .kind = WT_SYMBOL_ACCENT, .value = ACCENT});
    const char *level = accent ? mark + strcspn(mark, "p") : mark; /* "fp" goes on softly */
    int count = (int)MIN(strlen(level), 6);
    symbol.kind = WT_SYMBOL_DYNAMICS;
    if (g_str_equal(level, "mp") || g_str_equal(level, "mf"))
        symbol.value = level[1] == 'p' ? MEZZO_PIANO : MEZZO_FORTE;
    else if (*level == 'p')
        symbol.value = MAX(MEZZO_PIANO - STEP * count, STEP);
    else if (*level == 'f')
        symbol.value = MIN(MEZZO_FORTE + STEP * count, INT8_MAX);
    if (symbol.value)
        wt_part_add(reader, symbol);
    return accent;
}

static void set_pedal(const wt_part_reader *reader, double offset, bool down) {
    wt_part_add(reader, (wt_symbol){offset, .kind = WT_SYMBOL_PEDAL});
    if (down)
        wt_part_add(reader, (wt_symbol){offset, .kind = WT_SYMBOL_PEDAL, .value = 1});
}

/* What the printed marks of one <direction> add up to. */
typedef struct marks {
    GString *letters; /* of its words, in lower case */
    double tempo;
    bool segno, coda, accent;
} marks;

static void read_mark(const wt_part_reader *reader, const wt_xml *mark, wt_symbol at,
                      double printed_at, marks *found) {
    found->segno |= wt_xml_is(mark, "segno");
    found->coda |= wt_xml_is(mark, "coda");
    if (wt_xml_is(mark, "words")) {
        for (const char *letter = mark->text; *letter; letter++)
            if (g_ascii_isalpha(*letter))
                g_string_append_c(found->letters, g_ascii_tolower(*letter));
    } else if (wt_xml_is(mark, "metronome")) {
        found->tempo = metronome_tempo(mark);
    } else if (wt_xml_is(mark, "dynamics") && mark->child &&
               !wt_xml_is(mark->child, "other-dynamics")) {
        found->accent |= read_dynamics(reader, at, mark->child->name);
    } else if (wt_xml_is(mark, "pedal") && !wt_xml_says(mark, "type", "continue") &&
               !wt_xml_says(mark, "type", "sostenuto")) {
        set_pedal(reader, printed_at,
                  !wt_xml_says(mark, "type", "stop") && !wt_xml_says(mark, "type", "discontinue"));
    }
}

void wt_read_direction(wt_part_reader *reader, const wt_xml *direction) {
    const wt_xml *sound =
                     wt_xml_is(direction, "sound") ? direction : wt_xml_child(direction, "sound"),
                 *offset =
                     wt_xml_child(wt_xml_child(sound, "offset") ? sound : direction, "offset");
    double printed_at =
        reader->position + wt_number_or(offset ? offset->text : NULL, 0) / reader->divisions;
    bool moves_sound = wt_xml_child(sound, "offset") || wt_xml_says(offset, "sound", "yes");
    wt_symbol at = {moves_sound ? printed_at : reader->position,
                    .only = wt_passes_parse(wt_xml_attribute(sound, "time-only"))};
    g_autoptr(GString) letters = g_string_new(NULL);
    marks found = {.letters = letters};
    WT_XML_EACH (type, direction, "direction-type")
        for (const wt_xml *mark = type->child; mark; mark = mark->next)
            read_mark(reader, mark, at, printed_at, &found);
    if (!read_sounding_jumps(reader, sound))
        read_printed_jumps(reader, letters->str, found.segno, found.coda);
    reader->measure->signs.al_fine |= strstr(letters->str, "alfine") != NULL;
    reader->measure->signs.al_coda |=
        strstr(letters->str, "coda") && !g_str_has_prefix(letters->str, "coda");
    double tempo = wt_number_or(wt_xml_attribute(sound, "tempo"), 0),
           dynamics = wt_number_or(wt_xml_attribute(sound, "dynamics"), -1);
    tempo = tempo > 0 ? tempo : found.tempo;
    if (tempo > 0)
        wt_part_add(reader,
                    (wt_symbol){at.offset, .kind = WT_SYMBOL_TEMPO, .only = at.only,
                                .value = (int)CLAMP(round(60e6 / tempo), 1, WT_SLOWEST_TEMPO)});
    if (dynamics >= 0 && !found.accent)
        wt_part_add(reader, (wt_symbol){at.offset, .kind = WT_SYMBOL_DYNAMICS, .only = at.only,
                                        .value = wt_velocity_of(dynamics)});
    const char *damper = wt_xml_attribute(sound, "damper-pedal");
    if (damper)
        set_pedal(reader, at.offset, g_str_equal(damper, "yes") || wt_number_or(damper, 0) >= 50);
    if (wt_xml_text(wt_xml_child(sound, "midi-instrument"), "midi-program"))
        reader->instrument = wt_xml_child(sound, "midi-instrument");
}
