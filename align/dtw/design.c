#include "align/base/embedded.h"
#include "align/base/output.h"
#include "align/dtw/multiscale/options.h"

#include <string.h>

#define FORMAT "warptune-design"
enum { VERSION = 3 };

const wt_method *const WT_METHODS[] = {&wt_paper_method, &wt_multiscale_method, &wt_beat_method,
                                       NULL};

static const wt_option CALIBRATION_OPTIONS[] = {
    {"confidence_midpoint", offsetof(wt_design, calibration.confidence_midpoint), WT_OPTION_REAL,
     -100, 100, NULL, "the cost at which confidence is 0.5"},
    {"confidence_width", offsetof(wt_design, calibration.confidence_width), WT_OPTION_REAL, 1e-4,
     100, NULL, "the change of cost that changes the odds by e"},
    {0},
};

const wt_method *wt_method_find(const char *name, wt_error *error) {
    for (const wt_method *const *method = WT_METHODS; *method; method++)
        if (strcmp((*method)->name, name) == 0)
            return *method;
    wt_fail(error, "method is \"%.60s\", but must be paper, multiscale or beat", name);
    return NULL;
}

wt_design wt_method_design(const wt_method *method) {
    wt_design design = {.method = method};
    method->set_named_values(&design);
    return design;
}

wt_design wt_method_released_design(const wt_method *method) {
    wt_design design = wt_method_design(method);
    if (method == &wt_multiscale_method)
        wt_multiscale_set_released(&design);
    return design;
}

static const wt_option *table_of(const wt_design *design, const char *key) {
    return g_str_has_prefix(key, "confidence_") ? CALIBRATION_OPTIONS : design->method->options;
}

/* One with no version is of the first if it gives just the parameters that there were then. */
static bool is_version_1(const json_t *json) {
    if (json_object_get(json, "version"))
        return wt_json_get_number(json, "version") < 2;
    bool added = false;
    for (const wt_option *option = WT_MULTISCALE_OPTIONS; option->name; option++) {
        added |= strcmp(option->name, "octaves") == 0;
        if (!json_object_get(json, option->name) != added)
            return false;
    }
    return true;
}

bool wt_design_from_json(json_t *json, wt_design *design, wt_error *error) {
    bool released = is_version_1(json);
    json_object_del(json, "caution");
    if (!wt_json_take_version(json, FORMAT, VERSION, error))
        return false;
    const wt_method *method = json_object_get(json, "method")
                                  ? wt_method_find(wt_json_get_text(json, "method"), error)
                                  : &wt_paper_method;
    if (!method)
        return false;
    json_object_del(json, "method");
    *design = released ? wt_method_released_design(method) : wt_method_design(method);
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach (json, key, member) {
        if (!wt_options_assign_json(table_of(design, key), design, key, member, error))
            return false;
    }
    return true;
}

json_t *wt_design_to_json(const wt_design *design) {
    json_t *json = json_pack("{ss si ss}", "format", FORMAT, "version",
                             design->method == &wt_multiscale_method ? VERSION : 1, "method",
                             design->method->name);
    json_object_update_new(json, wt_options_to_json(design->method->options, design));
    json_object_update_new(json, wt_options_to_json(CALIBRATION_OPTIONS, design));
    return json;
}

/* Each is from a published study, as that wrote it. */
WT_EMBED(fast_design, WT_MODELS "/fast.json")
WT_EMBED(hall_design, WT_MODELS "/hall.json")
WT_EMBED(noisy_design, WT_MODELS "/noisy.json")

static json_t *read_design(const char *name, wt_error *error) {
    g_autoptr(GBytes) shipped = strcmp(name, "fast") == 0    ? fast_design()
                                : strcmp(name, "hall") == 0  ? hall_design()
                                : strcmp(name, "noisy") == 0 ? noisy_design()
                                                             : NULL;
    return shipped ? json_loadb(g_bytes_get_data(shipped, NULL), g_bytes_get_size(shipped), 0, NULL)
                   : wt_json_read(name, error);
}

wt_design *wt_design_load(const char *name, wt_error *error) {
    WT_AUTO(wt_design) design = g_new(wt_design, 1);
    for (const wt_method *const *method = WT_METHODS; *method; method++) {
        if (strcmp((*method)->named_design, name) == 0) {
            *design = wt_method_design(*method);
            return g_steal_pointer(&design);
        }
    }
    if (strcmp(name, "version-1") == 0) {
        *design = wt_method_released_design(&wt_multiscale_method);
        return g_steal_pointer(&design);
    }
    json_auto_t *json = read_design(name, error);
    if (json && *wt_json_get_text(json, "caution"))
        wt_warn(error, "%s: %s", name, wt_json_get_text(json, "caution"));
    if (json && wt_design_from_json(json, design, error))
        return g_steal_pointer(&design);
    if (json)
        wt_fail(error, "%s: %s", name, error->message);
    else if (!g_file_test(name, G_FILE_TEST_EXISTS))
        wt_fail(
            error,
            "%s: no such file; a design is default, fast, hall, noisy, gold, beats, version-1 or a "
            "JSON file",
            name);
    return NULL;
}

bool wt_design_save(const wt_design *design, const char *path, wt_error *error) {
    json_auto_t *json = wt_design_to_json(design);
    return wt_write_file(path, wt_json_format(json, JSON_INDENT(2) | JSON_REAL_PRECISION(15)),
                         error);
}

void wt_design_free(wt_design *design) {
    g_free(design);
}

bool wt_design_set(wt_design *design, const char *assignment, wt_error *error) {
    return wt_options_assign(table_of(design, assignment), design, assignment, error);
}

bool wt_design_allow_jumps(wt_design *design, bool jumps, wt_error *error) {
    if (jumps && design->method != &wt_multiscale_method)
        return wt_fail(error, "the method %s cannot follow jumps; multiscale can",
                       design->method->name);
    design->jumps = jumps;
    return true;
}

bool wt_design_limit_shift(wt_design *design, double seconds, wt_error *error) {
    if (!(seconds >= 0 && isfinite(seconds)))
        return wt_fail(error, "the largest shift is %g, but must be 0 seconds or more", seconds);
    design->max_shift = seconds;
    return true;
}
