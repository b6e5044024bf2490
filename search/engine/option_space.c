#include "search/engine/option_space.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

enum { TAG_LOG = 1, TAG_INTEGER = 2, TAG_LIST = 4 };

/* The words that end a list of numbers. Takes them off `count`. */
static unsigned read_tags(const json_t *list, size_t *count) {
    unsigned tags = 0;
    for (; *count > 0; --*count) {
        const char *word = json_string_value(json_array_get(list, *count - 1));
        unsigned tag = g_strcmp0(word, "log") == 0       ? TAG_LOG
                       : g_strcmp0(word, "integer") == 0 ? TAG_INTEGER
                       : g_strcmp0(word, "list") == 0    ? TAG_LIST
                                                         : 0;
        if (!tag)
            break;
        tags |= tag;
    }
    return tags;
}

/* The distinct values among the first `count` of a list, or a single value. */
static bool read_levels(const json_t *member, size_t count, wt_axis *axis, wt_error *error) {
    if (count == 0 || count > WT_MAX_LEVELS)
        return wt_fail(error, "%.60s must be a value, a range or a list of up to %d values",
                       axis->option->name, WT_MAX_LEVELS);
    axis->level_count = 0;
    for (size_t i = 0; i < count; i++) {
        double value = 0;
        if (!wt_option_from_json(axis->option,
                                 json_is_array(member) ? json_array_get(member, i) : member, &value,
                                 error))
            return false;
        size_t place = 0;
        while (place < axis->level_count && axis->levels[place] != value)
            place++;
        axis->levels[place] = value;
        axis->level_count += place == axis->level_count;
    }
    return true;
}

static bool narrow_range(wt_axis *axis, unsigned tags, wt_dimension *range, wt_error *error) {
    const char *name = axis->option->name;
    axis->level_count = 0;
    range->min = axis->levels[0];
    range->max = axis->levels[1];
    range->logarithmic |= (tags & TAG_LOG) != 0;
    if (tags & TAG_INTEGER)
        range->kind = WT_DIMENSION_INTEGER;
    if (range->min > range->max)
        return wt_fail(error, "%.60s has its minimum above its maximum", name);
    if (!isfinite(range->max - range->min))
        return wt_fail(error, "%.60s has too wide a range", name);
    if (range->logarithmic && range->min <= 0)
        return wt_fail(error, "%.60s is on a log scale, so its minimum must be above 0", name);
    return range->kind == WT_DIMENSION_REAL ||
           (range->min == round(range->min) && range->max == round(range->max)) ||
           wt_fail(error, "%.60s is an integer, so its bounds must be whole", name);
}

static bool narrow(const json_t *member, wt_axis *axis, wt_dimension *dimension, wt_error *error) {
    bool number = wt_option_levels(axis->option) == 0;
    size_t count = json_is_array(member) ? json_array_size(member) : 1;
    unsigned tags = number ? read_tags(member, &count) : 0;
    if (!read_levels(member, count, axis, error))
        return false;
    if (number && axis->level_count == 2 && count == 2 && !(tags & TAG_LIST))
        return narrow_range(axis, tags, dimension, error);
    if (number) /* so that the model can take neighbours to be alike */
        gsl_sort(axis->levels, 1, axis->level_count);
    *dimension = (wt_dimension){number ? WT_DIMENSION_INTEGER : WT_DIMENSION_CATEGORY, 0,
                                (double)axis->level_count - 1, false};
    return true;
}

static bool add_parameter(wt_option_space *axes, void *base, const wt_option *option,
                          const json_t *member, wt_error *error) {
    wt_axis axis = {option, MIN(wt_option_levels(option), WT_MAX_LEVELS), {0}};
    wt_dimension dimension = {wt_option_is_integer(option) ? WT_DIMENSION_INTEGER
                                                           : WT_DIMENSION_REAL,
                              option->min, option->max, wt_option_is_logarithmic(option)};
    for (size_t level = 0; level < axis.level_count; level++)
        axis.levels[level] = (double)level;
    if (axis.level_count)
        dimension = (wt_dimension){WT_DIMENSION_CATEGORY, 0, (double)axis.level_count - 1, false};
    if (member && !narrow(member, &axis, &dimension, error))
        return false;
    if (axis.level_count == 1) {
        wt_option_set(option, base, axis.levels[0]);
        return true;
    }
    if (axes->space.count == WT_MAX_DIMENSIONS)
        return wt_fail(error, "at most %d parameters can be searched at once", WT_MAX_DIMENSIONS);
    axes->axes[axes->space.count] = axis;
    axes->space.dimensions[axes->space.count++] = dimension;
    return true;
}

