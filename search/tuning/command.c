#include "search/tuning/command.h"

#include "search/tuning/process.h"

#include <math.h>
#include <string.h>

typedef union slot {
    double real;
    int whole;
    bool flag;
} slot;

/* The user's space as a table of options. Its names belong to the space's JSON. */
typedef struct program {
    const wt_command_tuning *tuning;
    wt_option table[WT_MAX_DIMENSIONS + 1];
    slot values[WT_MAX_DIMENSIONS];
    const char *choices[WT_MAX_DIMENSIONS][WT_MAX_LEVELS + 1];
    bool doubted; /* a result, which is said only once */
} program;

static bool has_word(const json_t *list, const char *word) {
    for (size_t i = 0; i < json_array_size(list); i++)
        if (g_strcmp0(json_string_value(json_array_get(list, i)), word) == 0)
            return true;
    return false;
}

/* The row's type, with bounds that let any value through; the member then narrows it. */
static bool define_parameter(const json_t *member, wt_option *row, const char **choices) {
    const json_t *first = json_array_get(member, 0);
    size_t count = json_array_size(member), numbers = 0, integers = 0;
    if (json_is_string(first)) {
        for (size_t i = 0; i < MIN(count, WT_MAX_LEVELS); i++)
            if (!(choices[i] = json_string_value(json_array_get(member, i))))
                return false;
        row->type = WT_OPTION_CHOICE;
        row->choices = choices;
        return count <= WT_MAX_LEVELS;
    }
    for (; json_is_number(json_array_get(member, numbers)); numbers++)
        integers += json_is_integer(json_array_get(member, numbers)) &&
                    fabs(json_number_value(json_array_get(member, numbers))) <= INT32_MAX;
    bool logarithmic = has_word(member, "log"), listed = has_word(member, "list");
    bool whole = has_word(member, "integer"), range = numbers == 2 && !listed;
    size_t words = (size_t)logarithmic + whole + listed;
    whole |= !range && integers == numbers;
    row->type = json_is_boolean(first) ? WT_OPTION_FLAG
                : whole                ? (logarithmic ? WT_OPTION_LOG_INTEGER : WT_OPTION_INTEGER)
                                       : (logarithmic ? WT_OPTION_LOG_REAL : WT_OPTION_REAL);
    row->max = whole ? INT32_MAX : G_MAXDOUBLE;
    row->min = -row->max;
    return json_is_boolean(first) || (numbers > 0 && numbers + words == count);
}

static bool define_space(json_t *space, program *work, wt_error *error) {
    const char *name = NULL;
    json_t *member = NULL;
    size_t count = 0;
    g_autofree char *whole_command = g_strjoinv(" ", (char **)work->tuning->command);
    json_object_foreach (space, name, member) {
        g_autofree char *placeholder = g_strdup_printf("{%s}", name);
        if (count == WT_MAX_DIMENSIONS)
            return wt_fail(error, "at most %d parameters can be searched at once",
                           WT_MAX_DIMENSIONS);
        wt_option *row = &work->table[count];
        *row = (wt_option){.name = name, .offset = count * sizeof(slot)};
        if (!define_parameter(member, row, work->choices[count++]))
            return wt_fail(error,
                           "%.60s must be [min, max], perhaps with \"log\" or \"integer\" after "
                           "them, or a list of up to %d numbers or strings",
                           name, WT_MAX_LEVELS);
        if (!strstr(whole_command, placeholder))
            return wt_fail(error, "the command has no %.60s", placeholder);
    }
    return true;
}

/* In one pass, so that a value which looks like a placeholder stays as it is. */
static char *fill_in(const program *work, const char *argument) {
    GString *text = g_string_new(NULL);
    while (*argument) {
        const wt_option *option = work->table;
        while (option->name && !(*argument == '{' && g_str_has_prefix(argument + 1, option->name) &&
                                 argument[1 + strlen(option->name)] == '}'))
            option++;
        g_autofree char *piece = option->name
                                     ? wt_option_format(option, wt_option_get(option, work->values))
                                     : g_strndup(argument, 1);
        g_string_append(text, piece);
        argument += option->name ? strlen(option->name) + strlen("{}") : 1;
    }
    return g_string_free(text, FALSE);
}

