/* Seeded MusicXML scores, with the signs that change what is played. */
#include "align/base/random.h"
#include "eval/check/music.h"

#define SIGN(text) "<direction><direction-type>" text "</direction-type></direction>"
#define WORDS(text) SIGN("<words>" text "</words>")
#define LEFT(text) "<barline location='left'>" text "</barline>"
#define RIGHT(text) "<barline location='right'>" text "</barline>"
#define FORWARD LEFT("<repeat direction='forward'/>")
#define ENDING(number, type) "<ending number='" number "' type='" type "'/>"
#define BACKWARD "<repeat direction='backward'/>"
#define PICK(list, random) (list)[gsl_rng_uniform_int(random, G_N_ELEMENTS(list))]

enum { BARS = 7, QUARTER = 6 /* divisions */ };

/* What stands at the start and at the end of each bar. */
static const char *const FORMS[][BARS][2] = {
    {[1] = {FORWARD},
     [3] = {LEFT(ENDING("1", "start")), RIGHT(ENDING("1", "stop") BACKWARD)},
     [4] = {LEFT(ENDING("2", "start")), RIGHT(ENDING("2", "discontinue"))}},
    {[1] = {NULL, RIGHT(BACKWARD)},
     [3] = {NULL, WORDS("Fine")},
     [6] = {NULL, WORDS("D.C. al Fine")}},
    {[1] = {"<sound segno='s'/>"},
     [2] = {NULL, "<sound tocoda='c'/>"},
     [4] = {NULL, "<sound dalsegno='s'/>"},
     [5] = {"<sound coda='c'/>"}},
    {[2] = {LEFT(ENDING("1, 2", "start")), RIGHT(ENDING("1, 2", "stop") BACKWARD)},
     [3] = {LEFT(ENDING("3", "start")), RIGHT(ENDING("3", "stop"))},
     [5] = {FORWARD, RIGHT("<repeat direction='backward' times='3'/>")}},
    {[1] = {SIGN("<segno/>")},
     [2] = {FORWARD, RIGHT("<repeat direction='backward' after-jump='yes'/>")},
     [3] = {NULL, WORDS("To Coda")},
     [4] = {NULL, WORDS("D.S. al Coda")},
     [5] = {SIGN("<coda/>")}},
    {[2] = {NULL, "<sound fine='yes'/>"},
     [4] = {NULL, RIGHT(BACKWARD)},
     [6] = {NULL, "<sound dacapo='yes'/>"}},
};

static const char *const MARKS[] = {
    SIGN("<dynamics><pp/></dynamics>"),
    SIGN("<dynamics><fp/></dynamics>"),
    SIGN("<dynamics><ff/></dynamics>"),
    SIGN("<pedal type='start'/>"),
    SIGN("<pedal type='change'/>"),
    SIGN("<pedal type='stop'/>"),
    SIGN("<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. "
         "72</per-minute></metronome>"),
    SIGN("<metronome><beat-unit>half</beat-unit><per-minute>66</per-minute></metronome>"),
    ("<direction><direction-type/><offset sound='yes'>2</offset><sound tempo='150' "
     "dynamics='70'/></direction>"),
    "<sound damper-pedal='yes' time-only='2'/>",
    "<attributes><key><fifths>-3</fifths><mode>minor</mode></key></attributes>",
    "<note><grace/><pitch><step>D</step><octave>5</octave></pitch><voice>1</voice></note>",
};

static void add_pitch(GString *xml, bool drum, size_t degree, int alter) {
    if (drum)
        g_string_append_printf(xml,
                               "<unpitched><display-step>%c</display-step><display-octave>%zu</"
                               "display-octave></unpitched>",
                               "CDEFGAB"[degree % 7], 4 + degree / 7);
    else
        g_string_append_printf(
            xml, "<pitch><step>%c</step><alter>%d</alter><octave>%zu</octave></pitch>",
            "CDEFGAB"[degree % 7], alter, 4 + degree / 7);
}

static void add_verses(GString *xml, gsl_rng *random) {
    static const char *const JOINS[] = {"single", "single", "begin", "middle", "end"};
    static const char *const TEXTS[] = {"la", "Sum", "mer,", "night.", "caf\xC3\xA9", "1. and"};
    for (int verse = 1; verse <= 2 && wt_random_chance(random, 0.8); verse++) {
        const char *join = PICK(JOINS, random), *text = PICK(TEXTS, random);
        g_string_append_printf(
            xml, "<lyric number='%d'><syllabic>%s</syllabic><text>%s</text>%s</lyric>", verse, join,
            text, wt_random_chance(random, 0.05) ? "<end-line/>" : "");
    }
}

