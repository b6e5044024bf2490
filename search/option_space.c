#include "search/option_space.h"

#include <math.h>
#include <string.h>

/* The distinct values that a member lists. */
static bool read_values(const wt_option *option, const json_t *member, wt_axis *axis, size_t *count,
                        wt_error *error) {
    size_t listed = json_is_array(member) ? json_array_size(member) : 1;
    if (listed == 0 || listed > (wt_option_levels(option) ? WT_MAX_LEVELS : 2))
        return wt_fail(error, "%s must be a value or %s", option->name,
                       wt_option_levels(option) ? "a list of choices" : "[min, max]");
    *count = 0;
    for (size_t i = 0; i < listed; i++) {
        double value = 0;
        if (!wt_option_from_json(option, json_is_array(member) ? json_array_get(member, i) : member,
                                 &value, error))
            return false;
        size_t place = 0;
        while (place < *count && axis->levels[place] != value)
            place++;
        axis->levels[place] = value;
        *count += place == *count;
    }
    axis->min = axis->levels[0];
    axis->max = axis->levels[*count - 1];
    return wt_option_levels(option) || axis->min <= axis->max ||
           wt_fail(error, "%s has its minimum above its maximum", option->name);
}

static bool add_parameter(wt_option_space *axes, void *base, const wt_option *option,
                          const json_t *member, wt_error *error) {
    wt_axis axis = {option, option->min, option->max, {0}};
    size_t count = wt_option_levels(option);
    for (size_t level = 0; level < MIN(count, WT_MAX_LEVELS); level++)
        axis.levels[level] = (double)level;
    if (member && !read_values(option, member, &axis, &count, error))
        return false;
    if (count == 1) {
        wt_option_set(option, base, axis.levels[0]);
    } else if (axes->space.dimensions == WT_MAX_DIMENSIONS) {
        return wt_fail(error, "at most %d parameters can be searched at once", WT_MAX_DIMENSIONS);
    } else {
        axes->axes[axes->space.dimensions] = axis;
        axes->space.levels[axes->space.dimensions++] = wt_option_levels(option) ? count : 0;
    }
    return true;
}

bool wt_option_space_from_json(const wt_option *table, json_t *narrowing, void *base,
                               wt_option_space *axes, wt_error *error) {
    if (!wt_json_take_version(narrowing, WT_SPACE_FORMAT, 1, error))
        return false;
    for (void *member = json_object_iter(narrowing); member;
         member = json_object_iter_next(narrowing, member))
        if (!wt_option_find(table, json_object_iter_key(member), error))
            return false;
    *axes = (wt_option_space){.table = table};
    for (const wt_option *option = table; option->name; option++)
        if (!add_parameter(axes, base, option, json_object_get(narrowing, option->name), error))
            return false;
    return axes->space.dimensions > 0 ||
           wt_fail(error, "every parameter is fixed, so there is nothing to search");
}

json_t *wt_option_space_to_json(const wt_option_space *axes, const void *base) {
    json_t *json = wt_options_to_json(axes->table, base);
    for (size_t k = 0; k < axes->space.dimensions; k++) {
        const wt_axis *axis = &axes->axes[k];
        json_t *values =
            axes->space.levels[k] ? json_array() : json_pack("[ff]", axis->min, axis->max);
        for (size_t level = 0; level < axes->space.levels[k]; level++)
            json_array_append_new(values, wt_option_to_json(axis->option, axis->levels[level]));
        json_object_set_new(json, axis->option->name, values);
    }
    return json;
}

static double scaled(const wt_axis *axis, double value) {
    return axis->option->type == WT_OPTION_LOG_REAL ? log(value) : value;
}

void wt_option_space_apply(const wt_option_space *axes, const wt_point *point, void *object) {
    for (size_t k = 0; k < axes->space.dimensions; k++) {
        const wt_axis *axis = &axes->axes[k];
        if (axes->space.levels[k]) {
            wt_option_set(axis->option, object, axis->levels[(size_t)point->at[k]]);
            continue;
        }
        double value = scaled(axis, axis->min) +
                       point->at[k] * (scaled(axis, axis->max) - scaled(axis, axis->min));
        char digits[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(digits, sizeof digits,
                        axis->option->type == WT_OPTION_INTEGER ? "%.0f" : "%.4g",
                        axis->option->type == WT_OPTION_LOG_REAL ? exp(value) : value);
        wt_option_set(axis->option, object,
                      fmin(fmax(g_ascii_strtod(digits, NULL), axis->min), axis->max));
    }
}

bool wt_option_space_locate(const wt_option_space *axes, const void *object, wt_point *point,
                            wt_error *error) {
    *point = (wt_point){0};
    for (size_t k = 0; k < axes->space.dimensions; k++) {
        const wt_axis *axis = &axes->axes[k];
        double value = wt_option_get(axis->option, object);
        size_t level = 0, levels = axes->space.levels[k];
        while (level < levels && axis->levels[level] != value)
            level++;
        if (levels ? level == levels : value < axis->min || value > axis->max)
            return wt_fail(error, "its %s lies outside the search space", axis->option->name);
        point->at[k] = levels ? (double)level
                              : (scaled(axis, value) - scaled(axis, axis->min)) /
                                    (scaled(axis, axis->max) - scaled(axis, axis->min));
    }
    return true;
}
