/* What an alignment method provides, and the inside of a design. */
#ifndef WT_DTW_METHOD_H
#define WT_DTW_METHOD_H

#include "align/base/options.h"
#include "align/dtw/matrix.h"
#include "align/dtw/multiscale/parameters.h"
#include "align/dtw/paper_parameters.h"
#include "align/dtw/work.h"

#include <warptune/align.h>

typedef struct wt_alignment_task {
    wt_matrix *matrix;
    const wt_design *design;
    wt_input *score, *recording;
    const wt_time_map *anchors; /* never NULL */
    wt_work *work;              /* may be NULL */
} wt_alignment_task;

typedef struct wt_method {
    const char *name;
    const char *named_design; /* which supplies the values that a file leaves out */
    const wt_option *options; /* offsets into a wt_design; also the search space */
    wt_transform transform;   /* the kind; see wt_design_transform */
    void (*set_named_values)(wt_design *design);
    /* Sets either `map` and `path` or else `matched`, the scores, the key, and the passages with a
     * cost in place of their confidence. `matched` may come with `transpositions`. wt_align derives
     * the rest. */
    bool (*align)(const wt_alignment_task *task, wt_alignment *result, wt_error *error);
    /* Both inputs as the method sees them, in at most `frames` even frames, for a picture. */
    bool (*sketch)(const wt_alignment_task *task, int transposition, size_t frames,
                   wt_sequence *sequences[2], wt_error *error);
} wt_method;

extern const wt_method wt_paper_method, wt_multiscale_method, wt_beat_method;

/* confidence = 1 / (1 + exp((cost - midpoint) / width)) */
typedef struct wt_calibration {
    double confidence_midpoint, confidence_width;
} wt_calibration;

struct wt_design {
    const wt_method *method;
    wt_paper_parameters paper;
    wt_multiscale_parameters multiscale;
    wt_calibration calibration;
    bool jumps;       /* these two are the caller's choice, and are never stored */
    double max_shift; /* seconds, or 0 for no limit */
};

/* That the design measures a recording with. */
static inline wt_transform wt_design_transform(const wt_design *design) {
    return design->method->transform == WT_PITCH_SPECTRUM
               ? wt_pitch_transform(design->multiscale.front_end)
               : design->method->transform;
}

/* NULL-terminated. */
extern const wt_method *const WT_METHODS[];

const wt_method *wt_method_find(const char *name, wt_error *error);
wt_design wt_method_design(const wt_method *method);

/* The named design as it was in version 1 of the design format, with the parameters that came later
 * at values that leave its results as they were. It supplies what a file of that version lacks. */
wt_design wt_method_released_design(const wt_method *method);

/* `json` loses its format, version and method. */
bool wt_design_from_json(json_t *json, wt_design *design, wt_error *error);
json_t *wt_design_to_json(const wt_design *design);

#endif