/* Notes, rests, chords and tied pairs that fill `length` divisions. */
static void add_voice(GString *xml, int part, int voice, int length, gsl_rng *random) {
    static const int LENGTHS[] = {2, 3, 3, 6, 6, 9, 12};
    for (int duration = 0; length > 0; length -= duration) {
        duration = PICK(LENGTHS, random);
        duration = MIN(duration, length);
        size_t kind = gsl_rng_uniform_int(random, 8), degree = gsl_rng_uniform_int(random, 12);
        bool tied = kind == 1 && duration % 2 == 0, chord = kind == 2;
        if (part < 2 && wt_random_chance(random, 0.2))
            g_string_append(xml, PICK(MARKS, random));
        for (int twin = 0; twin <= (tied || chord); twin++) {
            g_string_append_printf(xml, "<note id='n%zu'>%s", xml->len,
                                   chord && twin             ? "<chord/>"
                                   : kind == 3 && voice == 2 ? "<cue/>"
                                                             : "");
            if (kind == 0)
                g_string_append(xml, "<rest/>");
            else
                add_pitch(xml, part == 2, degree + (chord && twin ? 2 : 0), (int)degree % 3 - 1);
            g_string_append_printf(xml, "<duration>%d</duration>%s<voice>%d</voice>%s",
                                   duration >> tied,
                                   !tied  ? ""
                                   : twin ? "<tie type='stop'/>"
                                          : "<tie type='start'/>",
                                   voice, part == 2 && kind > 5 ? "<instrument id='snare'/>" : "");
            if (part == 0 && kind > 0 && !twin)
                add_verses(xml, random);
            g_string_append(xml, "</note>");
        }
    }
}

static void add_bar(GString *xml, uint64_t seed, int part, int bar, gsl_rng *random) {
    const char *const *signs = FORMS[seed % G_N_ELEMENTS(FORMS)][bar];
    bool pickup = seed % 2, compound = bar >= 5;
    int length = bar == 0 && pickup ? QUARTER : (compound ? 3 : 4) * QUARTER;
    g_string_append_printf(xml, "<measure number='%d'%s>", bar + !pickup,
                           bar == 0 && pickup ? " implicit='yes'" : "");
    if (bar == 0 || bar == 5)
        g_string_append_printf(xml,
                               "<attributes><divisions>%d</divisions><key><fifths>2</fifths></"
                               "key><time><beats>%s</beats>"
                               "<beat-type>%d</beat-type></time>%s</attributes>",
                               QUARTER, compound ? "3+3" : "4", compound ? 8 : 4,
                               part == 1 ? "<transpose><chromatic>-2</chromatic><octave-change>-1</"
                                           "octave-change></transpose>"
                                         : "");
    g_string_append(xml, signs[0] && part == 0 ? signs[0] : "");
    add_voice(xml, part, 1, length, random);
    if (part == 1) {
        g_string_append_printf(
            xml,
            "<backup><duration>%d</duration></backup><forward><duration>3</duration></forward>",
            length);
        add_voice(xml, part, 2, length - 3, random);
    }
    g_string_append(g_string_append(xml, signs[1] && part == 0 ? signs[1] : ""), "</measure>");
}

GString *wt_make_musicxml(uint64_t seed) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "notation");
    GString *xml = g_string_new(
        "<?xml version='1.0' encoding='UTF-8'?><score-partwise><part-list>"
        "<score-part id='P0'><part-name>Voice</part-name><midi-instrument id='voice'>"
        "<midi-program>54</midi-program></midi-instrument></score-part><score-part id='P1'/>"
        "<score-part id='P2'><midi-instrument id='snare'><midi-unpitched>39</midi-unpitched>"
        "</midi-instrument></score-part></part-list>");
    for (int part = 0; part < 3; part++) {
        g_string_append_printf(xml, "<part id='P%d'>", part);
        for (int bar = 0; bar < BARS; bar++)
            add_bar(xml, seed, part, bar, random);
        g_string_append(xml, "</part>");
    }
    return g_string_append(xml, "</score-partwise>");
}
