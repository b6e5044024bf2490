/* Containers that state how many bytes of samples they hold: WAV, RF64, Wave64, AIFF, CAF, AU. */
#include "align/media/containers/window.h"

enum { FORMAT_MPEG = 0x50, FORMAT_MP3 = 0x55, LONGEST_PADDING = 4096, LOOK_AHEAD = 64 };

/* How a container frames its chunks: a name, a length and the content. */
typedef struct layout {
    const char *magic, *form, *samples; /* at byte 0; at `form_at`; the name of their chunk */
    size_t form_at, first_chunk, name_bytes, length_bytes, alignment;
    size_t preamble; /* bytes of that chunk before the samples */
    bool big_endian, length_counts_header;
} layout;

static const layout LAYOUTS[] = {
    {"RIFF", "WAVE", "data", 8, 12, 4, 4, 2, 0, false, false},
    {"RIFF", "RMP3", "data", 8, 12, 4, 4, 2, 0, false, false},
    {"RIFX", "WAVE", "data", 8, 12, 4, 4, 2, 0, true, false},
    {"RF64", "WAVE", "data", 8, 12, 4, 4, 2, 0, false, false},
    {"BW64", "WAVE", "data", 8, 12, 4, 4, 2, 0, false, false},
    {"riff", "wave", "data", 24, 40, 16, 8, 8, 0, false, true},
    {"FORM", "AIF", "SSND", 8, 12, 4, 4, 2, 8, true, false},
    {"caff", "desc", "data", 8, 8, 4, 8, 1, 4, true, false},
    /* AU has a fixed header, and no chunks. */
    {".snd", "", NULL, 0, 0, 4, 4, 1, 0, true, false},
    {"dns.", "", NULL, 0, 0, 4, 4, 1, 0, false, false},
};

/* Where the content of the samples' chunk starts, and the field that states its length. */
typedef struct samples_chunk {
    size_t start;
    wt_correction field;
    size_t counted_header; /* bytes that the field counts besides the content */
    bool mpeg;
} samples_chunk;

static const layout *layout_of(const wt_window *view) {
    for (size_t i = 0; i < G_N_ELEMENTS(LAYOUTS); i++)
        if (wt_window_has(view, 0, LAYOUTS[i].magic) &&
            wt_window_has(view, LAYOUTS[i].form_at, LAYOUTS[i].form))
            return &LAYOUTS[i];
    return NULL;
}

bool wt_pcm_recognize(const wt_window *view) {
    return layout_of(view) != NULL;
}

/* The field at `offset` in a window on the file's byte `origin`. */
static wt_correction read_field(const wt_window *view, size_t origin, size_t offset, size_t bytes,
                                bool big_endian) {
    return (wt_correction){origin + offset, bytes, big_endian,
                           wt_window_number(view, offset, bytes, big_endian)};
}

static bool find_au_samples(const wt_window *view, const layout *form, const wt_probe *probe,
                            samples_chunk *samples) {
    enum { OFFSET = 4, LENGTH = 8, HEADER = 24 };
    samples->start = probe->start + wt_window_number(view, OFFSET, 4, form->big_endian);
    samples->field = read_field(view, probe->start, LENGTH, 4, form->big_endian);
    return view->length >= HEADER;
}

static bool find_samples_chunk(wt_window *view, const layout *form, const wt_probe *probe,
                               samples_chunk *samples) {
    enum { DS64_DATA_LENGTH = 8 };
    size_t header = form->name_bytes + form->length_bytes, at = probe->start + form->first_chunk;
    samples->counted_header = form->length_counts_header ? header : 0;
    samples->mpeg = g_str_equal(form->form, "RMP3");
    for (int chunks = 0; chunks < WT_MAX_CHUNKS; chunks++) {
        wt_window_move(view, at, LOOK_AHEAD);
        wt_correction field =
            read_field(view, at, form->name_bytes, form->length_bytes, form->big_endian);
        if (view->length < header)
            return false;
        if (wt_window_has(view, 0, form->samples)) {
            samples->start = at + header;
            samples->field = samples->field.bytes ? samples->field : field;
            return true;
        }
        if (wt_window_has(view, 0, "ds64")) /* RF64's lengths of 64 bits */
            samples->field = read_field(view, at, header + DS64_DATA_LENGTH, 8, false);
        if (wt_window_has(view, 0, "fmt ")) {
            uint64_t format = wt_window_number(view, header, 2, form->big_endian);
            samples->mpeg |= format == FORMAT_MPEG || format == FORMAT_MP3;
        }
        size_t length = MIN(field.value, probe->end) + header - samples->counted_header;
        at += (length + form->alignment - 1) / form->alignment * form->alignment;
    }
    return false;
}

/* What a writer on a pipe leaves for a length: about the largest signed or unsigned number. */
static bool is_placeholder(const wt_correction *field) {
    if (field->bytes == 8)
        return field->value >> 62;
    return (field->value >= 0x7F000000 && field->value <= 0x80000100) || field->value >= 0xFFFF0000;
}

static bool starts_chunk_or_tag(wt_window *view, const layout *form, size_t at, size_t end) {
    wt_window_move(view, at, LOOK_AHEAD);
    if (wt_window_has(view, 0, "ID3") || wt_window_has(view, 0, "TAG") ||
        wt_window_has(view, 0, "APETAGEX"))
        return true;
    bool named = form->samples && view->length >= form->name_bytes + form->length_bytes;
    for (int i = 0; named && i < 4; i++)
        named = g_ascii_isprint(view->bytes[i]);
    return named && wt_window_number(view, form->name_bytes, form->length_bytes,
                                     form->big_endian) <= end - at;
}

/* Whether the samples can really end at `at`, which lies within the file. */
static bool ends_samples(wt_window *view, const layout *form, size_t at, wt_probe *probe) {
    for (size_t padding = 0; padding < form->alignment && at + padding <= probe->end; padding++) {
        bool followed = starts_chunk_or_tag(view, form, at + padding, probe->end);
        probe->joined = wt_pcm_recognize(view);
        if (followed || probe->joined || at + padding == probe->end)
            return true;
    }
    return false;
}

void wt_pcm_inspect(wt_window *view, wt_probe *probe) {
    const layout *form = layout_of(view);
    samples_chunk samples = {0};
    bool found = form->samples ? find_samples_chunk(view, form, probe, &samples)
                               : find_au_samples(view, form, probe, &samples);
    if (!found || samples.start > probe->end)
        return;
    uint64_t stated = samples.field.value - MIN(samples.field.value, samples.counted_header);
    size_t present = probe->end - samples.start, length = MIN(stated, present);
    bool unstated = stated <= form->preamble || is_placeholder(&samples.field);
    probe->truncated = stated > present && !unstated;
    if (stated > present ? unstated : !ends_samples(view, form, samples.start + length, probe)) {
        /* A recorder that is cut off leaves the length at which it last saved its header. */
        probe->overlong = !unstated && present - length > LONGEST_PADDING;
        length = unstated || probe->overlong ? present : length;
    }
    probe->samples_start = samples.start + form->preamble;
    if (samples.mpeg) {
        probe->container = WT_CONTAINER_MPEG;
        probe->start = samples.start;
        probe->end = samples.start + length;
    } else if (length != stated) {
        probe->length = samples.field;
        probe->length.value = MIN(length + samples.counted_header,
                                  samples.field.bytes == 8 ? UINT64_MAX : UINT32_MAX);
    }
}
