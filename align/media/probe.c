#include "align/media/probe.h"

#include "align/base/files.h"

#include <string.h>
#include <unistd.h>

enum { WINDOW = 1 << 17 /* holds any two Ogg pages */, MAX_CHUNKS = 4096, OGG_HEADER = 27 };

typedef struct window {
    int file;
    size_t length;
    uint8_t bytes[WINDOW];
} window;

static void look_at(window *view, size_t offset, size_t length) {
    ssize_t got = pread(view->file, view->bytes, MIN(length, WINDOW), (off_t)offset);
    view->length = got > 0 ? (size_t)got : 0;
}

static bool has(const window *view, size_t at, const char *text) {
    return at + strlen(text) <= view->length && memcmp(view->bytes + at, text, strlen(text)) == 0;
}

static bool contains(const window *view, const char *text) {
    for (size_t at = 0; at < view->length; at++)
        if (view->bytes[at] == (uint8_t)*text && has(view, at, text))
            return true;
    return false;
}

static uint32_t word(const window *view, size_t at, bool big_endian) {
    uint32_t value = 0;
    memcpy(&value, view->bytes + at, sizeof value);
    return big_endian ? GUINT32_FROM_BE(value) : GUINT32_FROM_LE(value);
}

static size_t skip_id3_tags(window *view) {
    size_t start = 0;
    for (int tags = 0; tags < MAX_CHUNKS; tags++) {
        look_at(view, start, 10);
        if (view->length < 10 || !has(view, 0, "ID3"))
            break;
        size_t length = 0;
        for (int i = 6; i < 10; i++)
            length = length << 7 | (view->bytes[i] & 0x7F);
        start += length + (view->bytes[5] & 0x10 ? 20 : 10);
    }
    return start;
}

static void inspect_pcm(window *view, wt_probe *probe) {
    bool aiff = has(view, 0, "FORM");
    size_t riff_end = probe->start + 8 + word(view, 4, aiff), at = probe->start + 12;
    for (int chunks = 0; chunks < MAX_CHUNKS; chunks++) {
        look_at(view, at, 8);
        if (view->length < 8)
            return;
        size_t length = word(view, 4, aiff), end = at + 8 + length;
        if (has(view, 0, aiff ? "SSND" : "data")) {
            /* A writer on a pipe leaves zero or a huge number. */
            bool unknown =
                length == 0 ? riff_end != probe->size : length >= 0x7F000000 && end > probe->size;
            probe->streamed_length = unknown && !aiff ? at + 4 : 0;
            probe->truncated = !unknown && end > probe->size;
            return;
        }
        at = end + length % 2;
    }
}

static void inspect_ogg(window *view, wt_probe *probe) {
    enum { FLAGS = 5, SERIAL = 14, SEGMENTS = 26, END_OF_STREAM = 4 };
    uint32_t first_serial = word(view, SERIAL, false);
    look_at(view, probe->size - MIN(probe->size, WINDOW), WINDOW);
    probe->truncated = true;
    for (size_t at = 0; at + OGG_HEADER <= view->length;) {
        if (!has(view, at, "OggS")) {
            at++;
            continue;
        }
        size_t table = at + OGG_HEADER, segments = view->bytes[at + SEGMENTS],
               end = table + segments;
        for (size_t i = table; i < table + segments && i < view->length; i++)
            end += view->bytes[i];
        probe->truncated = end > view->length || !(view->bytes[at + FLAGS] & END_OF_STREAM);
        probe->chained = word(view, at + SERIAL, false) != first_serial;
        at = end;
    }
}

static void inspect_mp4(window *view, wt_probe *probe) {
    size_t at = probe->start;
    for (int boxes = 0; boxes < MAX_CHUNKS && at < probe->size; boxes++) {
        look_at(view, at, 16);
        if (view->length < 16)
            return;
        size_t length = word(view, 0, true);
        if (length == 1)
            length = (size_t)((uint64_t)word(view, 8, true) << 32 | word(view, 12, true));
        if (length < 8)
            return;
        probe->truncated = length > probe->size - at;
        if (has(view, 4, "moov")) {
            look_at(view, at, length);
            probe->edit_list = contains(view, "elst") || contains(view, "iTunSMPB");
        }
        at += MIN(length, probe->size);
    }
}

static bool starts_mpeg_frame(const window *view) {
    size_t at = 0;
    while (at < view->length && view->bytes[at] == 0) /* padding after a tag */
        at++;
    if (at + 4 > view->length)
        return false;
    uint32_t header = word(view, at, true);
    bool layer_2_or_3 = (header >> 17 & 3) == 1 || (header >> 17 & 3) == 2;
    return header >> 21 == 0x7FF && layer_2_or_3 && (header >> 12 & 15) != 15 &&
           (header >> 10 & 3) != 3;
}

static wt_container recognize(const window *view) {
    if (has(view, 0, "MThd"))
        return WT_CONTAINER_MIDI;
    if (has(view, 0, "\x93NUMPY"))
        return WT_CONTAINER_NPY;
    if ((has(view, 0, "RIFF") && has(view, 8, "WAVE")) ||
        (has(view, 0, "FORM") && has(view, 8, "AIF")))
        return WT_CONTAINER_PCM;
    if (has(view, 0, "fLaC"))
        return WT_CONTAINER_FLAC;
    if (has(view, 0, "OggS") && view->length >= OGG_HEADER)
        return WT_CONTAINER_OGG;
    if (has(view, 4, "ftyp"))
        return WT_CONTAINER_MP4;
    if (contains(view, "MThd") && contains(view, "MTrk"))
        return WT_CONTAINER_MIDI;
    return starts_mpeg_frame(view) ? WT_CONTAINER_MPEG : WT_CONTAINER_OTHER;
}

wt_probe wt_probe_descriptor(int file, size_t size) {
    g_autofree window *view = g_new(window, 1);
    view->file = file;
    wt_probe probe = {.size = size, .start = skip_id3_tags(view)};
    look_at(view, probe.start, WINDOW);
    probe.container = recognize(view);
    if (probe.container == WT_CONTAINER_PCM)
        inspect_pcm(view, &probe);
    else if (probe.container == WT_CONTAINER_OGG)
        inspect_ogg(view, &probe);
    else if (probe.container == WT_CONTAINER_MP4)
        inspect_mp4(view, &probe);
    return probe;
}

bool wt_probe_file(const char *path, wt_probe *probe, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return false;
    *probe = wt_probe_descriptor(file, size);
    close(file);
    return true;
}
