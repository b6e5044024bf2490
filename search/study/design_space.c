#include "search/study/design_space.h"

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

/* Fixes the parameters that are in the list, or that are not, unless `members` names them. */
static void fix_parameters(const wt_design *base, const char *list, bool listed, json_t *members) {
    for (const wt_option *option = base->method->options; option->name; option++) {
        g_autofree char *word = g_strdup_printf(" %s ", option->name);
        if ((strstr(list, word) != NULL) == listed && !json_object_get(members, option->name))
            json_object_set_new(members, option->name,
                                wt_option_to_json(option, wt_option_get(option, base)));
    }
}

bool wt_design_space_from_json(const char *method, const json_t *narrowing, wt_design_space *space,
                               wt_error *error) {
    json_auto_t *members = narrowing ? json_deep_copy(narrowing) : json_object();
    const char *named =
        json_object_get(members, "method") ? wt_json_get_text(members, "method") : method;
    if (method && strcmp(method, named) != 0)
        return wt_fail(error, "its method is %s, not %s", named, method);
    const wt_method *found = named ? wt_method_find(named, error) : &wt_paper_method;
    if (!found)
        return false;
    json_object_del(members, "method");
    bool released = wt_json_get_number(members, "version") == 1;
    space->base = released ? wt_method_released_design(found) : wt_method_design(found);
    fix_parameters(&space->base, released ? VERSION_1_PARAMETERS : ABILITIES, !released, members);
    return wt_option_space_from_json(found->options, members, &space->base, &space->options, error);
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
