/* Aligning a score with a recording. */
#ifndef WARPTUNE_ALIGN_H
#define WARPTUNE_ALIGN_H

#include <warptune/design.h>
#include <warptune/input.h>
#include <warptune/section_map.h>

WT_BEGIN_API

/* The paper's eight scores: the sum of the distances on the path, with any of these steps. */
enum {
    WT_SCORE_PENALTIES = 1, /* add the penalties */
    WT_SCORE_LENGTH = 2,    /* divide by the path's length */
    WT_SCORE_MEAN = 4,      /* divide by the mean distance of the block that the path spans */
    WT_SCORES = 8
};

/* From this confidence up, the recording is more likely of the score than not. */
#define WT_CONFIDENCE_THRESHOLD 0.5

/* About a second of an alignment. */
typedef struct wt_passage {
    wt_time_point start, end;
    double confidence;
} wt_passage;

typedef struct wt_alignment {
    wt_time_map *map;  /* strictly increasing */
    wt_time_map *path; /* the steps behind it, on which one of the times may stand still */
    double cost;       /* the last of `scores`; lower is better */
    double confidence; /* from 0 to 1; higher is better */
    double scores[WT_SCORES];
    int transposition; /* semitones that the recording lies above the score, for most of its length
                        */
    double tuning;     /* cents on top of that; NaN if the design has tuning=false */
    wt_passage *passages;
    size_t passage_count;
    /* The whole correspondence, with a new section wherever the score jumps. Unless the design
     * allows jumps there is one, equal to `map`; with them, `map` is the longest. */
    wt_section_map *sections;
    /* The same, cut further where the recording pauses or either input has a passage that the other
     * lacks. Notes belong in these stretches, and nowhere else. */
    wt_section_map *matched;
    double score_share, recording_share; /* of each that is aligned with confidence, from 0 to 1 */
    bool jumps_fit_better;               /* set only if the design does not allow them */
    /* The transposition of each stretch of `matched`, which is also cut where the key changes. */
    int *transpositions;
    /* About how many seconds a 2 GHz core takes for this alignment, from WAV files with no cache.
     * It is counted and not timed, so it is repeatable. 0 unless the method is multiscale. */
    double work;
} wt_alignment;

/* Holds one thread's working memory. Reusing it is much faster than making another. */
typedef struct wt_aligner wt_aligner;

/* The caller frees the result. Returns NULL, and sets `error`, if WARPTUNE_CPU names a level that
 * cannot run here. */
wt_aligner *wt_aligner_new(wt_error *error);

/* Accepts NULL. */
void wt_aligner_free(wt_aligner *aligner);
WT_DEFINE_AUTO(wt_aligner)

/* Aligns `score` with `recording` by `design`. `anchors` is NULL, or points that the map must pass
 * through, in which the recording's times strictly increase, and without jumps the score's too. The
 * caller frees the result, which refers to none of the arguments. Returns NULL, and sets `error`,
 * if an input cannot be read or is too large for the design, or an anchor lies outside it. An
 * anchor that cannot be met gives a warning, and a recording of other music a low confidence. */
wt_alignment *wt_align(wt_aligner *aligner, const wt_design *design, wt_input *score,
                       wt_input *recording, const wt_time_map *anchors, wt_error *error);

/* Frees `alignment` with its maps and passages. Accepts NULL. */
void wt_alignment_free(wt_alignment *alignment);
WT_DEFINE_AUTO(wt_alignment)

WT_END_API

#endif
