/* The designs of one method that a search may try. */
#ifndef WT_SEARCH_STUDY_DESIGN_SPACE_H
#define WT_SEARCH_STUDY_DESIGN_SPACE_H

#include "align/dtw/method.h"
#include "search/engine/option_space.h"

typedef struct wt_design_space {
    wt_design base; /* with the parameters that are fixed */
    wt_option_space options;
} wt_design_space;

/* The method's whole space, narrowed as wt_option_space_from_json describes. `narrowing` may be
 * NULL, and may name the method too; `method` is NULL if the user did not. Abilities, such as
 * `transpose`, and the parameters that buy time stay as they are unless it names them. One of
 * version 1 leaves newer parameters fixed at the values that kept that release's results. */
bool wt_design_space_from_json(const char *method, const json_t *narrowing, wt_design_space *space,
                               wt_error *error);

/* The same for a front. Only the parameters that buy time and those that `narrowing` names are
 * searched, and the others are those of `start`. Fails for a method that does not count its work.
 */
bool wt_design_space_for_front(const char *method, const json_t *narrowing, const wt_design *start,
                               wt_design_space *space, wt_error *error);

/* In the same form, with every parameter. The caller owns it. */
json_t *wt_design_space_to_json(const wt_design_space *space);

/* Gives a stored design or space the parameters that its method has gained since, at the values
 * that leave them idle. The caller owns the copy, which is NULL if `stored` is. */
json_t *wt_with_newer_parameters(const json_t *stored);

/* From what wt_design_space_to_json gave, perhaps before the method gained parameters. */
bool wt_design_space_restore(const json_t *stored, wt_design_space *space, wt_error *error);

wt_design wt_design_at(const wt_design_space *space, const wt_point *point);

/* The point of the design's searched parameters. Fails if they lie outside the space. */
bool wt_design_locate(const wt_design_space *space, const wt_design *design, wt_point *point,
                      wt_error *error);

/* The first parameter, or "method", by which the design lies outside the space; else NULL. */
const char *wt_design_space_excludes(const wt_design_space *space, const wt_design *design);

/* The method's parameters at a point, as an object. The caller owns it. */
json_t *wt_design_values_at(const wt_design_space *space, const wt_point *point);

#endif
