/* What a kind of retrieval provides. A query is a cascade: a fast scan of each segment's layout
 * offers candidates, rounds of sifting give the best of the whole index better scores, and the best
 * of those, the short list, are refined one by one. No result may depend on how entries are
 * divided into segments, parts or chunks. */
#ifndef WT_RETRIEVAL_RETRIEVER_H
#define WT_RETRIEVAL_RETRIEVER_H

#include "align/retrieval/design.h"
#include "align/retrieval/kernels.h"
#include "align/retrieval/shortlist.h"
#include "align/work/worker_pool.h"

/* One query on its way. Threads share it, and change nothing in it. */
typedef struct wt_lookup {
    const wt_index *index;
    const wt_retrieval_design *design;
    const wt_worker_pool *workers;
    const wt_scan_kernels *kernels;
    wt_input *input;
    void *prepared;
} wt_lookup;

/* What confidence depends on, beside the scores. */
typedef struct wt_query_traits {
    /* The logarithm of the odds that it is no song at all. With INFINITY, as for a steady tone, it
     * has no match, whatever it scores. */
    double doubt;
    double duration;     /* of a recording whose last frame can outlast it, and otherwise 0 */
    bool without_decoys; /* the design cannot score any */
} wt_query_traits;

/* How wrong entries score for one query; see engine/ranking.c. */
typedef struct wt_null_model {
    double decoys;     /* the level of their best scores */
    double background; /* that of all the scores that are taken for wrong */
    double midpoint, width;
} wt_null_model;

/* One of the jobs that the scan of a segment is cut into. */
typedef struct wt_part {
    size_t number, count;
} wt_part;

typedef struct wt_range {
    size_t first, end;
} wt_range;

/* The part's share of some items. */
static inline wt_range wt_part_of(wt_part part, size_t items) {
    return (wt_range){items * part.number / part.count, items * (part.number + 1) / part.count};
}

enum { WT_MOST_SIFTS = 3 };

/* A decoy is the query made into other music of the same sort: played backwards, with its
 * intervals inverted, or both. Its number, from 1, has these bits. */
enum { WT_BACKWARDS = 1, WT_INVERTED = 2, WT_DECOYS = 3 };

struct wt_retriever {
    const char *kind;
    const wt_option *options;         /* offsets into a wt_retrieval_design */
    const char *const *named_designs; /* these three lists end with NULL */
    const char *const *built_in;      /* the options that an index's layout depends on */
    const char *const *untuned;       /* those that a search leaves alone unless asked */
    bool holds_midi;                  /* rather than recordings */

    /* Sets every parameter. */
    void (*set_named_values)(wt_retrieval_design *design, const char *name);
    /* What `wanted` reads and an index made with `stored` does not hold, or NULL. Optional. */
    const char *(*lacks)(const wt_retrieval_design *stored, const wt_retrieval_design *wanted);

    /* What the index keeps of an entry, and the layout that is scanned for many of them. */
    GBytes *(*encode)(const wt_retrieval_design *design, wt_input *input, wt_error *error);
    GBytes *(*arrange)(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

    /* Makes all that depends on the query alone. */
    void *(*prepare)(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error);
    void (*release)(void *prepared);

    bool (*scan)(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                 wt_shortlist *found, wt_error *error);

    /* How many candidates each round of sifting takes; 0 skips it. Optional, with `sift`, which
     * gives a chunk of them new scores. */
    void (*plan_sifts)(const wt_lookup *lookup, size_t counts[WT_MOST_SIFTS]);
    bool (*sift)(const wt_lookup *lookup, size_t round, wt_candidate *candidates, size_t count,
                 wt_error *error);

    /* Sets the hit's score and what follows it, or leaves it unrefined. */
    bool (*refine)(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error);

    /* What each decoy scores against the candidate's entry, by a search as free as the query's. */
    bool (*score_decoys)(const wt_lookup *lookup, const wt_candidate *candidate,
                         double scores[WT_DECOYS], wt_error *error);

    /* How many times as widely as usual its wrong scores scatter against an entry. Optional. */
    double (*scatter)(const wt_lookup *lookup, wt_blob entry);
};

extern const wt_retriever wt_match_retriever, wt_melody_retriever, wt_cover_retriever;

/* The cover kind's parameters, and their values in each named design. */
extern const wt_option WT_COVER_OPTIONS[];
void wt_set_cover_design(wt_retrieval_design *design, const char *name);

/* What an evaluation changes in a query. The arrays hold entries' numbers, as size_t. Each of the
 * three may be NULL. */
typedef struct wt_query_rules {
    const GArray *excluded; /* never hits */
    const GArray *promoted; /* refined whatever the first stages make of them */
    wt_null_model *null;    /* receives the query's */
} wt_query_rules;

/* wt_index_query with a design that fits the index, on the pool's threads and ranks. `rules` may be
 * NULL. */
wt_hits *wt_retrieve(const wt_index *index, const wt_retrieval_design *design, wt_input *query,
                     size_t top, const wt_query_rules *rules, const wt_worker_pool *workers,
                     wt_error *error);

#endif
