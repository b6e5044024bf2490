#include "align/media/containers/container.h"

#include "align/base/files.h"
#include "align/media/containers/window.h"

static size_t skip_leading_tags(wt_window *view) {
    enum { ID3_HEADER = 10, HAS_FOOTER = 0x10 };
    size_t start = 0;
    for (int tags = 0; tags < WT_MAX_CHUNKS; tags++) {
        wt_window_move(view, start, ID3_HEADER);
        if (view->length < ID3_HEADER || !wt_window_has(view, 0, "ID3"))
            break;
        size_t length = 0;
        for (int i = 6; i < ID3_HEADER; i++)
            length = length << 7 | (view->bytes[i] & 0x7F);
        start += length + ID3_HEADER + (view->bytes[5] & HAS_FOOTER ? ID3_HEADER : 0);
    }
    return start;
}

/* An APE tag, an ID3v1 tag or both. A picture in them can look like damaged frames. */
static void leave_out_trailing_tags(wt_window *view, wt_probe *probe) {
    enum { ID3V1 = 128, APE_FOOTER = 32, APE_LENGTH = 12, APE_HEADER_FLAG = 23 };
    wt_window_move(view, probe->end - MIN(probe->end, ID3V1), ID3V1);
    if (probe->end - probe->start > ID3V1 && wt_window_has(view, 0, "TAG"))
        probe->end -= ID3V1;
    wt_window_move(view, probe->end - MIN(probe->end, APE_FOOTER), APE_FOOTER);
    if (view->length < APE_FOOTER || !wt_window_has(view, 0, "APETAGEX"))
        return;
    size_t length = wt_window_number(view, APE_LENGTH, 4, false) +
                    (view->bytes[APE_HEADER_FLAG] & 0x80 ? APE_FOOTER : 0);
    if (length < probe->end - probe->start)
        probe->end -= length;
}

/* A whole file ends with a whole page that ends its stream. The window holds any two pages. */
static void inspect_ogg(wt_window *view, wt_probe *probe) {
    enum { FLAGS = 5, SEGMENTS = 26, HEADER = 27, END_OF_STREAM = 4 };
    wt_window_move(view, probe->end - MIN(probe->end, WT_WINDOW_BYTES), WT_WINDOW_BYTES);
    for (size_t at = 0; at + HEADER <= view->length;) {
        if (!wt_window_has(view, at, "OggS")) {
            at++;
            continue;
        }
        size_t table = at + HEADER, segments = view->bytes[at + SEGMENTS], end = table + segments;
        for (size_t i = table; i < table + segments && i < view->length; i++)
            end += view->bytes[i];
        probe->truncated = end > view->length || !(view->bytes[at + FLAGS] & END_OF_STREAM);
        at = end;
    }
}

static void inspect_mp4(wt_window *view, wt_probe *probe) {
    enum { BOX_HEADER = 8, LONG_BOX_HEADER = 16 };
    size_t at = probe->start;
    for (int boxes = 0; boxes < WT_MAX_CHUNKS && at < probe->end; boxes++) {
        wt_window_move(view, at, LONG_BOX_HEADER);
        size_t length = wt_window_number(view, 0, 4, true);
        if (length == 1)
            length = wt_window_number(view, BOX_HEADER, 8, true);
        if (view->length < LONG_BOX_HEADER || length < BOX_HEADER)
            return;
        probe->truncated = length > probe->end - at;
        if (wt_window_has(view, 4, "moov")) {
            wt_window_move(view, at, length);
            probe->edit_list =
                wt_window_contains(view, "elst") || wt_window_contains(view, "iTunSMPB");
        }
        at += MIN(length, probe->end);
    }
}

/* The bytes of the layer 2 or 3 frame whose header is at `at`: 0 in free format, where the header
 * does not say, and -1 if there is no such header. */
