/* Without compression, a PNG file needs only two checksums. That is not worth a dependency. */
#include "align/base/png.h"

static void append_word(GString *bytes, size_t value) {
    uint32_t big_endian = GUINT32_TO_BE((uint32_t)value);
    g_string_append_len(bytes, (const char *)&big_endian, sizeof big_endian);
}

static uint32_t crc32_of(const char *bytes, size_t size) {
    static const uint32_t POLYNOMIAL = 0xEDB88320;
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint8_t)bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
    }
    return ~crc;
}

/* Takes ownership of `chunk`, which starts with its four-letter type. */
static void append_chunk(GString *file, GString *chunk) {
    g_autoptr(GString) owned = chunk;
    append_word(file, owned->len - 4);
    g_string_append_len(file, owned->str, (gssize)owned->len);
    append_word(file, crc32_of(owned->str, owned->len));
}

/* A zlib stream with one stored block for each row, and its Adler-32 sum. */
static GString *pixel_chunk(const uint8_t *pixels, size_t width, size_t height) {
    enum { ADLER_MODULUS = 65521, NO_FILTER = 0 };
    GString *chunk = g_string_new("IDAT\x78\x01");
    uint32_t sum = 1, sum_of_sums = 0;
    for (size_t row = 0; row < height; row++) {
        uint16_t length = GUINT16_TO_LE((uint16_t)(width + 1));
        g_string_append_c(chunk, (char)(row + 1 == height));
        g_string_append_len(chunk, (const char *)(uint16_t[]){length, (uint16_t)~length}, 4);
        for (size_t i = 0; i <= width; i++) {
            uint8_t byte = i == 0 ? NO_FILTER : *pixels++;
            g_string_append_c(chunk, (char)byte);
            sum = (sum + byte) % ADLER_MODULUS;
            sum_of_sums = (sum_of_sums + sum) % ADLER_MODULUS;
        }
    }
    append_word(chunk, sum_of_sums << 16 | sum);
    return chunk;
}

GString *wt_png_of_greys(const uint8_t *pixels, size_t width, size_t height) {
    GString *file = g_string_new("\x89PNG\r\n\x1A\n"), *header = g_string_new("IHDR");
    append_word(header, width);
    append_word(header, height);
    append_chunk(file, g_string_append_len(header, "\x08\0\0\0\0", 5)); /* 8 bits of grey */
    append_chunk(file, pixel_chunk(pixels, width, height));
    append_chunk(file, g_string_new("IEND"));
    return file;
}
