/* A MusicXML score as it is printed, before its repeats are unfolded. Times are in quarter notes.
 */
#ifndef WT_MEDIA_MUSICXML_SHEET_H
#define WT_MEDIA_MUSICXML_SHEET_H

#include "align/media/midi/events.h"
#include "align/media/musicxml/document.h"

#include <math.h>

enum { WT_SHEET_DIVISION = 960 }; /* ticks in a quarter note of the result */

static inline int64_t wt_quarter_ticks(double quarters) {
    return llround(quarters * WT_SHEET_DIVISION);
}

/* In the order in which those at one time take effect. The first four are settings, which last. */
typedef enum wt_symbol_kind {
    WT_SYMBOL_TEMPO,    /* microseconds in a quarter note */
    WT_SYMBOL_KEY,      /* twice the sharps, and 1 more for minor */
    WT_SYMBOL_DYNAMICS, /* a velocity */
    WT_SYMBOL_PEDAL,    /* 1 for down */
    WT_SYMBOL_ACCENT,   /* the velocity of the notes that start with it */
    WT_SYMBOL_LYRIC,    /* its verse, from 1 to 32 */
    WT_SYMBOL_NOTE,     /* a sounding pitch, or a drum's key */
} wt_symbol_kind;
enum { WT_SETTING_KINDS = WT_SYMBOL_PEDAL + 1 };

/* A set of passes or verses, from 1 to 32. */
typedef uint32_t wt_passes;

static inline wt_passes wt_pass(int number) {
    return number >= 1 && number <= 32 ? 1U << (number - 1) : 0;
}

typedef struct wt_symbol {
    double offset, length; /* from the start of its measure; a grace note's may be negative */
    const char *text;      /* a syllable, or a note's id; may be NULL */
    wt_symbol_kind kind;
    int value;
    wt_passes only; /* on which it applies; 0 for all */
    guint voice;
    uint8_t velocity, program; /* a velocity of 0 follows the dynamics */
    bool drum, tie_starts, tie_stops;
} wt_symbol;

typedef struct wt_part {
    const char *name;
    GArray *symbols;
    GArray *ends; /* for each measure that it has, a guint: one past the last of its symbols */
} wt_part;

typedef enum wt_place { WT_NO_SIGN, WT_SIGN_AT_START, WT_SIGN_WITHIN, WT_SIGN_AT_END } wt_place;

/* The signs that decide which measure follows. Names pair a jump with its target. */
enum { WT_UNCLEAR_TIMES = -1 }; /* as `times_in_words` */

typedef struct wt_signs {
    bool starts_repeat, starts_ending, stops_ending;
    int times;          /* that the repeat which ends here is played; 0 if none does */
    int times_in_words; /* as in "play 3 times", for the repeat that the measure is in; or 0 */
    bool after_jump;    /* and again after a da capo */
    wt_passes ending;
    const char *segno, *coda, *dal_segno, *to_coda; /* NULL if absent */
    bool da_capo, fine;
    bool al_fine, al_coda, with_repeats; /* as the jump's words say */
    wt_passes jump_only, coda_only;      /* 0 for the usual passes */
    wt_place coda_sign;                  /* which may mark either end of the jump to a coda */
} wt_signs;

/* What the parts share. */
typedef struct wt_measure {
    double length, lead;  /* the second is what it lacks at its start, as a pickup does */
    double silence;       /* the longest rest of a whole measure, which may misstate its length */
    uint8_t signature[4]; /* as in MIDI */
    int number;
    bool implicit, unmetered;
    wt_signs signs;
} wt_measure;

typedef struct wt_sheet {
    const char *name;
    wt_measure *measures; /* with a spare one at the end, for what the last passes on */
    guint measure_count;
    wt_part *parts;
    guint part_count;
    GStringChunk *syllables;
} wt_sheet;

static inline double wt_signature_quarters(const uint8_t signature[4]) {
    return 4.0 * signature[0] / (1 << signature[1]);
}

/* The symbols of a part in a measure, in order of time. */
static inline const wt_symbol *wt_part_symbols(const wt_part *part, guint measure, guint *count) {
    const guint *ends = (const guint *)(void *)part->ends->data;
    guint first = measure > 0 && measure < part->ends->len ? ends[measure - 1] : 0;
    *count = measure < part->ends->len ? ends[measure] - first : 0;
    return *count ? &g_array_index(part->symbols, wt_symbol, first) : NULL;
}

/* The steps of reading, one file each. `root` must outlive the sheet. */
wt_sheet *wt_sheet_read(const wt_xml *root, const char *name, wt_error *error);
void wt_sheet_free(wt_sheet *sheet);
WT_DEFINE_AUTO(wt_sheet)

/* The index of each measure that is played, as a guint, in order. NULL past the limit, or for jumps
 * that make a loop. */
GArray *wt_sheet_unfold(wt_sheet *sheet, wt_error *error);

/* The score in that order: with only its bars, and then whole. NULL past a limit. */
wt_midi *wt_sheet_lay_bars(const wt_sheet *sheet, const GArray *order, wt_error *error);
wt_midi *wt_sheet_perform(const wt_sheet *sheet, const GArray *order, wt_error *error);

#endif