static int mpeg_frame_length(const wt_window *view, size_t at) {
    static const short KILOBITS[3][15] = {
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},  /* MPEG-1, layer 3 */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384}, /* and layer 2 */
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}};     /* MPEG-2 and 2.5 */
    static const int RATES[] = {44100, 48000, 32000};
    uint32_t header = (uint32_t)wt_window_number(view, at, 4, true), version = header >> 19 & 3,
             layer = 4 - (header >> 17 & 3), bits = header >> 12 & 15, rate = header >> 10 & 3;
    if (header >> 21 != 0x7FF || (layer != 2 && layer != 3) || bits == 15 || rate == 3)
        return -1;
    int slower = version == 3   ? 1
                 : version == 2 ? 2
                                : 4,
        samples = slower > 1 && layer == 3 ? 576 : 1152;
    int bytes =
        samples * 125 * KILOBITS[slower > 1 ? 2 : layer == 2][bits] / (RATES[rate] / slower);
    return bytes ? bytes + (int)(header >> 9 & 1) : 0;
}

static bool starts_mpeg_frame(const wt_window *view) {
    size_t at = 0;
    while (at < view->length && view->bytes[at] == 0) /* padding after a tag */
        at++;
    return mpeg_frame_length(view, at) >= 0;
}

/* Moves the start past what is left of a frame, or past a tag that misstates its length. Frames
 * must then follow one another for longer than they do inside a video. */
static bool find_mpeg_frames(const wt_window *view, wt_probe *probe) {
    enum { LONGEST_FRAME = 2881, UNBROKEN_BYTES = 1 << 15, FEWEST_FRAMES = 8, ID3V1 = 128 };
    bool quicktime = wt_window_has(view, 4, "mdat") || wt_window_has(view, 4, "wide");
    size_t reach = probe->start > 0 ? WT_WINDOW_BYTES - UNBROKEN_BYTES : LONGEST_FRAME;
    for (size_t first = 0; !quicktime && first < MIN(reach, view->length); first++) {
        size_t at = first, frames = 0,
               goal = MIN(first + UNBROKEN_BYTES, view->length - MIN(view->length, ID3V1));
        for (int length; at < goal && (length = mpeg_frame_length(view, at)) > 0; frames++)
            at += (size_t)length;
        if (at >= goal && frames >= FEWEST_FRAMES) {
            probe->start += first;
            return true;
        }
    }
    return false;
}

static wt_container recognize(const wt_window *view) {
    if (wt_window_has(view, 0, "MThd"))
        return WT_CONTAINER_MIDI;
    if (wt_window_has(view, 0, "\x93NUMPY"))
        return WT_CONTAINER_NPY;
    if (wt_pcm_recognize(view))
        return WT_CONTAINER_PCM;
    if (wt_window_has(view, 0, "fLaC"))
        return WT_CONTAINER_FLAC;
    if (wt_window_has(view, 0, "OggS"))
        return WT_CONTAINER_OGG;
    if (wt_window_has(view, 4, "ftyp"))
        return WT_CONTAINER_MP4;
    if (wt_window_contains(view, "MThd") && wt_window_contains(view, "MTrk"))
        return WT_CONTAINER_MIDI;
    return starts_mpeg_frame(view) ? WT_CONTAINER_MPEG : WT_CONTAINER_OTHER;
}

wt_probe wt_probe_descriptor(int file, size_t size) {
    g_autofree wt_window *view = g_new(wt_window, 1);
    view->file = file;
    size_t tags = skip_leading_tags(view);
    wt_probe probe = {.start = MIN(tags, size), .end = size};
    wt_window_move(view, probe.start, WT_WINDOW_BYTES);
    probe.container = recognize(view);
    if (probe.container == WT_CONTAINER_OTHER && find_mpeg_frames(view, &probe))
        probe.container = WT_CONTAINER_MPEG;
    if (probe.container == WT_CONTAINER_PCM)
        wt_pcm_inspect(view, &probe);
    else if (probe.container == WT_CONTAINER_OGG)
        inspect_ogg(view, &probe);
    else if (probe.container == WT_CONTAINER_MP4)
        inspect_mp4(view, &probe);
    else if (probe.container == WT_CONTAINER_MPEG || probe.container == WT_CONTAINER_FLAC)
        leave_out_trailing_tags(view, &probe);
    else if (probe.container == WT_CONTAINER_OTHER &&
             (probe.notation = wt_notation_format(view->bytes, view->length)))
        probe.container =
            g_str_equal(probe.notation, "MusicXML") ? WT_CONTAINER_MIDI : WT_CONTAINER_NOTATION;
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
