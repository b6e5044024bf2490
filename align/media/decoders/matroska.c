#include "align/media/decoders/ffmpeg_output.h"

#include <string.h>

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
