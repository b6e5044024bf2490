#include "align/media/decoders/ffmpeg_output.h"

#include <glib.h>
#include <math.h>
#include <string.h>

static const char *const ZERO_BASED_FORMATS[] = {"mov", "matroska", "ogg", "flv",
                                                 "asf", "nut",      NULL};
static const char *const BROADCAST_FORMATS[] = {"mpeg", NULL};
static const char *const EXACT_CODECS[] = {"pcm_", "flac",    "alac", "wavpack", "ape",    "tta",
                                           "tak",  "shorten", "dsd_", "opus",    "vorbis", NULL};

/* What follows `part` in the text, or NULL. */
static const char *after(const char *text, const char *part) {
    const char *found = text ? strstr(text, part) : NULL;
    return found ? found + strlen(part) : NULL;
}

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; text && *prefixes; prefixes++)
        if (g_str_has_prefix(text, *prefixes))
            return true;
    return false;
}

/* From HH:MM:SS.SS or plain seconds; 0 for anything else. */
static double parse_seconds(const char *text) {
    double seconds = 0;
    for (char *end = NULL; text; text = *end == ':' ? end + 1 : NULL)
        seconds = 60 * seconds + g_ascii_strtod(text, &end);
    return isfinite(seconds) ? seconds : 0;
}

static bool reports_damage(const char *line) {
    return strstr(line, "[error]") || strstr(line, "[fatal]") ||
           (strstr(line, "[warning]") && strstr(line, "corrupt"));
}

wt_ffmpeg_log wt_ffmpeg_log_parse(const char *text) {
    const char *format = after(text, "[info] Input #0, "),
               *times = after(text, "\n[info]   Duration: ");
    g_autofree char *demuxer =
        g_strdup_printf("[%.*s", format ? (int)strcspn(format, ",") : 0, format ? format : "");
    wt_ffmpeg_log log = {.duration = strstr(text, "Estimating duration") ? 0 : parse_seconds(times),
                         .start = parse_seconds(after(times, ", start: "))};
    log.timestamped =
        starts_with_any(format, ZERO_BASED_FORMATS) || starts_with_any(format, BROADCAST_FORMATS);
    /* ffmpeg shows the delay that iTunes states as a late start. */
    log.starts_at_zero = starts_with_any(format, ZERO_BASED_FORMATS) && !strstr(text, "iTunSMPB");
    log.exact_codec =
        starts_with_any(after(after(text, "[info] Stream mapping:"), " -> #0:0 ("), EXACT_CODECS);
    bool decoding = false, has_default = false;
    for (const char *next = text; next; next = after(next, "\n")) {
        g_autofree char *line = g_strndup(next, strcspn(next, "\n"));
        decoding |= g_str_has_prefix(line, "[info] Stream mapping:");
        /* Before that, the decoders of pictures have their say too. */
        log.damaged |= reports_damage(line) && (decoding || g_str_has_prefix(line, demuxer));
        if (decoding || !g_str_has_prefix(line, "[info]   Stream #0:"))
            continue;
        log.streams += !strstr(line, "(attached pic)");
        if (!strstr(line, ": Audio: "))
            continue;
        if (!has_default && strstr(line, "(default)")) {
            has_default = true;
            log.default_track = log.tracks;
        }
        log.tracks++;
    }
    return log;
}

/* Element IDs, without the bits that mark their length. */
enum {
    SEGMENT = 0x8538067,
    TRACKS = 0x654AE6B,
    TRACK = 0x2E,
    AUDIO = 0x61,
    RATE = 0x35,
    CHANNELS = 0x1F,
    CLUSTER = 0xF43B675,
    CLUSTER_TIME = 0x67,
    BLOCK_GROUP = 0x20,
    BLOCK = 0x21,
    SIMPLE_BLOCK = 0x23,
};
enum {
    BLOCK_HEADER = 4 /* the track, a relative timestamp and flags */,
    LARGEST_ELEMENT = 1 << 26
};
static const double TICK = 0.001;

/* A number whose first byte has a leading zero for each byte that follows, and then a one. */
static bool read_number(FILE *stream, uint64_t *value) {
    int byte = getc(stream);
    if (byte <= 0)
        return false;
    int marker = (int)g_bit_storage((gulong)byte) - 1;
    *value = (uint64_t)(byte ^ 1 << marker);
    for (int i = marker; i < 7 && (byte = getc(stream)) >= 0; i++)
        *value = *value << 8 | (uint64_t)byte;
    return byte >= 0;
}

static bool read_content(wt_matroska *reader, size_t size) {
    g_array_set_size(reader->samples, (guint)(size / sizeof(float) + 1));
    return fread(reader->samples->data, 1, size, reader->stream) == size;
}

static bool read_block(wt_matroska *reader, size_t size) {
    uint8_t header[BLOCK_HEADER];
    if (size < sizeof header || fread(header, sizeof header, 1, reader->stream) != 1 ||
        !read_content(reader, size - sizeof header))
        return false;
    g_array_set_size(reader->samples, reader->samples->len - 1);
    uint32_t *words = (uint32_t *)(void *)reader->samples->data;
    for (guint i = 0; G_BYTE_ORDER != G_LITTLE_ENDIAN && i < reader->samples->len; i++)
        words[i] = GUINT32_FROM_LE(words[i]);
    reader->time = reader->cluster_time + TICK * (int16_t)(header[1] << 8 | header[2]);
    return true;
}

static bool read_field(wt_matroska *reader, uint64_t id, size_t size) {
    if (!read_content(reader, size))
        return false;
    uint64_t bits = 0;
    for (size_t i = 0; i < MIN(size, sizeof bits); i++)
        bits = bits << 8 | (uint8_t)reader->samples->data[i];
    double real = 0;
    memcpy(&real, &bits, sizeof real);
    if (id == RATE)
        reader->rate = real > 0 && real < INT32_MAX ? (int)real : 0;
    else if (id == CHANNELS)
        reader->channels = (int)MIN(bits, INT32_MAX);
    else if (id == CLUSTER_TIME)
        reader->cluster_time = TICK * (double)bits;
    return true;
}

bool wt_matroska_next_block(wt_matroska *reader) {
    for (uint64_t id = 0, size = 0;
         read_number(reader->stream, &id) && read_number(reader->stream, &size);) {
        if (id == SEGMENT || id == TRACKS || id == TRACK || id == AUDIO || id == CLUSTER ||
            id == BLOCK_GROUP)
            continue; /* with the elements inside it */
        bool block = id == BLOCK || id == SIMPLE_BLOCK;
        if (size > LARGEST_ELEMENT ||
            !(block ? read_block(reader, size) : read_field(reader, id, size)))
            return false;
        if (block && reader->channels > 0 && reader->samples->len >= (guint)reader->channels)
            return true;
    }
    return false;
}
