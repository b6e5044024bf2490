#include "search/command_tuning.h"

#include <math.h>
#include <string.h>

typedef union slot {
    double real;
    int whole;
} slot;

typedef struct outside {
    wt_option table[WT_MAX_DIMENSIONS + 1];
    slot values[WT_MAX_DIMENSIONS];
    const char *choices[WT_MAX_DIMENSIONS][WT_MAX_LEVELS + 1];
    const char *const *command;
    bool maximize;
} outside;

/* The row's names belong to `member`. */
static bool define_parameter(const json_t *member, wt_option *row, const char **choices) {
    size_t count = json_array_size(member);
    if (json_is_string(json_array_get(member, 0))) {
        for (size_t i = 0; i < MIN(count, WT_MAX_LEVELS); i++)
            if (!(choices[i] = json_string_value(json_array_get(member, i))))
                return false;
        row->type = WT_OPTION_CHOICE;
        row->choices = choices;
        return count <= WT_MAX_LEVELS;
    }
    const char *scale = count == 3 ? json_string_value(json_array_get(member, 2)) : "";
    row->min = json_number_value(json_array_get(member, 0));
    row->max = json_number_value(json_array_get(member, 1));
    row->type = g_strcmp0(scale, "log") == 0       ? WT_OPTION_LOG_REAL
                : g_strcmp0(scale, "integer") == 0 ? WT_OPTION_INTEGER
                                                   : WT_OPTION_REAL;
    bool whole = row->min == round(row->min) && row->max == round(row->max) &&
                 fmax(-row->min, row->max) < INT32_MAX;
    return json_is_number(json_array_get(member, 0)) && json_is_number(json_array_get(member, 1)) &&
           row->min < row->max &&
           (row->type == WT_OPTION_LOG_REAL  ? row->min > 0
            : row->type == WT_OPTION_INTEGER ? whole
                                             : count == 2);
}

static bool define_space(json_t *space, outside *work, wt_error *error) {
    const char *name = NULL;
    json_t *member = NULL;
    size_t count = 0;
    g_autofree char *whole_command = g_strjoinv(" ", (char **)work->command);
    json_object_foreach (space, name, member) {
        g_autofree char *placeholder = g_strdup_printf("{%s}", name);
        if (count == WT_MAX_DIMENSIONS)
            return wt_fail(error, "at most %d parameters can be searched at once",
                           WT_MAX_DIMENSIONS);
        wt_option *row = &work->table[count];
        *row = (wt_option){.name = name, .offset = count * sizeof(slot)};
        if (!define_parameter(member, row, work->choices[count++]))
            return wt_fail(error,
                           "%.60s must be [min, max], [min, max, \"log\"], [min, max, \"integer\"] "
                           "or up to %d strings",
                           name, WT_MAX_LEVELS);
        if (!strstr(whole_command, placeholder))
            return wt_fail(error, "the command has no %.60s", placeholder);
        /* The first trial is the middle of the space. */
        wt_option_set(row, work->values,
                      row->type == WT_OPTION_LOG_REAL ? sqrt(row->min * row->max)
                                                      : (row->min + row->max) / 2);
    }
    return true;
}

static double last_number(const char *text) {
    g_auto(GStrv) words = g_strsplit_set(text, " \t\r\n:=,;{}[]()", -1);
    double last = NAN;
    for (char **word = words; *word; word++) {
        char *end = NULL;
        double value = g_ascii_strtod(*word, &end);
        last = **word && !*end ? value : last;
    }
    return last;
}

static bool run_command(void *context, double *value, json_t *notes, wt_error *error) {
    const outside *work = context;
    g_auto(GStrv) arguments = g_strdupv((char **)work->command);
    for (char **argument = arguments; *argument; argument++) {
        GString *text = g_string_new(*argument);
        for (const wt_option *option = work->table; option->name; option++) {
            g_autofree char *placeholder = g_strdup_printf("{%s}", option->name);
            g_autofree char *setting =
                wt_option_format(option, wt_option_get(option, work->values));
            g_string_replace(text, placeholder, setting, 0);
        }
        g_free(*argument);
        *argument = g_string_free(text, FALSE);
    }
    g_autofree char *output = NULL;
    g_autoptr(GError) problem = NULL;
    int status = 0;
    if (!g_spawn_sync(NULL, arguments, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, &output, NULL,
                      &status, &problem))
        return wt_fail(error, "%s: %s", arguments[0], problem->message);
    double result = g_spawn_check_wait_status(status, &problem) ? last_number(output) : (double)NAN;
    if (!isfinite(result))
        wt_warn(error, "%s: trial %.0f failed: %s", arguments[0],
                wt_json_get_number(notes, "number"),
                problem ? problem->message : "it printed no number");
    json_object_set_new(notes, "result", wt_json_number(result));
    *value = work->maximize ? -result : result;
    return true;
}

json_t *wt_tune_command(wt_tuning tuning, const char *space_path, const char *const *command,
                        bool maximize, wt_error *error) {
    json_auto_t *space = wt_json_read(space_path, error);
    outside work = {.command = command, .maximize = maximize};
    if (!space || !(define_space(space, &work, error) ||
                    wt_fail(error, "%s: %s", space_path, error->message)))
        return NULL;
    json_auto_t *subject = json_pack("[b]", maximize);
    for (const char *const *word = command; *word; word++)
        json_array_append_new(subject, wt_json_text(*word));
    tuning.table = work.table;
    tuning.object = work.values;
    tuning.subject = subject;
    tuning.objective = run_command;
    tuning.context = &work;
    json_auto_t *best = wt_tune(&tuning, error);
    return best && wt_tuning_keep_best(&tuning, json_object_get(best, "values"), error)
               ? json_incref(best)
               : NULL;
}
