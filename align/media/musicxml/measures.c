/* Walks the parts and measures of a score, and settles what each measure's length and number are.
 */
#include "align/media/musicxml/part_reader.h"

#include <string.h>
#include <warptune/limits.h>

/* Quarter notes by which rounded tuplets may miss the bar line: just under a 128th note. */
static const double ROUNDING = 0.03;

/* The first <divisions> of a measure, which some editors put after its first note; or 0. */
static double first_divisions(const wt_xml *content) {
    WT_XML_EACH (attributes, content, "attributes")
        if (wt_xml_child(attributes, "divisions"))
            return wt_number_or(wt_xml_text(attributes, "divisions"), 0);
    return 0;
}

static int compare_symbols(gconstpointer first, gconstpointer second, gpointer unused) {
    (void)unused;
    const wt_symbol *a = first, *b = second;
    if (fabs(a->offset - b->offset) > 1e-6)
        return a->offset > b->offset ? 1 : -1;
    return (a->kind > b->kind) - (a->kind < b->kind);
}

/* A measure that has no number of its own, such as "X1", goes on from the one before. */
static void read_number(const wt_sheet *sheet, wt_measure *measure, const wt_xml *element) {
    const char *shown = wt_xml_attribute(element, "text"),
               *number =
                   shown && g_ascii_isdigit(*shown) ? shown : wt_xml_attribute(element, "number");
    int before = measure > sheet->measures ? measure[-1].number : 0;
    guint64 value = number ? g_ascii_strtoull(number, NULL, 10) : 0;
    measure->implicit = wt_xml_says(element, "implicit", "yes");
    measure->number = !number                                        ? before + !measure->implicit
                      : g_ascii_isdigit(number[strspn(number, " ")]) ? (int)MIN(value, 1 << 30)
                                                                     : before;
}

/* `content` is the <measure> itself, or in a timewise score its <part>. */
static bool read_measure(wt_part_reader *reader, guint index, const wt_xml *measure,
                         const wt_xml *content, wt_error *error) {
    GArray *symbols = reader->part->symbols;
    guint first = symbols->len;
    while (reader->part->ends->len < index)
        g_array_append_val(reader->part->ends, first);
    reader->measure = &reader->sheet->measures[index];
    if (reader->measure->number < 0)
        read_number(reader->sheet, reader->measure, measure);
    if (reader->part->ends->len == 0 && first_divisions(content) > 0)
        reader->divisions = first_divisions(content);
    reader->position = reader->onset = 0;
    for (const wt_xml *item = content ? content->child : NULL; item; item = item->next) {
        if (wt_xml_is(item, "attributes"))
            wt_read_attributes(reader, item);
        else if (wt_xml_is(item, "direction") || wt_xml_is(item, "sound"))
            wt_read_direction(reader, item);
        else if (wt_xml_is(item, "barline"))
            wt_read_barline(reader, item, error);
        else if ((wt_xml_is(item, "note") || wt_xml_is(item, "backup") ||
                  wt_xml_is(item, "forward")) &&
                 !wt_read_note(reader, item, error))
            return false;
    }
    wt_place_graces(reader);
    if (reader->repeats_measure && symbols->len == first)
        wt_warn(error,
                "%s: bar %d has the sign that repeats a measure, but not its notes; it is silent",
                reader->sheet->name, reader->measure->number);
    reader->repeats_measure = false;
    if (symbols->len > first) /* stable */
        g_qsort_with_data(&g_array_index(symbols, wt_symbol, first), (gint)(symbols->len - first),
                          sizeof(wt_symbol), compare_symbols, NULL);
    g_array_append_val(reader->part->ends, symbols->len);
    return true;
}

static const wt_xml *child_with_id(const wt_xml *parent, const char *name, const char *id) {
    WT_XML_EACH (child, parent, name)
        if (wt_xml_says(child, "id", id))
            return child;
    return NULL;
}

/* Before its version 4, MuseScore marked as cues the small notes that it played. */
static bool marks_small_notes_as_cues(const wt_xml *root) {
    const char *editor =
        wt_xml_text(wt_xml_child(wt_xml_child(root, "identification"), "encoding"), "software");
    return editor && g_pattern_match_simple("MuseScore ?.*", editor) &&
           editor[strlen("MuseScore ")] < '4';
}

/* Sibelius and Dorico name an instrument's sound, and no program. The aligner mostly needs to know
 * whether its notes die away. From 1; the first row that fits counts. */
static int program_of_sound(const char *sound) {
    static const struct {
        const char *prefix;
        int program;
    } SOUNDS[] = {{"voice", 53},
                  {"strings.violin", 41},
                  {"strings.viola", 42},
                  {"strings.cello", 43},
                  {"strings.contrabass", 44},
                  {"strings", 49},
                  {"wind.flutes", 74},
                  {"wind.reed.oboe", 69},
                  {"wind.reed.bassoon", 71},
                  {"wind.reed.saxophone", 66},
                  {"wind", 72},
                  {"brass.trumpet", 57},
                  {"brass.french-horn", 61},
                  {"brass", 58},
                  {"pluck.bass", 34},
                  {"pluck.harp", 47},
                  {"pluck", 25},
                  {"keyboard.organ", 20},
                  {"keyboard.accordion", 22},
                  {"keyboard.harpsichord", 7},
                  {"drum.timpani", 48},
                  {"pitched-percussion", 12}};
    for (size_t i = 0; sound && i < G_N_ELEMENTS(SOUNDS); i++)
        if (g_str_has_prefix(sound, SOUNDS[i].prefix))
            return SOUNDS[i].program;
    return 1;
}

