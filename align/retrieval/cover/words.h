/* Seeds: words of letters, moved to start on C, and the table of where each occurs in a segment. */
#ifndef WT_RETRIEVAL_COVER_WORDS_H
#define WT_RETRIEVAL_COVER_WORDS_H

#include "align/retrieval/cover/harmony.h"

enum { WT_LONGEST_WORD = 8 };

/* The later letters' intervals from the first, as digits in base 12, the second letter lowest. 0 is
 * a word of a single symbol. */
uint32_t wt_word_of(const uint8_t *letters, size_t length, size_t spacing);

/* One for each vector. */
uint8_t *wt_spell(const wt_sequence *vectors);

/* From the top bit down: 15 bits of track, 4 of the first letter and 13 of position. */
typedef uint32_t wt_posting;

static inline size_t wt_posting_track(wt_posting posting) {
    return posting >> 17;
}

static inline unsigned wt_posting_letter(wt_posting posting) {
    return posting >> 13 & 15;
}

static inline int wt_posting_position(wt_posting posting) {
    return (int)(posting & 8191);
}

typedef struct wt_occurrence {
    uint32_t word;
    wt_posting posting;
} wt_occurrence;

/* Appends those of a track's words, in order of position. */
void wt_list_words(const wt_cover_parameters *parameters, wt_blob data, uint32_t track,
                   GArray *occurrences);

/* The start of a layout. */
GBytes *wt_arrange_words(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

/* Where a word's postings lie in a layout. */
typedef struct wt_word_span {
    size_t offset, count;
} wt_word_span;

bool wt_find_word(const wt_segment *segment, uint32_t word, wt_word_span *span, wt_error *error);

#endif