static bool run_command(void *context, wt_measurement *trial, wt_error *error) {
    program *work = context;
    const char *const *command = work->tuning->command;
    g_auto(GStrv) arguments = g_new0(char *, g_strv_length((char **)command) + 1);
    for (size_t i = 0; command[i]; i++)
        arguments[i] = fill_in(work, command[i]);
    g_autofree char *fault = NULL;
    g_autofree char *output = wt_process_output(arguments, work->tuning->timeout, &fault, error);
    if (!output)
        return false;
    wt_reading last = wt_last_number(output);
    double result = fault ? (double)NAN : last.value;
    if (isfinite(result) && last.doubtful && !work->doubted) {
        wt_warn(error,
                "%s: trial %zu: took %.15g for its result; if that is wrong, print the result "
                "last, and without commas",
                arguments[0], trial->number, result);
        work->doubted = true;
    }
    if (!isfinite(result))
        wt_warn(error, "%s: trial %zu failed: %s", arguments[0], trial->number,
                fault ? fault : "it printed no number");
    trial->measures[0] = result;
    trial->value = work->tuning->maximize ? -result : result;
    return true;
}

static bool read_start(const char *path, const json_t *space, program *work, wt_error *error) {
    json_auto_t *values = wt_json_read(path, error);
    json_auto_t *narrowing = json_deep_copy(space);
    wt_option_space axes;
    wt_point point;
    if (!values)
        return false;
    if (!wt_option_space_from_json(work->table, narrowing, work->values, &axes, error))
        return wt_fail(error, "%s: %s", work->tuning->request.space_path, error->message);
    return (wt_options_from_json(work->table, work->values, values, error) &&
            wt_option_space_locate_json(&axes, values, &point, error)) ||
           wt_fail(error, "%s: %s", path, error->message);
}

/* A stored space has only the bounds of a range. */
static json_t *describe_scales(const wt_option *table) {
    json_t *scales = json_object();
    for (const wt_option *option = table; option->name; option++)
        json_object_set_new(scales, option->name,
                            json_sprintf("%s%s",
                                         wt_option_is_logarithmic(option) ? "log" : "linear",
                                         wt_option_is_integer(option) ? " integer" : ""));
    return json_pack("{so}", "scales", scales);
}

bool wt_tune_command(const wt_command_tuning *tuning, wt_command_result *best, wt_error *error) {
    const char *space_path = tuning->request.space_path;
    json_auto_t *space = wt_json_read(space_path, error);
    program work = {.tuning = tuning};
    if (!space)
        return false;
    if (!define_space(space, &work, error))
        return wt_fail(error, "%s: %s", space_path, error->message);
    if (tuning->start_path && !read_start(tuning->start_path, space, &work, error))
        return false;
    json_auto_t *subject = json_pack("[b]", tuning->maximize);
    for (const char *const *word = tuning->command; *word; word++)
        json_array_append_new(subject, wt_json_text(*word));
    json_auto_t *circumstances = describe_scales(work.table);
    wt_measurement found;
    if (!wt_tune(&(wt_tuning){.request = tuning->request,
                              .table = work.table,
                              .object = work.values,
                              .start_at_object = tuning->start_path,
                              .narrowing = space,
                              .subject = subject,
                              .circumstances = circumstances,
                              .released_caveat =
                                  ". It misread results that end in a unit or a full "
                                  "stop, such as 29.0ms; if yours do, start a new folder",
                              .measure_names = {"result"},
                              .measure = run_command,
                              .context = &work},
                 &found, error))
        return false;
    json_auto_t *values = wt_options_to_json(work.table, work.values);
    if (!wt_tuning_keep_best(&tuning->request, values, error))
        return false;
    *best = (wt_command_result){found.number, found.measures[0], json_incref(values)};
    return true;
}
