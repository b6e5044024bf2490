/* Formats of written music. MusicXML is read, and the users of the others are told what to do. */
#include "align/media/containers/container.h"

#include <glib.h>
#include <string.h>

enum { INSPECTED = 1 << 17 };

/* A file that has this start, or is text, and has the marks somewhere. */
static const struct {
    const char *name, *start, *marks[2];
} FORMATS[] = {
    {"MuseScore", "PK\3\4", {".mscx", ""}},
    {"MuseScore", "PK\3\4", {"score_style.mss", ""}},
    {"Guitar Pro", "PK\3\4", {"score.gpif", ""}},
    {"Finale", "PK\3\4", {"vnd.makemusic", ""}},
    {"MusicXML", "PK\3\4", {"musicxml", ""}},
    {"MusicXML", "PK\3\4", {".xml", ""}},
    {"Guitar Pro",
     "\x18"
     "FICHIER GUITAR",
     {"", ""}},
    {"Guitar Pro", "BCFZ", {"", ""}},
    {"Sibelius", "\x0FSIBELIUS", {"", ""}},
    {"Finale", "ENIGMA ", {"", ""}},
    {"PDF", "%PDF-", {"", ""}},
    {"MusicXML", NULL, {"<score-partwise", ""}},
    {"MusicXML", NULL, {"<score-timewise", ""}},
    {"MusicXML", NULL, {"<!DOCTYPE score-", ""}},
    {"a MusicXML opus", NULL, {"<opus", ""}},
    {"MuseScore", NULL, {"<museScore", ""}},
    {"MEI", NULL, {"<mei", ""}},
    {"MEI", NULL, {"music-encoding.org", ""}},
    {"Humdrum kern", NULL, {"**kern", ""}},
    {"LilyPond", NULL, {"\\version", "{"}},
    {"LilyPond", NULL, {"\\relative", "{"}},
    {"ABC", NULL, {"X:", "\nK:"}},
};

/* Text in any encoding has next to no control codes, once the zeros of UTF-16 are left out. */
static bool is_text(const GString *content) {
    size_t controls = 0;
    for (size_t i = 0; i < content->len; i++)
        controls += g_ascii_iscntrl(content->str[i]) && !g_ascii_isspace(content->str[i]);
    return controls <= content->len / 50;
}

const char *wt_notation_format(const uint8_t *bytes, size_t size) {
    g_autoptr(GString) content = g_string_new(NULL);
    for (size_t i = 0; i < MIN(size, INSPECTED); i++)
        if (bytes[i])
            g_string_append_c(content, (char)bytes[i]);
    bool text = is_text(content);
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++)
        if ((FORMATS[i].start ? g_str_has_prefix(content->str, FORMATS[i].start) : text) &&
            strstr(content->str, FORMATS[i].marks[0]) && strstr(content->str, FORMATS[i].marks[1]))
            return FORMATS[i].name;
    return NULL;
}

bool wt_is_musicxml(const uint8_t *bytes, size_t size) {
    bool midi = size >= 4 && memcmp(bytes, "MThd", 4) == 0;
    return !midi && g_strcmp0(wt_notation_format(bytes, size), "MusicXML") == 0;
}

bool wt_notation_refuse(const char *path, const char *format, wt_error *error) {
    return wt_fail(error,
                   "%s: this is notation (%s), which warptune does not read; export it as MIDI "
                   "or MusicXML from a notation program, and give that file",
                   path, format);
}
