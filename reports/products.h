/* The files that can be made from an alignment. */
#ifndef WT_REPORTS_PRODUCTS_H
#define WT_REPORTS_PRODUCTS_H

#include "align/base/output.h"

#include <warptune/align.h>
#include <warptune/labels.h>

typedef struct wt_aligned_pair {
    const wt_design *design;
    wt_input *score, *recording;
    const wt_alignment *alignment;
    wt_soundfont *soundfont;
    const wt_labels *annotations; /* to carry across */
    const char *annotations_path;
    bool transpose; /* put the aligned MIDI file and the notes in the key of the recording */
    wt_tempo_grid grid;
    wt_note_shift *grid_shift; /* NULL leaves the tempo free; otherwise it gets what `grid` costs */
} wt_aligned_pair;

typedef struct wt_product {
    const char *name, *suffix, *help;
    bool needs_midi;
    bool (*add)(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                wt_error *error);
} wt_product;

enum {
    WT_PRODUCT_MIDI,
    WT_PRODUCT_MAP,
    WT_PRODUCT_BEATS,
    WT_PRODUCT_DOWNBEATS,
    WT_PRODUCT_NOTES,
    WT_PRODUCT_CARRIED,
    WT_PRODUCT_LYRICS,
    WT_PRODUCT_PASSAGES,
    WT_PRODUCT_STEREO,
    WT_PRODUCT_PLOT,
    WT_PRODUCT_KINDS
};

extern const wt_product WT_PRODUCTS[WT_PRODUCT_KINDS];

/* Whether the products that have a path can be made of `score`, and written there. */
bool wt_products_check(const wt_input *score, char *const paths[WT_PRODUCT_KINDS], wt_error *error);

/* Writes the products that have a path: all of them or, on failure, none. */
bool wt_products_write(const wt_aligned_pair *pair, char *const paths[WT_PRODUCT_KINDS],
                       wt_error *error);

#endif