static bool read_part(wt_sheet *sheet, const wt_xml *root, const wt_xml *element, wt_error *error) {
    const char *id = wt_xml_attribute(element, "id");
    const wt_xml *entry = child_with_id(wt_xml_child(root, "part-list"), "score-part", id);
    wt_part *part = &sheet->parts[sheet->part_count++];
    *part = (wt_part){wt_xml_text(entry, "part-name"), g_array_new(FALSE, FALSE, sizeof(wt_symbol)),
                      g_array_new(FALSE, FALSE, sizeof(guint))};
    g_autoptr(GHashTable) instruments = g_hash_table_new(g_str_hash, g_str_equal);
    WT_XML_EACH (instrument, entry, "midi-instrument")
        if (wt_xml_attribute(instrument, "id"))
            g_hash_table_insert(instruments, (char *)wt_xml_attribute(instrument, "id"),
                                (wt_xml *)instrument);
    const char *sound = wt_xml_text(wt_xml_child(entry, "score-instrument"), "instrument-sound");
    wt_part_reader reader = {.sheet = sheet,
                             .part = part,
                             .instruments = instruments,
                             .instrument = wt_xml_child(entry, "midi-instrument"),
                             .usual_program = program_of_sound(sound),
                             .cues_sound = marks_small_notes_as_cues(root),
                             .divisions = 1,
                             .full_length = 4};
    bool timewise = wt_xml_is(root, "score-timewise");
    guint index = 0;
    WT_XML_EACH (measure, timewise ? root : element, "measure")
        if (!read_measure(&reader, index++, measure,
                          timewise ? child_with_id(measure, "part", id) : measure, error))
            return false;
    return true;
}

/* A short measure is the end of a bar if it opens the piece, has no number of its own, or fills up
 * the measure before it. Other short ones are the start of a bar, and so is a second ending. */
static bool is_upbeat(const wt_sheet *sheet, const wt_measure *measure, double full) {
    if (measure->unmetered || measure->length >= full)
        return false;
    if (measure == sheet->measures)
        return sheet->measure_count > 1;
    bool completes =
        measure[-1].lead == 0 && fabs(measure[-1].length + measure->length - full) < ROUNDING;
    return !measure->signs.starts_ending && (completes || measure->implicit);
}

/* A measure is as long as its longest voice, whatever the time signature says. */
static void settle_lengths(wt_sheet *sheet) {
    static const wt_measure COMMON_TIME = {.signature = {4, 2, 24, 8}};
    const wt_measure *before = &COMMON_TIME;
    for (wt_measure *measure = sheet->measures; measure < sheet->measures + sheet->measure_count;
         before = measure++) {
        if (!measure->signature[0]) {
            memcpy(measure->signature, before->signature, sizeof measure->signature);
            measure->unmetered |= before->unmetered;
        }
        double full = wt_signature_quarters(measure->signature);
        bool may_be_pickup = measure->implicit || measure == sheet->measures;
        if (measure->length == 0 || !may_be_pickup)
            measure->length = fmax(measure->length, fmin(measure->silence, full));
        if (measure->length == 0 || fabs(measure->length - full) < ROUNDING)
            measure->length = full;
        measure->lead = is_upbeat(sheet, measure, full) ? full - measure->length : 0;
    }
}

static wt_sheet *read_parts(const wt_xml *root, const wt_xml *parts, guint measure_count,
                            const char *name, wt_error *error) {
    WT_AUTO(wt_sheet) sheet = g_new(wt_sheet, 1);
    *sheet = (wt_sheet){name,
                        g_new0(wt_measure, measure_count + 1),
                        measure_count,
                        g_new(wt_part, WT_MAX_MUSICXML_PARTS),
                        0,
                        g_string_chunk_new(1 << 10)};
    for (guint i = 0; i < measure_count; i++)
        sheet->measures[i].number = -1; /* until the first part that has it says */
    WT_XML_EACH (part, parts, "part")
        if (!read_part(sheet, root, part, error))
            return NULL;
    settle_lengths(sheet);
    return g_steal_pointer(&sheet);
}

wt_sheet *wt_sheet_read(const wt_xml *root, const char *name, wt_error *error) {
    bool timewise = wt_xml_is(root, "score-timewise");
    const wt_xml *parts = timewise ? wt_xml_child(root, "measure") : root;
    guint part_count = wt_xml_count(parts, "part"),
          measure_count = timewise ? wt_xml_count(root, "measure") : 0;
    WT_XML_EACH (part, timewise ? NULL : root, "part")
        measure_count = MAX(measure_count, wt_xml_count(part, "measure"));
    if (!timewise && !wt_xml_is(root, "score-partwise"))
        wt_fail(error, "%s: not a MusicXML score: it starts with <%.60s>", name, root->name);
    else if (part_count == 0 || measure_count == 0)
        wt_fail(error, "%s: the score has no measures", name);
    else if (part_count > WT_MAX_MUSICXML_PARTS || measure_count > WT_MAX_UNFOLDED_BARS)
        wt_fail(error, "%s: past the limit of %d parts and %d bars", name, WT_MAX_MUSICXML_PARTS,
                WT_MAX_UNFOLDED_BARS);
    else
        return read_parts(root, parts, measure_count, name, error);
    return NULL;
}

void wt_sheet_free(wt_sheet *sheet) {
    if (!sheet)
        return;
    for (guint i = 0; i < sheet->part_count; i++) {
        g_array_unref(sheet->parts[i].symbols);
        g_array_unref(sheet->parts[i].ends);
    }
    g_free(sheet->parts);
    g_free(sheet->measures);
    g_string_chunk_free(sheet->syllables);
    g_free(sheet);
}
