#include "eval/results/results.h"

#include "align/base/cpu.h"
#include "align/base/files.h"
#include "align/base/text.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <warptune/limits.h>

json_t *wt_estimate_to_json(wt_estimate estimate) {
    return json_pack("{so so so}", "value", wt_json_number(estimate.value), "low",
                     wt_json_number(estimate.low), "high", wt_json_number(estimate.high));
}

json_t *wt_describe_processor(void) {
    g_autofree char *facts = NULL;
    g_file_get_contents("/proc/cpuinfo", &facts, NULL, NULL);
    const char *line = facts ? strstr(facts, "model name") : NULL,
               *value = line ? strchr(line, ':') : NULL;
    g_autofree char *name =
        value ? g_strndup(value + 1, strcspn(value + 1, "\n")) : g_strdup("unknown");
    return json_pack("{so ss}", "name", wt_json_text(g_strstrip(name)), "kernels",
                     wt_cpu_name(wt_cpu_chosen()));
}

json_t *wt_data_checksum(const GPtrArray *paths) {
    uint64_t sum = 0;
    for (guint i = 0; i < paths->len; i++) {
        g_autofree char *digest = wt_file_checksum(paths->pdata[i], &(wt_error){0});
        g_autofree char *start = g_strndup(digest ? digest : "0", 2 * sizeof sum);
        sum += g_ascii_strtoull(start, NULL, 16);
    }
    return json_sprintf("%016" G_GINT64_MODIFIER "x", sum);
}

static const struct {
    const char *name;
    int sign; /* of a change for the better */
} MEASURES[] = {{"event_error", -1},
                {"path_error", -1},
                {"within_50ms", 1},
                {"reciprocal_rank", 1},
                {"average_precision", 1}};

static bool add_rows(json_t *value, json_t *rows, wt_error *error) {
    json_t *inner = json_object_get(value, "cases") ? json_object_get(value, "cases")
                                                    : wt_json_at(value, "methods/0/queries");
    if (inner && wt_json_get_number(value, "version") >
                     (json_object_get(value, "cases") ? WT_NEWEST_BASELINE : 1))
        return wt_fail(error, "its version needs a newer warptune");
    return (inner ? json_array_extend(rows, inner) : json_array_append(rows, value)) == 0 ||
           wt_fail(error, "it holds no results");
}

json_t *wt_read_result_rows(const char *path, wt_error *error) {
    g_autofree char *text = wt_text_read(path, WT_MAX_RESULTS_BYTES, error);
    json_auto_t *rows = json_array();
    for (const char *next = text, *end = text ? text + strlen(text) : NULL;
         next && next + strspn(next, " \t\r\n") < end;) {
        json_error_t fault;
        json_auto_t *value = json_loadb(next, (size_t)(end - next), JSON_DISABLE_EOF_CHECK, &fault);
        if (json_is_true(json_object_get(value, "summary")))
            break;
        if (!(value ? add_rows(value, rows, error)
                    : wt_fail(error, "not valid JSON: %s", fault.text))) {
            wt_fail(error, "%s: %s", path, error->message);
            return NULL;
        }
        next += fault.position;
    }
    return text ? json_incref(rows) : NULL;
}

json_t *wt_rows_by_name(const json_t *rows) {
    json_t *keyed = json_object();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        g_autoptr(GString) key = g_string_new(NULL);
        g_string_printf(key, "%s%s%s", wt_json_get_text(row, "pair"),
                        wt_json_get_text(row, "query"), wt_json_get_text(row, "case"));
        while (json_object_get(keyed, key->str))
            g_string_append_c(key, '+');
        json_object_set(keyed, key->str, row);
    }
    return keyed;
}

static double value_of(const json_t *row, const char *measure) {
    if (strcmp(measure, "reciprocal_rank") == 0 && json_object_get(row, "rank"))
        return fmax(1 / wt_json_get_number(row, "rank"), 0); /* a miss has no rank */
    return wt_json_get_number(row, measure);
}

static json_t *compare_measure(json_t *first, const json_t *second, const char *measure, int sign,
                               uint64_t seed) {
    g_autoptr(GArray) before = wt_doubles_new();
    g_autoptr(GArray) after = wt_doubles_new();
    g_autoptr(GArray) differences = wt_doubles_new();
    int better = 0, worse = 0;
    const char *key = NULL;
    json_t *row = NULL;
    json_object_foreach (first, key, row) {
        double a = value_of(row, measure), b = value_of(json_object_get(second, key), measure);
        if (!isfinite(b - a))
            continue;
        wt_doubles_add(before, a);
        wt_doubles_add(after, b);
        wt_doubles_add(differences, b - a);
        better += sign * (b - a) > 0;
        worse += sign * (b - a) < 0;
    }
    return before->len == 0
               ? NULL
               : json_pack(
                     "{ss si so so so so si si}", "measure", measure, "pairs", before->len, "first",
                     wt_json_number(wt_mean(wt_values_of(before))), "second",
                     wt_json_number(wt_mean(wt_values_of(after))), "difference",
                     wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(differences), seed)), "p",
                     wt_json_number(wt_paired_t_test(wt_values_of(after), wt_values_of(before)).p),
                     "better", better, "worse", worse);
}

json_t *wt_compare_rows(const json_t *first, const json_t *second, uint64_t seed, wt_error *error) {
    json_auto_t *a = wt_rows_by_name(first);
    json_auto_t *b = wt_rows_by_name(second);
    json_auto_t *either = json_copy(a);
    json_object_update(either, b);
    size_t lonely = 2 * json_object_size(either) - json_object_size(a) - json_object_size(b);
    if (lonely > 0)
        wt_warn(error, "%zu results are in one file only, and are left out", lonely);
    json_auto_t *measures = json_array();
    for (size_t i = 0; i < G_N_ELEMENTS(MEASURES); i++)
        json_array_append_new(measures,
                              compare_measure(a, b, MEASURES[i].name, MEASURES[i].sign, seed));
    return json_array_size(measures) > 0 || wt_fail(error, "they share no results")
               ? json_incref(measures)
               : NULL;
}