bool wt_option_space_from_json(const wt_option *table, json_t *narrowing, void *base,
                               wt_option_space *axes, wt_error *error) {
    /* A program that is tuned may well have a parameter of either name. */
    bool marked = !wt_option_find(table, "format", &(wt_error){0}) &&
                  !wt_option_find(table, "version", &(wt_error){0});
    if (marked && !wt_json_take_version(narrowing, WT_SPACE_FORMAT, WT_SPACE_VERSION, error))
        return false;
    for (void *member = json_object_iter(narrowing); member;
         member = json_object_iter_next(narrowing, member))
        if (!wt_option_find(table, json_object_iter_key(member), error))
            return false;
    *axes = (wt_option_space){.table = table};
    for (const wt_option *option = table; option->name; option++)
        if (!add_parameter(axes, base, option, json_object_get(narrowing, option->name), error))
            return false;
    return axes->space.count > 0 ||
           wt_fail(error, "every parameter is fixed, so there is nothing to search");
}

/* With only the tags that say more than the option's own row does. */
static json_t *axis_to_json(const wt_axis *axis, const wt_dimension *range) {
    json_t *list =
        axis->level_count ? json_array() : wt_json_numbers((double[]){range->min, range->max}, 2);
    for (size_t level = 0; level < axis->level_count; level++)
        json_array_append_new(list, wt_option_to_json(axis->option, axis->levels[level]));
    if (range->logarithmic && !wt_option_is_logarithmic(axis->option))
        json_array_append_new(list, json_string("log"));
    if (range->kind == WT_DIMENSION_INTEGER && axis->level_count == 2)
        json_array_append_new(list, json_string("list"));
    if (range->kind == WT_DIMENSION_INTEGER && !axis->level_count &&
        !wt_option_is_integer(axis->option))
        json_array_append_new(list, json_string("integer"));
    return list;
}

json_t *wt_option_space_to_json(const wt_option_space *axes, const void *base) {
    json_t *json = wt_options_to_json(axes->table, base);
    for (size_t k = 0; k < axes->space.count; k++)
        json_object_set_new(json, axes->axes[k].option->name,
                            axis_to_json(&axes->axes[k], &axes->space.dimensions[k]));
    return json;
}

double wt_option_space_value(const wt_option_space *axes, const wt_point *point, size_t axis) {
    return axes->axes[axis].level_count ? axes->axes[axis].levels[(size_t)point->at[axis]]
                                        : point->at[axis];
}

void wt_option_space_apply(const wt_option_space *axes, const wt_point *point, void *object) {
    for (size_t k = 0; k < axes->space.count; k++)
        wt_option_set(axes->axes[k].option, object, wt_option_space_value(axes, point, k));
}

static bool place_value(const wt_option_space *axes, size_t k, double value, wt_point *point,
                        wt_error *error) {
    const wt_axis *axis = &axes->axes[k];
    const wt_dimension *range = &axes->space.dimensions[k];
    size_t level = 0;
    while (level < axis->level_count && axis->levels[level] != value)
        level++;
    double at = point->at[k] = axis->level_count ? (double)level : value;
    return (at >= range->min && at <= range->max &&
            (range->kind == WT_DIMENSION_REAL || at == round(at))) ||
           wt_fail(error, "its %.60s lies outside the search space", axis->option->name);
}

bool wt_option_space_locate(const wt_option_space *axes, const void *object, wt_point *point,
                            wt_error *error) {
    *point = (wt_point){0};
    for (size_t k = 0; k < axes->space.count; k++)
        if (!place_value(axes, k, wt_option_get(axes->axes[k].option, object), point, error))
            return false;
    return true;
}

bool wt_option_space_locate_json(const wt_option_space *axes, const json_t *values, wt_point *point,
                                 wt_error *error) {
    *point = (wt_point){0};
    for (size_t k = 0; k < axes->space.count; k++) {
        const wt_option *option = axes->axes[k].option;
        const json_t *member = json_object_get(values, option->name);
        double value = 0;
        if (!member)
            return wt_fail(error, "it has no %.60s", option->name);
        if (!wt_option_from_json(option, member, &value, error) ||
            !place_value(axes, k, value, point, error))
            return false;
    }
    return true;
}

json_t *wt_position_to_json(const wt_space *space, const wt_point *point) {
    enum { STEPS = 10000 };
    wt_position position = wt_position_of(space, point);
    for (size_t k = 0; k < space->count; k++)
        position.at[k] = round(position.at[k] * STEPS) / STEPS;
    return wt_json_numbers(position.at, space->count);
}
