#include "search/study/design_space.h"

#include "align/dtw/multiscale/options.h"

#include <string.h>

/* The parameters of all methods when spaces had version 1. */
static const char VERSION_1_PARAMETERS[] =
    " features time_scale zscore norm distance penalty gully band least_bpm percentile rolloff "
    "decay"
    " release dynamics drums compression onset_weight chroma_weight onset_whitening centring quiet"
    " survey_weight survey_penalty diagonal_weight strict_penalty strict_smoothing free_penalty"
    " free_smoothing clarity snap steadiness latency transpose ";

/* Pairs that happen not to need one of these cannot show what is lost without it. `clarity` acts
 * only where `gaps` is off. */
static const char ABILITIES[] =
    " transpose octaves gaps bends clarity jump_margin bar_penalty key_penalty groove fermata ";

static bool is_listed(const char *list, const char *name) {
    g_autofree char *word = g_strdup_printf(" %s ", name);
    return strstr(list, word);
}

static bool is_searched(const wt_method *method, const char *name, bool released, bool front) {
    bool buys_time =
        method == &wt_multiscale_method && g_strv_contains(WT_MULTISCALE_SPEED_OPTIONS, name);
    return front      ? buys_time
           : released ? is_listed(VERSION_1_PARAMETERS, name)
                      : !buys_time && !is_listed(ABILITIES, name);
}

/* `start` is NULL, but for a front. */
static bool read_space(const char *method, const json_t *narrowing, const wt_design *start,
                       wt_design_space *space, wt_error *error) {
    json_auto_t *members = narrowing ? json_deep_copy(narrowing) : json_object();
    const char *named =
        json_object_get(members, "method") ? wt_json_get_text(members, "method") : method;
    if (method && strcmp(method, named) != 0)
        return wt_fail(error, "its method is %s, not %s", named, method);
    const wt_method *found = named ? wt_method_find(named, error) : &wt_paper_method;
    if (!found)
        return false;
    if (start && found != &wt_multiscale_method)
        return wt_fail(error, "a front needs the method multiscale, as %s does not count its work",
                       found->name);
    json_object_del(members, "method");
    bool released = wt_json_get_number(members, "version") == 1;
    space->base = released ? wt_method_released_design(found) : wt_method_design(found);
    const wt_design *fixed = start && start->method == found ? start : &space->base;
    for (const wt_option *option = found->options; option->name; option++)
        if (!is_searched(found, option->name, released, start) &&
            !json_object_get(members, option->name))
            json_object_set_new(members, option->name,
                                wt_option_to_json(option, wt_option_get(option, fixed)));
    return wt_option_space_from_json(found->options, members, &space->base, &space->options, error);
}

bool wt_design_space_from_json(const char *method, const json_t *narrowing, wt_design_space *space,
                               wt_error *error) {
    return read_space(method, narrowing, NULL, space, error);
}

bool wt_design_space_for_front(const char *method, const json_t *narrowing, const wt_design *start,
                               wt_design_space *space, wt_error *error) {
    return read_space(method, narrowing, start, space, error);
}

json_t *wt_design_space_to_json(const wt_design_space *space) {
    json_t *json = json_pack("{ss si ss}", "format", WT_SPACE_FORMAT, "version", WT_SPACE_VERSION,
                             "method", space->base.method->name);
    json_object_update_new(json, wt_option_space_to_json(&space->options, &space->base));
    return json;
}

json_t *wt_with_newer_parameters(const json_t *stored) {
    json_t *whole = json_deep_copy(stored);
    const wt_method *method = wt_method_find(wt_json_get_text(stored, "method"), &(wt_error){0});
    if (method) {
        wt_design base = wt_json_get_number(stored, "version") >= 2
                             ? wt_method_design(method)
                             : wt_method_released_design(method);
        json_auto_t *idle = wt_options_to_json(method->options, &base);
        json_object_update_missing(whole, idle);
    }
    return whole;
}

bool wt_design_space_restore(const json_t *stored, wt_design_space *space, wt_error *error) {
    json_auto_t *whole = wt_with_newer_parameters(stored);
    return wt_design_space_from_json(NULL, whole, space, error);
}

wt_design wt_design_at(const wt_design_space *space, const wt_point *point) {
    wt_design design = space->base;
    wt_option_space_apply(&space->options, point, &design);
    return design;
}

bool wt_design_locate(const wt_design_space *space, const wt_design *design, wt_point *point,
                      wt_error *error) {
    if (design->method != space->base.method)
        return wt_fail(error, "its method is %s, and the search's is %s", design->method->name,
                       space->base.method->name);
    return wt_option_space_locate(&space->options, design, point, error);
}

const char *wt_design_space_excludes(const wt_design_space *space, const wt_design *design) {
    if (design->method != space->base.method)
        return "method";
    wt_position centre = wt_space_centre(&space->options.space);
    for (const wt_option *option = design->method->options; option->name; option++) {
        wt_point point = wt_point_at(&space->options.space, &centre);
        wt_design probe = wt_design_at(space, &point);
        wt_option_set(option, &probe, wt_option_get(option, design));
        if (!wt_design_locate(space, &probe, &point, &(wt_error){0}))
            return option->name;
        probe = wt_design_at(space, &point); /* which restores an option that is fixed */
        if (wt_option_get(option, &probe) != wt_option_get(option, design))
            return option->name;
    }
    return NULL;
}

json_t *wt_design_values_at(const wt_design_space *space, const wt_point *point) {
    wt_design design = wt_design_at(space, point);
    return wt_options_to_json(design.method->options, &design);
}
