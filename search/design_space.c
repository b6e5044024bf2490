#include "search/design_space.h"

#include <math.h>
#include <string.h>

#define FORMAT "warptune-space"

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

static bool add_parameter(wt_design_space *space, const wt_option *option, const json_t *member,
                          wt_error *error) {
    wt_axis axis = {option, option->min, option->max, {0, 1, 2, 3, 4, 5, 6, 7}};
    size_t count = wt_option_levels(option);
    if (member && !read_values(option, member, &axis, &count, error))
        return false;
    if (count == 1) {
        wt_option_set(option, &space->base, axis.levels[0]);
    } else {
        space->axes[space->space.dimensions] = axis;
        space->space.levels[space->space.dimensions++] = wt_option_levels(option) ? count : 0;
    }
    return true;
}

bool wt_design_space_from_json(const char *method, const json_t *narrowing, wt_design_space *space,
                               wt_error *error) {
    json_auto_t *members = narrowing ? json_deep_copy(narrowing) : json_object();
    const char *named =
        json_object_get(members, "method") ? wt_json_get_text(members, "method") : method;
    if (method && strcmp(method, named) != 0)
        return wt_fail(error, "its method is %s, not %s", named, method);
    const wt_method *found = named ? wt_method_find(named, error) : &wt_paper_method;
    if (!found || !wt_json_take_version(members, FORMAT, 1, error))
        return false;
    json_object_del(members, "method");
    for (void *member = json_object_iter(members); member;
         member = json_object_iter_next(members, member))
        if (!wt_option_find(found->options, json_object_iter_key(member), error))
            return false;
    *space = (wt_design_space){.base = wt_method_design(found)};
    for (const wt_option *option = found->options; option->name; option++)
        if (!add_parameter(space, option, json_object_get(members, option->name), error))
            return false;
    return space->space.dimensions > 0 ||
           wt_fail(error, "every parameter is fixed, so there is nothing to search");
}

json_t *wt_design_space_to_json(const wt_design_space *space) {
    json_t *json =
        json_pack("{ss si ss}", "format", FORMAT, "version", 1, "method", space->base.method->name);
    json_object_update_new(json, wt_options_to_json(space->base.method->options, &space->base));
    for (size_t k = 0; k < space->space.dimensions; k++) {
        const wt_axis *axis = &space->axes[k];
        json_t *values =
            space->space.levels[k] ? json_array() : json_pack("[ff]", axis->min, axis->max);
        for (size_t level = 0; level < space->space.levels[k]; level++)
            json_array_append_new(values, wt_option_to_json(axis->option, axis->levels[level]));
        json_object_set_new(json, axis->option->name, values);
    }
    return json;
}

static double scaled(const wt_axis *axis, double value) {
    return axis->option->type == WT_OPTION_LOG_REAL ? log(value) : value;
}

wt_design wt_design_at(const wt_design_space *space, const wt_point *point) {
    wt_design design = space->base;
    for (size_t k = 0; k < space->space.dimensions; k++) {
        const wt_axis *axis = &space->axes[k];
        if (space->space.levels[k]) {
            wt_option_set(axis->option, &design, axis->levels[(size_t)point->at[k]]);
            continue;
        }
        double value = scaled(axis, axis->min) +
                       point->at[k] * (scaled(axis, axis->max) - scaled(axis, axis->min));
        char digits[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(digits, sizeof digits, "%.4g",
                        axis->option->type == WT_OPTION_LOG_REAL ? exp(value) : value);
        wt_option_set(axis->option, &design,
                      fmin(fmax(g_ascii_strtod(digits, NULL), axis->min), axis->max));
    }
    return design;
}

bool wt_design_locate(const wt_design_space *space, const wt_design *design, wt_point *point,
                      wt_error *error) {
    if (design->method != space->base.method)
        return wt_fail(error, "its method is %s, and the search's is %s", design->method->name,
                       space->base.method->name);
    *point = (wt_point){0};
    for (size_t k = 0; k < space->space.dimensions; k++) {
        const wt_axis *axis = &space->axes[k];
        double value = wt_option_get(axis->option, design);
        size_t level = 0, levels = space->space.levels[k];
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
