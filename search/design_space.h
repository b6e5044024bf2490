/* The designs of one method that a search may try. */
#ifndef WT_SEARCH_DESIGN_SPACE_H
#define WT_SEARCH_DESIGN_SPACE_H

#include "align/dtw/method.h"
#include "search/option_space.h"

typedef struct wt_design_space {
    wt_design base; /* with the parameters that are fixed */
    wt_option_space options;
} wt_design_space;

/* The method's whole space, narrowed by `narrowing`: for any parameter a value, a list of choices
 * or [min, max]. It may name the method too; `method` is NULL if the user did not. */
bool wt_design_space_from_json(const char *method, const json_t *narrowing, wt_design_space *space,
                               wt_error *error);

/* In the same form, with every parameter. */
json_t *wt_design_space_to_json(const wt_design_space *space);

wt_design wt_design_at(const wt_design_space *space, const wt_point *point);

/* Fails if the design lies outside the space. */
bool wt_design_locate(const wt_design_space *space, const wt_design *design, wt_point *point,
                      wt_error *error);

#endif
