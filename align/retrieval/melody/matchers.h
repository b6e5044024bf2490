/* The three ways to match a hum. docs/melodies.md has the methods. */
#ifndef WT_RETRIEVAL_MELODY_MATCHERS_H
#define WT_RETRIEVAL_MELODY_MATCHERS_H

#include "align/features/analysis.h"
#include "align/retrieval/melody/contour.h"
#include "align/retrieval/melody/hum.h"
#include "align/retrieval/retriever.h"

enum { WT_MELODY_PARTS = 16, WT_QUARTER_TONES = 24 };

typedef struct wt_melody_query {
    wt_hum *hum;
    GArray *scan_frames, *rough_frames, *fine_frames; /* wt_hum_frame */
} wt_melody_query;

/* Semitones between two pitches, taken in the same octave: from -6 to 6. */
static inline float wt_class_difference(float a, float b) {
    float octaves = (a - b) / WT_OCTAVE;
    return (octaves - (float)((int)(octaves + 64.5F) - 64)) * WT_OCTAVE;
}

/* The cascade. Its candidates have the contour's first step as `part`, the tick at which the
 * scanned frames end as `place`, and the key in quarter tones as `shift`. */
GBytes *wt_arrange_tunes(const wt_retrieval_design *design, const wt_blob *entries, size_t count);
bool wt_scan_tunes(const wt_lookup *lookup, const wt_segment *segment, size_t part,
                   wt_shortlist *found, wt_error *error);
void wt_refine_tune(const wt_melody_parameters *parameters, const wt_melody_query *query,
                    const wt_contour *contour, const wt_candidate *candidate, wt_hit *hit);

/* The paper's two matchers. Each raises the hit, if the contour has a better place. */
void wt_match_exhaustively(const wt_hum *hum, const wt_contour *contour, wt_hit *hit);
void wt_match_notes(const wt_hum *hum, const wt_contour *contour, wt_hit *hit);

#endif
