/* The inside of a retrieval design. */
#ifndef WT_RETRIEVAL_DESIGN_H
#define WT_RETRIEVAL_DESIGN_H

#include "align/dtw/method.h"
#include "align/retrieval/parameters.h"

#include <warptune/retrieval.h>

typedef struct wt_retriever wt_retriever;

/* Every kind has this named design: its `default` in version 1 of the format, which supplies what a
 * file of that version lacks. */
#define WT_VERSION_1_DESIGN "version-1"

/* How the midpoint of confidence moves; WT_RETRIEVAL_OPTIONS describes the fields. The values of
 * each `default`, and its width, come from `eval/peers/confidence.py ... fit`. */
typedef struct wt_background_model {
    double usual, per_size, weight, small_index_doubt;
} wt_background_model;

struct wt_retrieval_design {
    const wt_retriever *retriever;
    int shortlist;              /* candidates that the second stage looks at */
    wt_calibration calibration; /* of the score, which is a cost's negative */
    wt_background_model background;
    wt_match_parameters match;
    wt_melody_parameters melody;
    wt_cover_parameters cover;
    struct wt_hash_model *model; /* a reference of its own; NULL but for the kind "match" */
};

/* The rows that every kind's table has. */
#define WT_RETRIEVAL_ROW(name, field, ...)                                                         \
    { name, offsetof(wt_retrieval_design, field), __VA_ARGS__ }
#define WT_RETRIEVAL_OPTIONS                                                                       \
    WT_RETRIEVAL_ROW("shortlist", shortlist, WT_INTEGER(0, 100000),                                \
                     "candidates that get a closer look"),                                         \
        WT_RETRIEVAL_ROW("confidence_midpoint", calibration.confidence_midpoint,                   \
                         WT_REAL(-1000, 1000),                                                     \
                         "the score at which confidence is 0.5, against the usual background"),    \
        WT_RETRIEVAL_ROW("confidence_width", calibration.confidence_width, WT_REAL(1e-4, 1000),    \
                         "the change of score that changes the odds by e"),                        \
        WT_RETRIEVAL_ROW("background", background.usual, WT_REAL(-1000, 1000),                     \
                         "that background: the level of the best wrong scores"),                   \
        WT_RETRIEVAL_ROW("background_per_size", background.per_size, WT_REAL(-1000, 1000),         \
                         "its least rise over that of the decoys, as the index grows by e"),       \
        WT_RETRIEVAL_ROW("background_weight", background.weight, WT_REAL(0, 3),                    \
                         "how far the midpoint follows it; 0 keeps that fixed"),                   \
        WT_RETRIEVAL_ROW("small_index_doubt", background.small_index_doubt, WT_REAL(0, 3),         \
                         "exponent with which the odds of a match fall below 1,000 entries")

/* They change no rank, so every kind lists them as untuned. */
#define WT_BACKGROUND_NAMES                                                                        \
    "background", "background_per_size", "background_weight", "small_index_doubt"

/* NULL-terminated. */
extern const wt_retriever *const WT_RETRIEVERS[];

const wt_retriever *wt_retriever_find(const char *kind, wt_error *error);

wt_retrieval_design *wt_retrieval_design_copy(const wt_retrieval_design *design);

/* Takes the other's model, if both have one. */
void wt_retrieval_design_adopt_model(wt_retrieval_design *design, const wt_retrieval_design *other);

/* Both leave the model out. `json` loses its format, version and kind; if it says that it is of
 * version 1, the design starts again from WT_VERSION_1_DESIGN. */
json_t *wt_retrieval_design_to_json(const wt_retrieval_design *design);
bool wt_retrieval_design_from_json(json_t *json, wt_retrieval_design *design, wt_error *error);

/* With the model, as an index stores it. */
GBytes *wt_retrieval_design_seal(const wt_retrieval_design *design);
wt_retrieval_design *wt_retrieval_design_unseal(GBytes *sealed, wt_error *error);

/* Fails, with the difference, unless both have one kind and model, and the same values where an
 * index's layout depends on them. */
bool wt_retrieval_design_agrees(const wt_retrieval_design *stored,
                                const wt_retrieval_design *wanted, wt_error *error);

/* The same, and an index made with `stored` must hold all that queries with `wanted` read. */
bool wt_retrieval_design_fits(const wt_retrieval_design *stored, const wt_retrieval_design *wanted,
                              wt_error *error);

#endif
