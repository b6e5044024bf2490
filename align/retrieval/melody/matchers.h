/* The three ways to match a hum. docs/melodies.md has the methods. */
#ifndef WT_RETRIEVAL_MELODY_MATCHERS_H
#define WT_RETRIEVAL_MELODY_MATCHERS_H

#include "align/retrieval/melody/contour.h"
#include "align/retrieval/melody/hum.h"
#include "align/retrieval/retriever.h"

enum { WT_QUARTER_TONES = 24 };

/* A lookup has an array of these: the hum, and then its decoys. */
typedef struct wt_melody_query {
    wt_hum *hum;
    GArray *scan_frames, *rough_frames, *fine_frames;                 /* wt_hum_frame */
    uint8_t tables[WT_QUARTER_TONES][WT_MOST_TUNE_ROWS * WT_NIBBLES]; /* of the scan, by key */
    GArray *notes;                                                    /* for the method "notes" */
    GArray *exhaustive_tables; /* for the method "exhaustive" */
} wt_melody_query;

/* The cascade. Its candidates have the contour's first step as `part`, the tick at which the
 * scanned frames end as `place`, and the key in quarter tones as `shift`. */
GBytes *wt_arrange_tunes(const wt_retrieval_design *design, const wt_blob *entries, size_t count);
void wt_fill_tune_tables(const wt_melody_parameters *parameters, const GArray *frames, int key,
                         uint8_t *tables);
bool wt_scan_tunes(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                   wt_shortlist *found, wt_error *error);
void wt_refine_tune(const wt_melody_parameters *parameters, const wt_melody_query *query,
                    const wt_contour *contour, const wt_candidate *candidate, wt_hit *hit);

/* The paper's two matchers. Each prepares the hum once, and then raises the hit if a contour has a
 * better place. */
GArray *wt_tabulate_hum(const wt_hum *hum);
void wt_match_exhaustively(const wt_melody_query *query, const wt_contour *contour, wt_hit *hit);
GArray *wt_transcribe_hum(const wt_hum *hum);
void wt_match_notes(const wt_melody_query *query, const wt_contour *contour, wt_hit *hit);

#endif
