/* Reads one part, measure by measure: notes.c, directions.c and signs.c. */
#ifndef WT_MEDIA_MUSICXML_PART_READER_H
#define WT_MEDIA_MUSICXML_PART_READER_H

#include "align/base/text.h"
#include "align/media/musicxml/sheet.h"

#include <math.h>

enum { WT_MOST_STAVES = 16 };

typedef struct wt_part_reader {
    wt_sheet *sheet;
    wt_part *part;
    wt_measure *measure;
    GHashTable *instruments;  /* from an id to its <midi-instrument> */
    const wt_xml *instrument; /* for notes that name none; may be NULL */
    int usual_program;        /* from 1, for instruments that state none */
    bool cues_sound;          /* its editor marks any small note as a cue */
    double divisions;         /* of a quarter note */
    double full_length;       /* of a measure in the time signature */
    double position;          /* in the measure */
    double onset, length;     /* of the last note, which a chord shares */
    int transposition[WT_MOST_STAVES];
    bool percussion_clef[WT_MOST_STAVES], copies_staff[WT_MOST_STAVES]; /* as tablature may */
    bool repeats_measure;      /* this one has the sign for that */
    guint first_grace, graces; /* the symbol, and how many chords, that await their main note */
} wt_part_reader;

/* The number that `text` holds; or `otherwise`, if it is NULL, no number or absurdly large. */
static inline double wt_number_or(const char *text, double otherwise) {
    double value = 0;
    return text && wt_text_number(text, &value) && fabs(value) < 1e9 ? value : otherwise;
}

/* MusicXML gives a velocity as a percentage of forte's. */
static inline uint8_t wt_velocity_of(double percent) {
    return (uint8_t)CLAMP(round(0.9 * percent), 1, INT8_MAX);
}

/* The index of a staff that is numbered from 1. */
static inline int wt_staff_of(const char *number) {
    double staff = wt_number_or(number, 1);
    return (int)CLAMP(staff, 1, WT_MOST_STAVES) - 1;
}

static inline void wt_part_add(const wt_part_reader *reader, wt_symbol symbol) {
    g_array_append_val(reader->part->symbols, symbol);
}

/* Reads a list such as "1, 2" or "1.-3."; NULL is empty. */
wt_passes wt_passes_parse(const char *text);

/* Quarter notes in a note of this type, such as "eighth", with its dots; 0 if there is no such. */
double wt_note_type_quarters(const char *type, int dots);

void wt_read_attributes(wt_part_reader *reader, const wt_xml *attributes);
void wt_read_barline(const wt_part_reader *reader, const wt_xml *barline, const wt_error *warnings);

/* Takes a <direction>, or a <sound> that stands alone. */
void wt_read_direction(wt_part_reader *reader, const wt_xml *direction);

/* The part of that which decides the order of measures. `sound` may be NULL. */
void wt_read_jumps(const wt_part_reader *reader, const wt_xml *direction, const wt_xml *sound,
                   double position);

/* Takes the <dynamics> of a direction or a note. Returns whether it is an accent, after which the
 * level is as it was. */
bool wt_read_dynamics(const wt_part_reader *reader, wt_symbol at, const wt_xml *dynamics);

/* Takes a <note>, <backup> or <forward>. */
bool wt_read_note(wt_part_reader *reader, const wt_xml *note, wt_error *error);

/* Places the grace notes that have been read just before the reader's position. */
void wt_place_graces(wt_part_reader *reader);

#endif
