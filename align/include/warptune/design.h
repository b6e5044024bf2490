/* A design: an alignment method and the values of its parameters. See docs/designs.md. */
#ifndef WARPTUNE_DESIGN_H
#define WARPTUNE_DESIGN_H

#include <warptune/error.h>

WT_BEGIN_API

typedef struct wt_design wt_design;

/* "default", "gold", "beats", or the path of a JSON file. */
wt_design *wt_design_load(const char *name, wt_error *error);
bool wt_design_save(const wt_design *design, const char *path, wt_error *error);
void wt_design_free(wt_design *design);
WT_DEFINE_AUTO(wt_design)

/* Changes one parameter, as in "penalty=0.5". */
bool wt_design_set(wt_design *design, const char *assignment, wt_error *error);

WT_END_API

#endif
