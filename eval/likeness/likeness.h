/* Pairs that sound like a user's recordings: their own scores, played as they were and in the same
 * places. docs/studies.md has the method. */
#ifndef WT_EVAL_LIKENESS_LIKENESS_H
#define WT_EVAL_LIKENESS_LIKENESS_H

#include "eval/alignment/corpus.h"
#include "eval/likeness/hearing.h"

/* One recording that could be used. */
typedef struct wt_example {
    wt_pair *pair;
    wt_found_file score;
    wt_playing_style style;
    wt_place place;
    bool doubted; /* it may be of other music */
    size_t group; /* recordings from alike places share one; they are numbered from 0 */
} wt_example;

typedef struct wt_likeness {
    GPtrArray *pairs;     /* all that were listened to */
    wt_failures *skipped; /* why some of those are no example */
    GArray *examples;     /* wt_example; at least one */
    size_t groups;
} wt_likeness;

/* Listens to the recordings of a pairs file, whose truth is never read. All ranks must call it.
 * Fails if none can be used. The caller frees the result. */
wt_likeness *wt_likeness_new(const char *path, const wt_worker_pool *workers, wt_soundfont *font,
                             wt_error *error);
void wt_likeness_free(wt_likeness *likeness);
WT_DEFINE_AUTO(wt_likeness)

static inline wt_example *wt_example_at(const wt_likeness *likeness, size_t index) {
    return &g_array_index(likeness->examples, wt_example, index);
}

/* In decibels above the music. */
double wt_example_noise(const wt_example *example);

/* At least `fewest` wt_take, as many of each song. The songs are the examples' own scores if
 * `with_scores`, and `others`, which get the examples' styles and places in turn. `corrupter` gives
 * all but the corruption. NULL if the changes do not apply. The caller owns the array. */
GArray *wt_likeness_takes(const wt_likeness *likeness, bool with_scores, const GPtrArray *others,
                          size_t fewest, wt_corrupter corrupter, const wt_changes *changes,
                          wt_error *error);

#endif
