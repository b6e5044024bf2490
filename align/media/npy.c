#include "align/media/npy.h"

#include <glib.h>
#include <string.h>

enum { SHORTEST_PREAMBLE = 10, LONGEST_PREAMBLE = 12 };

/* What follows `'key':` in the header, which is a Python dictionary; or empty. */
static const char *value_of(const char *header, const char *key) {
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "': ") : "";
}

static bool parse_shape(const char *shape, wt_npy *matrix) {
    char *end = NULL;
    if (*shape != '(')
        return false;
    matrix->rows = g_ascii_strtoull(shape + 1, &end, 10);
    matrix->columns = g_ascii_strtoull(end + strspn(end, "L, "), &end, 10);
    return matrix->rows > 0 && matrix->columns > 0 && end[strspn(end, "L, ")] == ')';
}

bool wt_npy_parse(const void *bytes, size_t size, const char *name, wt_npy *matrix,
                  wt_error *error) {
    const uint8_t *file = bytes;
    if (size < LONGEST_PREAMBLE || memcmp(file, "\x93NUMPY", 6) != 0)
        return wt_fail(error, "%s: not a .npy file", name);
    size_t preamble = file[6] == 1 ? SHORTEST_PREAMBLE : LONGEST_PREAMBLE, length = 0;
    for (size_t i = preamble; i-- > 8;)
        length = length << 8 | file[i];
    if (length > size - preamble)
        return wt_fail(error, "%s: the .npy header is cut short", name);
    g_autofree char *header = g_strndup((const char *)file + preamble, length);
    const char *type = value_of(header, "descr");
    matrix->item_size = g_str_has_prefix(type, "|u1'")   ? 1
                        : g_str_has_prefix(type, "<f4'") ? 4
                        : g_str_has_prefix(type, "<f8'") ? 8
                                                         : 0;
    if (matrix->item_size == 0)
        return wt_fail(error, "%s: features must be uint8, or little-endian float32 or float64",
                       name);
    if (!parse_shape(value_of(header, "shape"), matrix))
        return wt_fail(error, "%s: features must be a matrix of frames by bins", name);
    matrix->column_major = g_str_has_prefix(value_of(header, "fortran_order"), "True");
    matrix->items = file + preamble + length;
    return matrix->rows <= (size - preamble - length) / matrix->item_size / matrix->columns ||
           wt_fail(error, "%s: the .npy data is cut short", name);
}

double wt_npy_at(const wt_npy *matrix, size_t row, size_t column) {
    size_t index =
        matrix->column_major ? column * matrix->rows + row : row * matrix->columns + column;
    union {
        uint64_t wide_bits;
        uint32_t narrow_bits;
        double wide;
        float narrow;
    } item = {0};
    if (matrix->item_size == 1)
        return matrix->items[index];
    memcpy(&item, matrix->items + index * matrix->item_size, matrix->item_size);
    if (matrix->item_size == 4) {
        item.narrow_bits = GUINT32_FROM_LE(item.narrow_bits);
        return item.narrow;
    }
    item.wide_bits = GUINT64_FROM_LE(item.wide_bits);
    return item.wide;
}
