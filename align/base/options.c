#include "align/base/options.h"

#include <math.h>
#include <string.h>

static const char *const FLAG_NAMES[] = {"false", "true", NULL};

static const char *const *level_names(const wt_option *option) {
    return option->type == WT_OPTION_FLAG ? FLAG_NAMES : option->choices;
}

const wt_option *wt_option_find(const wt_option *table, const char *name, wt_error *error) {
    g_autoptr(GString) known = g_string_new(NULL);
    for (const wt_option *option = table; option->name; option++) {
        if (strcmp(option->name, name) == 0)
            return option;
        g_string_append_printf(known, "%s%s", known->len ? ", " : "", option->name);
    }
    wt_fail(error, "unknown key \"%.60s\"; the keys are %s", name, known->str);
    return NULL;
}

size_t wt_option_levels(const wt_option *option) {
    const char *const *names = level_names(option);
    size_t count = 0;
    while (names && names[count])
        count++;
    return count;
}

double wt_option_get(const wt_option *option, const void *object) {
    const void *field = (const char *)object + option->offset;
    if (option->type == WT_OPTION_CHOICE || wt_option_is_integer(option))
        return *(const int *)field;
    return option->type == WT_OPTION_FLAG ? *(const bool *)field : *(const double *)field;
}

void wt_option_set(const wt_option *option, void *object, double value) {
    void *field = (char *)object + option->offset;
    if (option->type == WT_OPTION_CHOICE || wt_option_is_integer(option))
        *(int *)field = (int)lround(value);
    else if (option->type == WT_OPTION_FLAG)
        *(bool *)field = value != 0;
    else
        *(double *)field = value;
}

static char *describe_range(const wt_option *option) {
    const char *const *names = level_names(option);
    if (!names)
        return g_strdup_printf("%g to %g", option->min, option->max);
    GString *range = g_string_new(*names);
    while (*++names)
        g_string_append_printf(range, "%s%s", names[1] ? ", " : " or ", *names);
    return g_string_free(range, FALSE);
}

static bool in_range(const wt_option *option, double value) {
    return value >= option->min && value <= option->max &&
           (!wt_option_is_integer(option) || value == round(value));
}

static bool parse_value(const wt_option *option, const char *text, double *value, wt_error *error) {
    const char *const *names = level_names(option);
    bool exact = names && g_strv_contains(names, text); /* choices may differ only in case */
    for (size_t i = 0; names && names[i]; i++) {
        *value = (double)i;
        if ((exact ? strcmp(text, names[i]) : g_ascii_strcasecmp(text, names[i])) == 0)
            return true;
    }
    char *end = NULL;
    *value = g_ascii_strtod(text, &end);
    if (!names && *text && !*end && in_range(option, *value))
        return true;
    g_autofree char *range = describe_range(option);
    return wt_fail(error, "%s is %.60s, but must be %s%s", option->name, *text ? text : "empty",
                   names                          ? ""
                   : wt_option_is_integer(option) ? "a whole number from "
                                                  : "a number from ",
                   range);
}

bool wt_option_from_json(const wt_option *option, const json_t *json, double *value,
                         wt_error *error) {
    if (json_is_string(json))
        return parse_value(option, json_string_value(json), value, error);
    *value = json_number_value(json);
    if (json_is_number(json) && !level_names(option) && in_range(option, *value))
        return true;
    g_autoptr(GString) text = wt_json_format(json, JSON_REAL_PRECISION(15));
    return parse_value(option, g_strchomp(text->str), value, error);
}

json_t *wt_option_to_json(const wt_option *option, double value) {
    if (option->type == WT_OPTION_CHOICE)
        return json_string(option->choices[(int)value]);
    if (wt_option_is_integer(option))
        return json_integer(lround(value));
    return option->type == WT_OPTION_FLAG ? json_boolean(value != 0) : json_real(value);
}

char *wt_option_format(const wt_option *option, double value) {
    const char *const *names = level_names(option);
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    return g_strdup(names ? names[(int)value]
                          : g_ascii_formatd(digits, sizeof digits, "%.15g", value));
}

bool wt_options_assign_json(const wt_option *table, void *object, const char *name,
                            const json_t *json, wt_error *error) {
    const wt_option *option = wt_option_find(table, name, error);
    double value = 0;
    if (!option || !wt_option_from_json(option, json, &value, error))
        return false;
    wt_option_set(option, object, value);
    return true;
}

bool wt_options_assign(const wt_option *table, void *object, const char *assignment,
                       wt_error *error) {
    g_auto(GStrv) parts = g_strsplit(assignment, "=", 2);
    if (g_strv_length(parts) != 2)
        return wt_fail(error, "\"%s\" should have the form name=value", assignment);
    json_auto_t *value = wt_json_text(parts[1]);
    return wt_options_assign_json(table, object, parts[0], value, error);
}

bool wt_options_from_json(const wt_option *table, void *object, const json_t *members,
                          wt_error *error) {
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach ((json_t *)members, key, member) {
        if (!wt_options_assign_json(table, object, key, member, error))
            return false;
    }
    return true;
}

json_t *wt_options_to_json(const wt_option *table, const void *object) {
    json_t *members = json_object();
    for (const wt_option *option = table; option->name; option++)
        json_object_set_new(members, option->name,
                            wt_option_to_json(option, wt_option_get(option, object)));
    return members;
}

void wt_options_describe(const wt_option *table, const void *object, GString *help) {
    for (const wt_option *option = table; option->name; option++) {
        g_autofree char *value = wt_option_format(option, wt_option_get(option, object));
        g_autofree char *setting = g_strdup_printf("%s=%s", option->name, value);
        g_autofree char *range = describe_range(option);
        g_string_append_printf(help, "  %-25s %s (%s%s)\n", setting, option->help, range,
                               wt_option_is_logarithmic(option) ? ", log scale" : "");
    }
}
