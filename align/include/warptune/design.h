/* A design: an alignment method and the values of its parameters. See docs/designs.md. */
#ifndef WARPTUNE_DESIGN_H
#define WARPTUNE_DESIGN_H

#include <warptune/error.h>

WT_BEGIN_API

typedef struct wt_design wt_design;

/* `name` is "default", "fast", "hall", "noisy", "version-1", "gold", "beats", or the path of a JSON
 * file. The caller frees the result. Returns NULL, and sets `error`, if there is no such design or
 * the file is invalid. */
wt_design *wt_design_load(const char *name, wt_error *error);

/* Writes `design` as JSON, atomically. On failure it returns false, sets `error` and leaves `path`
 * as it was. */
bool wt_design_save(const wt_design *design, const char *path, wt_error *error);

/* Accepts NULL. */
void wt_design_free(wt_design *design);
WT_DEFINE_AUTO(wt_design)

/* Changes one parameter, as in "penalty=0.5". Returns false, and sets `error`, if the name is
 * unknown or the value out of range. */
bool wt_design_set(wt_design *design, const char *assignment, wt_error *error);

/* The next two say how `design` is used, and are not saved with it. On failure they return false,
 * set `error` and leave `design` as it was. */

/* Whether the path may go back or ahead in the score. Fails if the method cannot follow jumps. */
bool wt_design_allow_jumps(wt_design *design, bool jumps, wt_error *error);

/* Keeps every time of the map within `seconds` of the score's own, for a score that is roughly
 * aligned already. 0 lifts the limit. Fails if `seconds` is negative or not finite. */
bool wt_design_limit_shift(wt_design *design, double seconds, wt_error *error);

WT_END_API

#endif
