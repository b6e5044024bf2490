/* The signs of repeats, endings and jumps. */
#include "align/media/musicxml/part_reader.h"

#include <string.h>

#define EN_DASH "\u2013"
#define SEGNO_GLYPH "\U0001D10B"
#define CODA_GLYPH "\U0001D10C"

wt_passes wt_passes_parse(const char *text) {
    wt_passes passes = 0;
    int previous = 0;
    for (bool range = false; text && *text;) {
        if (!g_ascii_isdigit(*text)) {
            range |= *text == '-' || g_str_has_prefix(text, EN_DASH);
            text++;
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

static void read_ending(wt_measure *measure, const wt_xml *ending) {
    if (!wt_xml_says(ending, "type", "start")) {
        measure->signs.stops_ending = true;
        return;
    }
    /* The bracket's text may name more passes than its number, as in "1.-3.". */
    wt_passes numbered = wt_passes_parse(wt_xml_attribute(ending, "number")),
              printed = wt_passes_parse(ending->text);
    measure->signs.starts_ending = true;
    measure->signs.ending |= (printed & numbered) == numbered ? printed : numbered;
}

/* A repeat that starts at a measure's right is the next measure's, and the other way round. */
void wt_read_barline(const wt_part_reader *reader, const wt_xml *barline,
                     const wt_error *warnings) {
    wt_measure *measure = reader->measure;
    bool at_start = reader->position == 0, left = wt_xml_says(barline, "location", "left");
    wt_signs *after = &(left || at_start ? measure : measure + 1)->signs,
             *before =
                 &(left && at_start && measure > reader->sheet->measures ? measure - 1 : measure)
                      ->signs;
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
        measure->signs.coda_sign = left || at_start ? WT_SIGN_AT_START : WT_SIGN_AT_END;
}

static bool take_name(const char **name, const wt_xml *sound, const char *attribute) {
    const char *value = wt_xml_attribute(sound, attribute);
    *name = value ? value : *name;
    return value;
}

/* Returns whether the <sound> has any. */
static bool read_sounding_jumps(wt_measure *measure, wt_place place, const wt_xml *sound) {
    wt_signs *here = &measure->signs, *target = &measure[place == WT_SIGN_AT_END].signs;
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

/* Appends the words of `text` in lower case, each followed by a space. "D. C." becomes "dc". */
static void append_words(GString *words, const char *text) {
    for (bool initial = false; *text;) {
        size_t length = 0;
        while (g_ascii_isalpha(text[length]))
            length++;
        if (length == 0) {
            g_string_append(words, g_str_has_prefix(text, SEGNO_GLYPH)  ? "$ "
                                   : g_str_has_prefix(text, CODA_GLYPH) ? "@ "
                                                                        : "");
            text++;
            continue;
        }
        g_string_truncate(words, words->len - (initial && length == 1));
        initial = length == 1 && g_ascii_toupper(*text) == 'D' && text[1] == '.';
        for (; length > 0; length--)
            g_string_append_c(words, g_ascii_tolower(*text++));
        g_string_append_c(words, ' ');
    }
}

/* What a direction prints, with a space around each word, $ for a segno and @ for a coda sign. */
static GString *words_of(const wt_xml *direction) {
    GString *words = g_string_new(" ");
    WT_XML_EACH (type, direction, "direction-type") {
        for (const wt_xml *mark = type->child; mark; mark = mark->next) {
            const char *sign = wt_xml_is(mark, "symbol") ? mark->text : mark->name;
            if (wt_xml_is(mark, "words") || wt_xml_is(mark, "rehearsal"))
                append_words(words, mark->text);
            else
                g_string_append(words, g_str_has_prefix(sign, "segno")  ? "$ "
                                       : g_str_has_prefix(sign, "coda") ? "@ "
                                                                        : "");
        }
    }
    return words;
}

static bool has_any(const char *words, const char *const *phrases) {
    for (; *phrases; phrases++)
        if (strstr(words, *phrases))
            return true;
    return false;
}
#define SAYS(words, ...) has_any(words, (const char *const[]){__VA_ARGS__, NULL})

/* Sibelius and others print the signs and words of a jump, but give no <sound> for them. A footnote
 * or a remark such as "tacet on D.S." is no instruction, and nor is a title over the first bar. */
static void read_printed_jumps(wt_measure *measure, wt_place place, bool opens_piece,
                               const char *words) {
    enum { LONGEST_INSTRUCTION = 60 };
    wt_signs *here = &measure->signs, *target = &measure[place == WT_SIGN_AT_END].signs;
    if (strlen(words) > LONGEST_INSTRUCTION ||
        SAYS(words, " tacet ", " only ", " on d", " on the d", " after d"))
        return;
    if (SAYS(words, " ds ", " dal segno ", " dal $ "))
        here->dal_segno = here->dal_segno ? here->dal_segno : "";
    else if (SAYS(words, " dc ", " da capo ", " dacapo "))
        here->da_capo |= !opens_piece;
    else if (g_str_has_prefix(words, " fine ") || g_str_has_prefix(words, " fin "))
        here->fine = true;
    else if (SAYS(words, " to coda ", " to @ ", " al coda ", " alla coda ", " al @ "))
        here->to_coda = here->to_coda ? here->to_coda : "";
    else if (strchr(words, '$'))
        target->segno = target->segno ? target->segno : "";
    else if (strchr(words, '@'))
        here->coda_sign = place;
    else if (g_str_has_prefix(words, " coda "))
        target->coda = target->coda ? target->coda : "";
}

static bool has_word(const char *pattern, const char *text) {
    return g_regex_match_simple(pattern, text, G_REGEX_CASELESS, 0);
}

/* The count in "3x", "play three times" and the like, or 0. "3x only" means the third time, and
 * other words beside a count leave it unclear. */
static int times_in(const char *text) {
    static const char *const NUMBERS[] = {"one",    "two",    "three", "four", "five",
                                          "six",    "seven",  "eight", "nine", "ten",
                                          "eleven", "twelve", NULL};
    static GRegex *pattern;
    if (g_once_init_enter(&pattern)) {
        g_autofree char *spelled = g_strjoinv("|", (char **)NUMBERS);
        g_autofree char *source = g_strdup_printf(
            "^[\\s(\\[]*(?:play|repeat)?\\s*(.*?)(?<!\\w)(?|[x\u00D7]\\s?([0-9]{1,2})|(1|one) time|"
            "([0-9]{1,2}|%s|\\w+(?:teen|ty))[\\s-]*"
            "(?:[x\u00D7](?:'?s)?|times|mal|fois|volte|veces)|"
            "(thrice|dreimal|(?<=play )once))(?!\\w)\\W*(.*)$",
            spelled);
        g_once_init_leave(&pattern,
                          g_regex_new(source, G_REGEX_CASELESS | G_REGEX_DOTALL, 0, NULL));
    }
    enum { LONGEST = 200 }; /* bytes; a longer text is no count, and would be slow to match */
    g_autoptr(GMatchInfo) match = NULL;
    if (strlen(text) > LONGEST || !g_regex_match(pattern, text, 0, &match))
        return 0;
    g_auto(GStrv) parts = g_match_info_fetch_all(match);
    if (*parts[1] || *parts[3])
        return has_word("only|tacet", text) ? 0 : WT_UNCLEAR_TIMES;
    int times = g_ascii_isdigit(*parts[2])             ? (int)g_ascii_strtoull(parts[2], NULL, 10)
                : has_word("thrice|dreimal", parts[2]) ? 3
                                                       : WT_UNCLEAR_TIMES;
    for (int i = 0; NUMBERS[i]; i++)
        times = g_ascii_strcasecmp(parts[2], NUMBERS[i]) == 0 ? i + 1 : times;
    /* "Repeat 1x" agrees with a repeat sign, and "play 1x" contradicts it. */
    return times == 1 && has_word("play", text) ? WT_UNCLEAR_TIMES : times;
}

/* Editors split the text where the font changes, which may be inside a word or between two. */
static int times_in_words(const wt_xml *direction) {
    g_autoptr(GString) apart = g_string_new(NULL);
    g_autoptr(GString) joined = g_string_new(NULL);
    WT_XML_EACH (type, direction, "direction-type")
        WT_XML_EACH (mark, type, "words") {
            g_string_append_printf(apart, "%s ", mark->text);
            g_string_append(joined, mark->text);
        }
    int times = times_in(apart->str);
    return times ? times : times_in(joined->str);
}

void wt_read_jumps(const wt_part_reader *reader, const wt_xml *direction, const wt_xml *sound,
                   double position) {
    wt_measure *measure = reader->measure;
    wt_place place = position <= 0                     ? WT_SIGN_AT_START
                     : position >= reader->full_length ? WT_SIGN_AT_END
                                                       : WT_SIGN_WITHIN;
    g_autoptr(GString) words = words_of(direction);
    if (!read_sounding_jumps(measure, place, sound))
        read_printed_jumps(measure, place, measure == reader->sheet->measures && position <= 0,
                           words->str);
    int times = times_in_words(direction);
    if (times != 0 && measure->signs.times_in_words <= MAX(times, 0))
        measure->signs.times_in_words = times;
    measure->signs.al_fine |= SAYS(words->str, " al fine ");
    measure->signs.al_coda |= SAYS(words->str, " al coda ", " al @ ", " la coda ", " alla coda ");
    measure->signs.with_repeats |= SAYS(words->str, " con rep", " con rip", " with rep");
}
