/* Signatures, tempo, dynamics and the pedal. */
#include "align/media/musicxml/part_reader.h"

#include <string.h>

enum { SHORTEST_NOTE_POWER = 7, MOST_SHARPS = 7 };
/* Velocities, near MuseScore's. Each further p or f is a step. */
enum { MEZZO_PIANO = 64, MEZZO_FORTE = 80, STEP = 16, ACCENT = 112 };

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

static void read_staves(wt_part_reader *reader, const wt_xml *attributes) {
    WT_XML_EACH (clef, attributes, "clef")
        reader->percussion_clef[wt_staff_of(wt_xml_attribute(clef, "number"))] =
            g_strcmp0(wt_xml_text(clef, "sign"), "percussion") == 0;
    WT_XML_EACH (details, attributes, "staff-details") {
        const char *type = wt_xml_text(details, "staff-type");
        int staff = wt_staff_of(wt_xml_attribute(details, "number"));
        if (type && staff > 0)
            reader->copies_staff[staff] =
                g_str_equal(type, "alternate") || g_str_equal(type, "ossia");
    }
    WT_XML_EACH (style, attributes, "measure-style")
        reader->repeats_measure |=
            wt_xml_says(wt_xml_child(style, "measure-repeat"), "type", "start");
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
    read_staves(reader, attributes);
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

/* Quarter notes a minute, or 0. The number may be within a text, such as "c. 60-66". */
static double metronome_tempo(const wt_xml *metronome) {
    const char *rate = wt_xml_text(metronome, "per-minute");
    int dots = (int)wt_xml_count(metronome, "beat-unit-dot");
    return rate ? g_ascii_strtod(rate + strcspn(rate, "0123456789"), NULL) *
                      wt_note_type_quarters(wt_xml_text(metronome, "beat-unit"), dots)
                : 0;
}

/* The same for words such as "Adagio q = 50", in which a music font draws q as a quarter note. */
static double printed_tempo(const char *text) {
    const char *rate = strchr(text, '=');
    g_autofree char *unit = rate ? g_strchomp(g_strndup(text, (size_t)(rate - text))) : NULL;
    bool quarter = unit && (g_str_equal(unit, "q") || g_str_has_suffix(unit, " q") ||
                            g_str_has_suffix(unit, "(q") || g_str_has_suffix(unit, "\u2669"));
    return quarter ? g_ascii_strtod(rate + strcspn(rate, "0123456789"), NULL) : 0;
}

bool wt_read_dynamics(const wt_part_reader *reader, wt_symbol symbol, const wt_xml *dynamics) {
    const char *mark = dynamics && dynamics->child ? dynamics->child->name : "";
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
    double tempo;
    bool accent;
} marks;

static void read_mark(const wt_part_reader *reader, const wt_xml *mark, wt_symbol at,
                      double printed_at, marks *found) {
    if (wt_xml_is(mark, "words") && found->tempo == 0) {
        found->tempo = printed_tempo(mark->text);
    } else if (wt_xml_is(mark, "metronome")) {
        found->tempo = metronome_tempo(mark);
    } else if (wt_xml_is(mark, "dynamics")) {
        found->accent |= wt_read_dynamics(reader, at, mark);
    } else if (wt_xml_is(mark, "pedal") && !wt_xml_says(mark, "type", "continue") &&
               !wt_xml_says(mark, "type", "sostenuto")) {
        set_pedal(reader, printed_at,
                  !wt_xml_says(mark, "type", "stop") && !wt_xml_says(mark, "type", "discontinue"));
    }
}

void wt_read_direction(wt_part_reader *reader, const wt_xml *direction) {
    const wt_xml *sound =
        wt_xml_is(direction, "sound") ? direction : wt_xml_child(direction, "sound");
    const wt_xml *offset =
        wt_xml_child(wt_xml_child(sound, "offset") ? sound : direction, "offset");
    double printed_at =
        reader->position + wt_number_or(offset ? offset->text : NULL, 0) / reader->divisions;
    bool moves_sound = wt_xml_child(sound, "offset") || wt_xml_says(offset, "sound", "yes");
    wt_symbol at = {moves_sound ? printed_at : reader->position,
                    .only = wt_passes_parse(wt_xml_attribute(sound, "time-only"))};
    marks found = {0};
    WT_XML_EACH (type, direction, "direction-type")
        for (const wt_xml *mark = type->child; mark; mark = mark->next)
            read_mark(reader, mark, at, printed_at, &found);
    wt_read_jumps(reader, direction, sound, printed_at);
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
