/* Reads a score, as MIDI or as MusicXML, and writes it as MIDI. */
#include "align/base/files.h"
#include "align/base/output.h"
#include "align/media/containers/container.h"
#include "align/media/musicxml/sheet.h"

#include <warptune/limits.h>

static const char *const REPAIRS[WT_REPAIR_KINDS] = {
    [WT_REPAIR_JUNK] = "skipped bytes outside the tracks",
    [WT_REPAIR_HEADER] = "read a malformed header as a standard one",
    [WT_REPAIR_TRACK_COUNT] = "read the tracks that are there, not the number in the header",
    [WT_REPAIR_TRACK_LENGTH] = "ignored a wrong track length",
    [WT_REPAIR_TRUNCATED] = "kept the events before a track breaks off",
    [WT_REPAIR_TRACK_END] = "corrected a missing or early end of track",
    [WT_REPAIR_ILLEGAL_EVENT] = "dropped illegal events",
    [WT_REPAIR_DATA_RANGE] = "limited data bytes to 127",
    [WT_REPAIR_UNRELEASED] = "ended notes that are never released",
    [WT_REPAIR_FAR_EVENTS] = "dropped events that lie far beyond the music",
    [WT_REPAIR_DELTA] = "read overlong or negative delta times as they were meant",
    [WT_REPAIR_DIVISION] = "read an impossible SMPTE time division as ticks in a quarter note",
    [WT_REPAIR_META] = "corrected illegal meta or sysex events",
    [WT_REPAIR_PORTS] = "let ports beyond the 32nd share the instruments of earlier ones",
};

static wt_midi *parse_musicxml(const void *bytes, size_t size, const char *name, wt_error *error) {
    WT_AUTO(wt_xml_document) document = wt_xml_document_parse(bytes, size, name, error);
    WT_AUTO(wt_sheet) sheet = document ? wt_sheet_read(wt_xml_root(document), name, error) : NULL;
    g_autoptr(GArray) order = sheet ? wt_sheet_unfold(sheet, error) : NULL;
    return order ? wt_sheet_perform(sheet, order, error) : NULL;
}

static wt_midi *parse(const void *bytes, size_t size, const char *name, bool verbatim,
                      wt_error *error) {
    if (wt_is_musicxml(bytes, size))
        return parse_musicxml(bytes, size, name, error);
    WT_AUTO(wt_midi) midi = wt_midi_new(name, 0);
    if (!wt_smf_parse(midi, bytes, size, error))
        return NULL;
    if (!verbatim) {
        wt_smf_make_legal(midi);
        wt_smf_assign_ports(midi);
    }
    if (!wt_midi_finish(midi, error))
        return NULL;
    g_autoptr(GString) repairs = g_string_new(NULL);
    for (int repair = 0; repair < WT_REPAIR_KINDS; repair++)
        if (midi->repairs >> repair & 1)
            g_string_append_printf(repairs, "%s%s", repairs->len ? "; " : "", REPAIRS[repair]);
    if (repairs->len)
        wt_warn(error, "%s: repaired: %s", name, repairs->str);
    return g_steal_pointer(&midi);
}

wt_midi *wt_midi_parse(const void *bytes, size_t size, const char *name, wt_error *error) {
    return parse(bytes, size, name, false, error);
}

static wt_midi *parse_file(const char *path, bool verbatim, wt_error *error) {
    g_autoptr(GBytes) bytes = wt_file_read(path, WT_MAX_MIDI_BYTES, error);
    if (!bytes)
        return NULL;
    return parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), path, verbatim, error);
}

wt_midi *wt_midi_read(const char *path, wt_error *error) {
    return parse_file(path, false, error);
}

wt_midi *wt_midi_read_verbatim(const char *path, wt_error *error) {
    return parse_file(path, true, error);
}

bool wt_midi_write(const wt_midi *midi, const char *path, wt_error *error) {
    return wt_write_file(path, wt_smf_format(midi), error);
}
