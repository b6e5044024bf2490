/* The first stage of cover retrieval: a coarse local alignment with every track, on chroma that is
 * coded in 16 bits for each 1.5 s. */
#ifndef WT_RETRIEVAL_COVER_CODES_H
#define WT_RETRIEVAL_COVER_CODES_H

#include "align/retrieval/cover/compare.h"
#include "align/retrieval/retriever.h"

enum { WT_FRAMES_PER_CODE = 4, WT_CHROMA_UNIT = 6 /* a similarity of 1, in a table */ };

/* Writes wt_harmony_frames(data) / WT_FRAMES_PER_CODE codes. */
void wt_code_track(wt_blob data, uint16_t *codes);

/* A scan's nibbles for up to WT_LANES tracks, of which none has over `columns` codes. */
void wt_spread_codes(const uint16_t *const *codes, const uint16_t *lengths, size_t tracks,
                     size_t columns, uint8_t *nibbles);

/* A track's mean chroma, at a length of 1. */
void wt_find_profile(wt_blob data, float profile[WT_OCTAVE]);

/* What the codes stand for, one point for every `tempo_ratio` codes. */
wt_sequence *wt_project_chroma(wt_blob data, double tempo_ratio);

/* A scan's tables for such points, taken `key` semitones lower. They gain from a similarity of
 * `threshold` up. */
int8_t *wt_chroma_tables(const wt_sequence *points, int key, double threshold);

/* Takes ownership of the start of a layout, and returns it with the tracks' codes at its end. */
GBytes *wt_append_codes(GBytes *layout, const wt_blob *entries, size_t count);

typedef struct wt_coded_track {
    uint32_t first_code, length;
    float chance;
    int8_t profile[WT_OCTAVE]; /* its mean chroma, at a length of INT8_MAX */
} wt_coded_track;

/* Of the `number`-th track of a segment. NULL if the layout is damaged. */
const uint16_t *wt_read_codes(const wt_segment *segment, size_t number, wt_coded_track *track,
                              wt_error *error);

typedef struct wt_coded_query {
    size_t rows[WT_MOST_TEMPOS];
    double tempo_ratios[WT_MOST_TEMPOS];
    int8_t *tables[WT_MOST_TEMPOS][WT_OCTAVE]; /* by the semitones that it is taken lower */
    int8_t gap;
    float profile[2 * WT_OCTAVE]; /* its mean chroma, at a length of 1, twice over */
} wt_coded_query;

wt_coded_query *wt_coded_query_new(const wt_cover_parameters *parameters, wt_blob data);
void wt_coded_query_free(wt_coded_query *query);

/* Most covers keep about their tempo, and the others still stand out a little at it. So every track
 * is scanned at the middle one of the scan's tempos, and only the better ones at the others. */
typedef enum wt_scan_pass { WT_MIDDLE_TEMPO, WT_OTHER_TEMPOS } wt_scan_pass;

/* Gives each candidate the score of its best alignment so far, with that one's key as `shift` and
 * the number of the nearest of the design's `tempos` as `part`. */
bool wt_scan_codes_of(const wt_lookup *lookup, const wt_coded_query *query, wt_scan_pass pass,
                      wt_candidate *candidates, size_t count, wt_error *error);

/* The first pass, for every track of a part. */
bool wt_scan_all_codes(const wt_lookup *lookup, const wt_coded_query *query,
                       const wt_segment *segment, wt_part part, wt_shortlist *found,
                       wt_error *error);

#endif
