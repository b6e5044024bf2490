#include "eval/check/baseline.h"

#include "align/base/embedded.h"
#include "align/base/output.h"
#include "align/base/text.h"
#include "eval/results/comparison.h"
#include "eval/results/provenance.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

#define FORMAT "warptune-baseline"

WT_EMBED(built_in_baseline, WT_BASELINE)

enum { HIGHER_IS_WORSE = 1, LOWER_IS_WORSE = 2, ANY_CHANGE = 3 };

/* The allowances cover what fused multiply-add and the order of sums change. Any other measure is
 * of whole numbers, and must be equal. */
static const struct rule {
    const char *measure;
    int worse;
    double absolute, relative;
} RULES[] = {
    {"event_error", HIGHER_IS_WORSE, 0.0005, 0.02},
    {"path_error", HIGHER_IS_WORSE, 0.0005, 0.02},
    {"within_50ms", LOWER_IS_WORSE, 0.02, 0},
    {"confidence", LOWER_IS_WORSE, 0.02, 0},
    {"wrong_song_confidence", HIGHER_IS_WORSE, 0.05, 0},
    {"recording_share", LOWER_IS_WORSE, 0.05, 0},
    {"stray_onsets", HIGHER_IS_WORSE, 0, 0},
    {"rank", HIGHER_IS_WORSE, 0, 0},
    {"scan_rank", HIGHER_IS_WORSE, 0, 0},
    {"cost", ANY_CHANGE, 0.003, 0},
    {"score", ANY_CHANGE, 0.005, 0.02},
    {"scan_score", ANY_CHANGE, 0.01, 0.03},
    {"offset", ANY_CHANGE, 0.1, 0},
    {"transposition", ANY_CHANGE, 0.05, 0},
    {"burst_time", ANY_CHANGE, 0.001, 0},
    {"burst_bin", ANY_CHANGE, 0.02, 0},
};

json_t *wt_case_new(const char *name, const wt_measure *measures) {
    json_t *row = json_object();
    json_object_set_new(row, "case", json_string(name));
    for (; measures->name; measures++)
        json_object_set_new(row, measures->name, wt_json_number(measures->value));
    return row;
}

json_t *wt_baseline_read(const char *path, int *version, wt_error *error) {
    g_autoptr(GBytes) built_in = built_in_baseline();
    json_auto_t *json =
        path ? wt_json_read_within(path, WT_MAX_RESULTS_BYTES, error)
             : json_loadb(g_bytes_get_data(built_in, NULL), g_bytes_get_size(built_in), 0, NULL);
    if (path && !json)
        return NULL;
    json_t *cases = json_object_get(json, "cases");
    *version = wt_json_get_number(json, "version") >= 2 ? WT_BASELINE_VERSION : 1;
    if (wt_json_take_version(json, FORMAT, WT_BASELINE_VERSION, error) &&
        (json_array_size(cases) > 0 || wt_fail(error, "it holds no cases")))
        return json_incref(cases);
    wt_fail(error, "%s: %s", path ? path : "the built-in baseline", error->message);
    return NULL;
}

bool wt_baseline_write(const char *path, const json_t *cases, wt_error *error) {
    json_auto_t *earlier = g_file_test(path, G_FILE_TEST_IS_REGULAR)
                               ? wt_baseline_read(path, &(int){0}, error)
                               : json_null();
    json_auto_t *json =
        json_pack("{ss si ss so sO}", "format", FORMAT, "version", WT_BASELINE_VERSION, "warptune",
                  WT_VERSION, "processor", wt_describe_processor(), "cases", cases);
    return earlier &&
           wt_write_file(path, wt_json_format(json, JSON_INDENT(1) | JSON_REAL_PRECISION(9)),
                         error);
}

static json_t *find_faults(const json_t *stored, const json_t *now) {
    json_t *faults = json_array(), *value = NULL;
    const char *measure = NULL;
    bool compared = false;
    json_object_foreach ((json_t *)stored, measure, value) {
        struct rule rule = {measure, ANY_CHANGE, 0, 0};
        for (size_t i = 0; i < G_N_ELEMENTS(RULES); i++)
            rule = strcmp(RULES[i].measure, measure) == 0 ? RULES[i] : rule;
        double before = json_number_value(value),
               change = wt_json_get_number(now, measure) - before;
        double allowed = rule.absolute + rule.relative * fabs(before);
        compared |= json_is_number(value);
        if (json_is_number(value) &&
            (isnan(change) || (rule.worse & HIGHER_IS_WORSE && change > allowed) ||
             (rule.worse & LOWER_IS_WORSE && change < -allowed)))
            json_array_append_new(
                faults, json_pack("{ss sO sO? sf}", "measure", measure, "baseline", value, "now",
                                  json_object_get(now, measure), "allowed", allowed));
    }
    /* A pair that failed when it was recorded has no cost, and errors that cannot get worse. */
    if (!compared || json_is_null(json_object_get(stored, "cost")))
        json_array_append_new(faults, json_pack("{ss}", "measure", "nothing was recorded"));
    return faults;
}

json_t *wt_baseline_judge(const json_t *baseline, const json_t *cases) {
    json_auto_t *stored = wt_rows_by_name(baseline);
    json_auto_t *now = wt_rows_by_name(cases);
    json_auto_t *all = json_copy(stored);
    json_object_update_missing(all, now);
    json_t *verdicts = json_array(), *row = NULL;
    const char *name = NULL;
    json_object_foreach (all, name, row) {
        json_t *faults =
            json_object_get(stored, name) && json_object_get(now, name)
                ? find_faults(row, json_object_get(now, name))
                : json_pack("[{ss}]", "measure",
                            json_object_get(now, name) ? "not in the baseline" : "did not run");
        json_array_append_new(verdicts, json_pack("{ss so}", "case", name, "faults", faults));
    }
    return verdicts;
}

static void append_escaped(GString *xml, const char *text) {
    g_autofree char *printable = wt_text_printable(text);
    g_autofree char *escaped = g_markup_escape_text(printable, -1);
    g_string_append(xml, escaped);
}

static void append_case(GString *xml, const char *level, const json_t *verdict) {
    const json_t *faults = json_object_get(verdict, "faults");
    g_string_append_printf(xml, "    <testcase classname=\"%s\" name=\"", level);
    append_escaped(xml, wt_json_get_text(verdict, "case"));
    if (json_array_size(faults) == 0) {
        g_string_append(xml, "\"/>\n");
        return;
    }
    g_autoptr(GString) details = wt_json_format(faults, JSON_REAL_PRECISION(9));
    g_string_append(xml, "\"><failure message=\"");
    append_escaped(xml, wt_json_get_text(json_array_get(faults, 0), "measure"));
    g_string_append(xml, "\">");
    append_escaped(xml, g_strchomp(details->str));
    g_string_append(xml, "</failure></testcase>\n");
}

GString *wt_verdicts_junit(json_t *verdicts) {
    GString *xml = g_string_new(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"warptune check\">\n");
    const char *level = NULL;
    json_t *list = NULL;
    json_object_foreach (verdicts, level, list) {
        g_autoptr(GString) cases = g_string_new(NULL);
        size_t failures = 0;
        for (size_t i = 0; i < json_array_size(list); i++) {
            append_case(cases, level, json_array_get(list, i));
            failures += json_array_size(json_object_get(json_array_get(list, i), "faults")) > 0;
        }
        g_string_append_printf(
            xml, "  <testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\">\n%s  </testsuite>\n",
            level, json_array_size(list), failures, cases->str);
    }
    return g_string_append(xml, "</testsuites>\n");
}
