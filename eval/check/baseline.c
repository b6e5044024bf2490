#include "eval/check/baseline.h"

#include "align/base/embedded.h"
#include "align/base/output.h"
#include "align/base/text.h"
#include "eval/check/cases.h"
#include "eval/results/results.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

#define FORMAT "warptune-baseline"

G_STATIC_ASSERT((int)WT_SUITE_VERSION == WT_NEWEST_BASELINE); /* so that `compare` reads it */

WT_EMBED(built_in_baseline, WT_BASELINE)

enum { NEVER_WORSE, HIGHER_IS_WORSE, LOWER_IS_WORSE, ANY_CHANGE };
/* Any change, but only under the baseline's own arithmetic, as one bit can turn a path. */
enum { SAME_BITS = ANY_CHANGE | 4 };

/* In the order in which data passes through them. */
typedef enum stage {
    OWN_STAGE, /* of a measure: that of its case */
    KERNELS,
    READING,
    DECODING,
    RESAMPLING,
    SYNTHESIS,
    CORRUPTION,
    FEATURES,
    VECTORS,
    FORM,
    TIMING,
    CONFIDENCE,
    OUTPUTS,
    INDEX,
    SCAN,
    REFINEMENT,
    HIT_CONFIDENCE,
    STAGES
} stage;

static const char *const STAGE_NAMES[STAGES] = {
    "",           "kernels",  "reading", "decoding",   "resampling",    "synthesis",
    "corruption", "features", "vectors", "form",       "timing",        "confidence",
    "outputs",    "index",    "scan",    "refinement", "hit confidence"};

/* The allowances cover what the last bits of the features change, which differ between levels and
 * processors. Any other measure is exact, and must be equal. */
static const struct rule {
    const char *measure;
    stage stage;
    int worse;
    double absolute, relative;
} RULES[] = {
    {"distances_trace", KERNELS, ANY_CHANGE, 1e-4, 1e-5},
    {"mean_path_cost", KERNELS, ANY_CHANGE, 1e-4, 1e-5},
    {"sound_error", OWN_STAGE, HIGHER_IS_WORSE, 0.005, 0.5},
    {"sound_trace", OWN_STAGE, ANY_CHANGE, 2e-5, 0},
    {"seconds", OWN_STAGE, ANY_CHANGE, 1e-6, 0},
    {"envelope_trace", SYNTHESIS, ANY_CHANGE, 1e-4, 0},
    {"corrupted_sound_trace", CORRUPTION, ANY_CHANGE, 1e-4, 0},
    {"truth_trace", CORRUPTION, ANY_CHANGE, 1e-4, 0},
    {"burst_time", FEATURES, ANY_CHANGE, 0.001, 0},
    {"burst_bin", FEATURES, ANY_CHANGE, 0.02, 0},
    {"levels_trace", FEATURES, ANY_CHANGE, 0.005, 0},
    {"flux_trace", FEATURES, ANY_CHANGE, 1e-4, 0},
    {"tuning", FEATURES, ANY_CHANGE, 1e-4, 0},
    {"beats_trace", FEATURES, SAME_BITS, 1e-5, 0},
    {"pitch_trace", FEATURES, SAME_BITS, 1e-4, 0},
    {"recording_features", FEATURES, NEVER_WORSE, 0.005, 0}, /* it only tells the stage */
    {"score_vectors_trace", VECTORS, ANY_CHANGE, 2e-5, 0},
    {"recording_vectors_trace", VECTORS, ANY_CHANGE, 2e-5, 0},
    {"work", FORM, NEVER_WORSE, HUGE_VAL, 0}, /* no result, and its prices are of one machine */
    {"key", FORM, ANY_CHANGE, 0, 0},
    {"sections", FORM, ANY_CHANGE, 0, 0},
    {"stretches", FORM, ANY_CHANGE, 0, 0},
    {"jumps_fit_better", FORM, ANY_CHANGE, 0, 0},
    {"stray_onsets", TIMING, HIGHER_IS_WORSE, 0, 0},
    {"event_error", TIMING, HIGHER_IS_WORSE, 0.0005, 0.02},
    {"path_error", TIMING, HIGHER_IS_WORSE, 0.0005, 0.02},
    {"within_50ms", TIMING, LOWER_IS_WORSE, 0.02, 0},
    {"ends_trace", TIMING, SAME_BITS, 1e-5, 0},
    {"map_trace", TIMING, SAME_BITS, 1e-5, 0},
    {"cost", CONFIDENCE, ANY_CHANGE, 0.003, 0},
    {"costs_trace", CONFIDENCE, SAME_BITS, 1e-5, 0},
    {"wrong_song_trace", CONFIDENCE, SAME_BITS, 1e-5, 0},
    {"confidence", CONFIDENCE, LOWER_IS_WORSE, 0.02, 0},
    {"confidence_trace", CONFIDENCE, SAME_BITS, 1e-3, 0},
    {"wrong_song_confidence", CONFIDENCE, HIGHER_IS_WORSE, 0.05, 0},
    {"recording_share", CONFIDENCE, LOWER_IS_WORSE, 0.05, 0},
    {"shares_trace", CONFIDENCE, SAME_BITS, 1e-4, 0},
    {"passages_trace", CONFIDENCE, SAME_BITS, 1e-3, 0},
    {"scan_rank", SCAN, HIGHER_IS_WORSE, 0, 0},
    {"scan_score", SCAN, ANY_CHANGE, 0.01, 0.03},
    {"scans_trace", SCAN, SAME_BITS, 1e-4, 0},
    {"rank", REFINEMENT, HIGHER_IS_WORSE, 0, 0},
    {"score", REFINEMENT, ANY_CHANGE, 0.005, 0.02},
    {"offset", REFINEMENT, ANY_CHANGE, 0.1, 0},
    {"transposition", REFINEMENT, ANY_CHANGE, 0.05, 0},
    {"scores_trace", REFINEMENT, SAME_BITS, 1e-4, 0},
    {"spans_trace", REFINEMENT, SAME_BITS, 1e-4, 0},
    {"confidences_trace", HIT_CONFIDENCE, SAME_BITS, 1e-3, 0},
};

