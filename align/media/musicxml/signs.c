/* The signs of repeats, endings and jumps. */
#include "align/media/musicxml/part_reader.h"

#include <string.h>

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

/* Whether `letters` are an instruction, as in "D.C. al Fine" and "Menuetto da capo", and no remark
 * such as "tacet on D.C." or a footnote. `brief` and `full` are its two spellings. */
static bool instructs(const char *letters, const char *brief, const char *full) {
    enum { LONGEST_INSTRUCTION = 50 };
    static const char *const RIDERS[] = {"al", "sin", "fin", "senza", "con", "epoi", "poi"};
    if (strlen(letters) > LONGEST_INSTRUCTION || strstr(letters, "tacet"))
        return false;
    if (strstr(letters, full))
        return true;
    /* Many words have "ds" in them, so only a dance's name may come before the short form. */
    bool dance = g_str_has_prefix(letters, "men") || g_str_has_prefix(letters, "minu") ||
                 g_str_has_prefix(letters, "scherzo");
    const char *rest = dance || g_str_has_prefix(letters, brief) ? strstr(letters, brief) : NULL;
    for (size_t i = 0; rest && i < G_N_ELEMENTS(RIDERS); i++)
        if (g_str_has_prefix(rest + strlen(brief), RIDERS[i]))
            return true;
    return rest && !rest[strlen(brief)];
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

void wt_read_jumps(const wt_part_reader *reader, const wt_xml *direction, const wt_xml *sound) {
    g_autoptr(GString) letters = g_string_new(NULL); /* of its words, in lower case */
    bool segno = false, coda = false;
    WT_XML_EACH (type, direction, "direction-type") {
        segno |= wt_xml_child(type, "segno") != NULL;
        coda |= wt_xml_child(type, "coda") != NULL;
        WT_XML_EACH (words, type, "words")
            for (const char *letter = words->text; *letter; letter++)
                if (g_ascii_isalpha(*letter))
                    g_string_append_c(letters, g_ascii_tolower(*letter));
    }
    if (!read_sounding_jumps(reader, sound))
        read_printed_jumps(reader, letters->str, segno, coda);
    wt_signs *signs = &reader->measure->signs;
    signs->al_fine |= strstr(letters->str, "alfine") != NULL;
    signs->al_coda |= strstr(letters->str, "coda") && !g_str_has_prefix(letters->str, "coda");
}
