#include "align/base/text.h"

#include "align/base/files.h"

#include <math.h>
#include <string.h>

/* The wide encoding that the bytes are in, or NULL. Sets the length of the byte-order mark. */
static const char *wide_encoding(const char *bytes, size_t size, size_t *mark) {
    static const struct {
        const char *mark, *encoding;
        size_t length;
    } MARKS[] = {{"\xFF\xFE\0\0", "UTF-32LE", 4},
                 {"\0\0\xFE\xFF", "UTF-32BE", 4},
                 {"\xFF\xFE", "UTF-16LE", 2},
                 {"\xFE\xFF", "UTF-16BE", 2},
                 {"\xEF\xBB\xBF", NULL, 3}};
    for (size_t i = 0; i < G_N_ELEMENTS(MARKS); i++) {
        if (size >= MARKS[i].length && memcmp(bytes, MARKS[i].mark, MARKS[i].length) == 0) {
            *mark = MARKS[i].length;
            return MARKS[i].encoding;
        }
    }
    *mark = 0;
    if (size >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3])
        return "UTF-16LE";
    if (size >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3])
        return "UTF-16BE";
    return NULL;
}

char *wt_text_decode(const void *bytes, size_t size, const char *name, wt_error *error) {
    size_t mark = 0;
    const char *encoding = wide_encoding(bytes, size, &mark);
    const char *body = (const char *)bytes + mark;
    gsize length = size - mark;
    g_autofree char *text =
        encoding ? g_convert(body, (gssize)length, "UTF-8", encoding, NULL, &length, NULL)
                 : g_strndup(body, length);
    if (!text || strlen(text) != length) {
        bool zipped = size >= 4 && memcmp(bytes, "PK\3\4", 4) == 0;
        wt_fail(error, "%s: not a text file%s", name, zipped ? "; save the sheet as CSV" : "");
        return NULL;
    }
    if (length > 0 && text[length - 1] == '\x1A') /* the end-of-file mark of DOS */
        text[length - 1] = '\0';
    return g_steal_pointer(&text);
}

char *wt_text_read(const char *path, size_t limit, wt_error *error) {
    g_autoptr(GBytes) bytes = wt_file_read(path, limit, error);
    if (!bytes)
        return NULL;
    return wt_text_decode(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), path, error);
}

bool wt_text_number(const char *text, double *value) {
    char digits[64];
    size_t length = 0;
    const char *comma = strrchr(text, ','), *point = strrchr(text, '.');
    const char *grouping = !comma || !point ? "" : comma < point ? "," : ".";
    for (; *text; text++) {
        if (length + 1 == sizeof digits || !strchr("0123456789+-.,eE", *text))
            return false;
        if (*text != *grouping)
            digits[length++] = (char)(*text == ',' ? '.' : *text);
        else if (strspn(text + 1, "0123456789") != 3)
            return false;
    }
    digits[length] = '\0';
    char *end = NULL;
    *value = g_ascii_strtod(digits, &end);
    return length > 0 && !*end && isfinite(*value);
}

bool wt_text_clock(const char *text, double *seconds) {
    static const char DIGITS[] = "0123456789";
    double sign = *text == '-' ? -1 : 1, minutes = 0, rest = 0;
    text += *text == '-';
    int fields = 0;
    for (size_t length; (length = strspn(text, DIGITS)) > 0 && text[length] == ':';
         text += length + 1) {
        double field = g_ascii_strtod(text, NULL);
        if (++fields > 2 || length > 6 || (fields == 2 && field >= 60))
            return false;
        minutes = 60 * minutes + field;
    }
    /* With one digit, it is more likely a bar and its beat. */
    if (fields == 0 || strspn(text, DIGITS) != 2 || strpbrk(text, "eE") ||
        !wt_text_number(text, &rest) || rest > 60)
        return false;
    *seconds = sign * (60 * minutes + rest);
    return true;
}

bool wt_text_number_or_clock(const char *text, double *value) {
    return wt_text_number(text, value) || wt_text_clock(text, value);
}

char *wt_text_printable(const char *text) {
    GString *printable = g_string_new(NULL);
    while (*text) {
        gunichar character = g_utf8_get_char_validated(text, -1);
        if (g_unichar_validate(character) && !g_unichar_iscntrl(character)) {
            g_string_append_unichar(printable, character);
            text = g_utf8_next_char(text);
        } else {
            g_string_append_printf(printable, "\\x%02X", (guchar)*text++);
        }
    }
    return g_string_free(printable, FALSE);
}

static void append_cell(GString *csv, const char *text, const char *guard) {
    bool formula = *text && strchr("=+-@\t\r", *text);
    bool quoted =
        *text && (strpbrk(text, ",;\t\"\r\n") || *text == ' ' || g_str_has_suffix(text, " "));
    g_string_append(csv, quoted ? "\"" : "");
    g_string_append(csv, formula ? guard : "");
    for (; *text; text++) {
        if (*text == '"')
            g_string_append_c(csv, '"');
        g_string_append_c(csv, *text);
    }
    g_string_append(csv, quoted ? "\"" : "");
}

void wt_csv_append_text(GString *csv, const char *text) {
    append_cell(csv, text, "'");
}

void wt_csv_append_path(GString *csv, const char *path) {
    append_cell(csv, path, "./");
}

void wt_text_append_seconds(GString *text, double seconds) {
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append(text, g_ascii_formatd(digits, sizeof digits, "%.6f", seconds));
}
