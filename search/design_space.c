#include "search/design_space.h"

#include <string.h>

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
    space->base = wt_method_design(found);
    return wt_option_space_from_json(found->options, members, &space->base, &space->options, error);
}

json_t *wt_design_space_to_json(const wt_design_space *space) {
    json_t *json = json_pack("{ss si ss}", "format", WT_SPACE_FORMAT, "version", 1, "method",
                             space->base.method->name);
    json_object_update_new(json, wt_option_space_to_json(&space->options, &space->base));
    return json;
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