static stage stage_named(const char *name, size_t length) {
    for (stage each = KERNELS; each < STAGES; each++)
        if (strlen(STAGE_NAMES[each]) == length && strncmp(STAGE_NAMES[each], name, length) == 0)
            return each;
    return OWN_STAGE;
}

/* A case is named after its stage, but for the alignments and searches, which pass through several.
 */
static stage stage_of_case(const json_t *row) {
    const char *name = wt_json_get_text(row, "case");
    stage named = stage_named(name, strcspn(name, "/"));
    return named ? named : json_object_get(row, "rank") ? SCAN : FORM;
}

static struct rule rule_for(const char *measure, stage of_case) {
    struct rule rule = {measure, OWN_STAGE, ANY_CHANGE, 0, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(RULES); i++)
        rule = strcmp(RULES[i].measure, measure) == 0 ? RULES[i] : rule;
    if (rule.stage == CONFIDENCE && of_case == SCAN)
        rule.stage = HIT_CONFIDENCE;
    rule.stage = rule.stage ? rule.stage : of_case;
    return rule;
}

json_t *wt_baseline_read(const char *path, int *version, wt_error *error) {
    g_autoptr(GBytes) built_in = built_in_baseline();
    json_auto_t *json =
        path ? wt_json_read_within(path, WT_MAX_RESULTS_BYTES, error)
             : json_loadb(g_bytes_get_data(built_in, NULL), g_bytes_get_size(built_in), 0, NULL);
    if (path && !json)
        return NULL;
    json_t *cases = json_object_get(json, "cases");
    *version = (int)fmin(fmax(wt_json_get_number(json, "version"), 1), WT_SUITE_VERSION);
    if (wt_json_take_version(json, FORMAT, WT_SUITE_VERSION, error) &&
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
        json_pack("{ss si ss so sO}", "format", FORMAT, "version", WT_SUITE_VERSION, "warptune",
                  WT_VERSION, "processor", wt_describe_processor(), "cases", cases);
    return earlier &&
           wt_write_file(path, wt_json_format(json, JSON_INDENT(1) | JSON_REAL_PRECISION(9)),
                         error);
}

static bool agree(const json_t *stored, const json_t *now, const char *key) {
    return strcmp(wt_json_get_text(stored, key), wt_json_get_text(now, key)) == 0;
}

/* Lowers `first` to the stage of each measure that has changed, even for the better. */
static json_t *find_faults(const json_t *stored, const json_t *now, stage *first) {
    json_t *faults = json_array(), *value = NULL;
    const char *measure = NULL;
    bool compared = false;
    const double OTHER_SYNTHESIZER = 50; /* so 25 ms of event error */
    bool same_bits = agree(stored, now, "arithmetic") && agree(stored, now, "fluidsynth");
    double leniency = agree(stored, now, "fluidsynth") ? 1 : OTHER_SYNTHESIZER;
    json_object_foreach ((json_t *)stored, measure, value) {
        struct rule rule = rule_for(measure, stage_of_case(stored));
        if (!json_is_number(value) || (rule.worse == SAME_BITS && !same_bits))
            continue;
        double before = json_number_value(value),
               change = wt_json_get_number(now, measure) - before;
        double allowed = leniency * (rule.absolute + rule.relative * fabs(before));
        compared = true;
        if (!(fabs(change) <= allowed))
            *first = MIN(*first, rule.stage);
        if ((rule.worse && isnan(change)) || (rule.worse & HIGHER_IS_WORSE && change > allowed) ||
            (rule.worse & LOWER_IS_WORSE && change < -allowed))
            json_array_append_new(
                faults, json_pack("{ss sO sO? sf}", "measure", measure, "baseline", value, "now",
                                  json_object_get(now, measure), "allowed", allowed));
    }
    /* A pair that failed when it was recorded has no cost, and errors that cannot get worse. */
    if (!compared || json_is_null(json_object_get(stored, "cost")))
        json_array_append_new(faults, json_pack("{ss}", "measure", "nothing was recorded"));
    return faults;
}

/* Either row may be NULL. */
static json_t *judge_case(const char *name, const json_t *stored, const json_t *now) {
    stage first = STAGES;
    json_t *faults =
        stored && now ? find_faults(stored, now, &first)
                      : json_pack("[{ss}]", "measure", now ? "not in the baseline" : "did not run");
    first = first < STAGES ? first : stage_of_case(stored ? stored : now);
    return json_pack("{ss so ss*}", "case", name, "faults", faults, "stage",
                     json_array_size(faults) > 0 ? STAGE_NAMES[first] : NULL);
}

json_t *wt_baseline_judge(const json_t *baseline, const json_t *cases) {
    json_auto_t *stored = wt_rows_by_name(baseline);
    json_auto_t *now = wt_rows_by_name(cases);
    json_auto_t *all = json_copy(stored);
    json_object_update_missing(all, now);
    json_t *verdicts = json_array(), *row = NULL;
    const char *name = NULL;
    json_object_foreach (all, name, row)
        json_array_append_new(
            verdicts, judge_case(name, json_object_get(stored, name), json_object_get(now, name)));
    return verdicts;
}

json_t *wt_baseline_part(const json_t *baseline, const json_t *cases) {
    json_auto_t *now = wt_rows_by_name(cases);
    json_t *part = json_array();
    for (size_t i = 0; i < json_array_size(baseline); i++)
        if (json_object_get(now, wt_json_get_text(json_array_get(baseline, i), "case")))
            json_array_append(part, json_array_get(baseline, i));
    return part;
}

const json_t *wt_first_change(const json_t *verdicts) {
    const json_t *first = NULL;
    stage earliest = STAGES;
    for (size_t i = 0; i < json_array_size(verdicts); i++) {
        const char *name = wt_json_get_text(json_array_get(verdicts, i), "stage");
        stage changed = stage_named(name, strlen(name));
        if (changed && changed < earliest) {
            earliest = changed;
            first = json_array_get(verdicts, i);
        }
    }
    return first;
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
