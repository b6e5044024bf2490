#include "align/base/json.h"

#include "align/base/guard.h"
#include "align/base/text.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

json_t *wt_json_text(const char *text) {
    if (g_utf8_validate(text, -1, NULL))
        return json_string(text);
    g_autofree char *printable = wt_text_printable(text);
    return json_string(printable);
}

json_t *wt_json_number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *wt_json_numbers(const double *values, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, wt_json_number(values[i]));
    return array;
}

double wt_json_get_number(const json_t *object, const char *key) {
    const json_t *member = json_object_get(object, key);
    return json_is_number(member) ? json_number_value(member) : (double)NAN;
}

GArray *wt_rows_column(const json_t *rows, const char *key) {
    GArray *values = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0; i < json_array_size(rows); i++)
        g_array_append_vals(values, &(double){wt_json_get_number(json_array_get(rows, i), key)}, 1);
    return values;
}

json_t *wt_json_at(const json_t *root, const char *path) {
    g_auto(GStrv) steps = g_strsplit(path, "/", -1);
    json_t *value = NULL;
    for (char **step = steps; *step; step++, root = value)
        value = json_is_array(root) ? json_array_get(root, g_ascii_strtoull(*step, NULL, 10))
                                    : json_object_get(root, *step);
    return value;
}

const char *wt_json_get_text(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

json_t *wt_json_parse(const char *text, const char *name, wt_error *error) {
    json_error_t fault;
    json_auto_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    if (json_is_object(value))
        return json_incref(value);
    if (value)
        wt_fail(error, "%s: expected a JSON object", name);
    else
        wt_fail(error, "%s: line %d: not valid JSON: %s", name, fault.line, fault.text);
    return NULL;
}

json_t *wt_json_read(const char *path, wt_error *error) {
    wt_guard_input(path);
    return wt_json_read_within(path, WT_MAX_JSON_BYTES, error);
}

json_t *wt_json_read_within(const char *path, size_t limit, wt_error *error) {
    g_autofree char *text = wt_text_read(path, limit, error);
    return text ? wt_json_parse(text, path, error) : NULL;
}

static int append_piece(const char *piece, size_t size, void *text) {
    g_string_append_len(text, piece, (gssize)size);
    return 0;
}

GString *wt_json_format(const json_t *value, size_t flags) {
    GString *text = g_string_new(NULL);
    json_dump_callback(value, append_piece, text, flags | JSON_ENCODE_ANY);
    return g_string_append_c(text, '\n');
}

bool wt_json_take_version(json_t *object, const char *format, int newest, wt_error *error) {
    if (json_object_get(object, "format") &&
        strcmp(wt_json_get_text(object, "format"), format) != 0)
        return wt_fail(error, "its format is not %s", format);
    double version = json_object_get(object, "version") ? wt_json_get_number(object, "version") : 1;
    if (!(version >= 1))
        return wt_fail(error, "version must be a number from 1");
    if (version > newest)
        return wt_fail(error, "version %g needs a newer warptune; this one reads up to %d", version,
                       newest);
    json_object_del(object, "format");
    json_object_del(object, "version");
    return true;
}
