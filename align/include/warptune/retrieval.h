/* Finding songs in an index: by a MIDI file, a hummed tune or another version. */
#ifndef WARPTUNE_RETRIEVAL_H
#define WARPTUNE_RETRIEVAL_H

#include <warptune/input.h>

WT_BEGIN_API

/* A kind of search and the values of its parameters. See docs/retrieval.md. */
typedef struct wt_retrieval_design wt_retrieval_design;

/* `kind` is "match", "melody" or "cover". `name` is a named design of that kind, such as "default"
 * or "paper", or the path of a JSON file. */
wt_retrieval_design *wt_retrieval_design_load(const char *kind, const char *name, wt_error *error);
void wt_retrieval_design_free(wt_retrieval_design *design);
WT_DEFINE_AUTO(wt_retrieval_design)

/* Changes one parameter, as in "shortlist=50". */
bool wt_retrieval_design_set(wt_retrieval_design *design, const char *assignment, wt_error *error);

/* For the kind "match": hashes from a model file, in place of the shipped model's. */
bool wt_retrieval_design_use_model(wt_retrieval_design *design, const char *path, wt_error *error);

/* Adds to an index. Only one writer can have it open; readers see the last commit. */
typedef struct wt_index_writer wt_index_writer;

/* Creates the index if there is none. One that exists must agree with the design. */
wt_index_writer *wt_index_writer_open(const char *path, const wt_retrieval_design *design,
                                      wt_error *error);

/* Replaces any earlier entry for the same file and clip. */
bool wt_index_writer_add(wt_index_writer *writer, wt_input *input, wt_error *error);
bool wt_index_writer_commit(wt_index_writer *writer, wt_error *error);

/* Drops whatever was not committed. */
void wt_index_writer_free(wt_index_writer *writer);
WT_DEFINE_AUTO(wt_index_writer)

/* Mapped into memory and read-only, so that threads may share it. */
typedef struct wt_index wt_index;

wt_index *wt_index_open(const char *path, wt_error *error);
void wt_index_free(wt_index *index);
WT_DEFINE_AUTO(wt_index)

size_t wt_index_size(const wt_index *index);

typedef struct wt_hit {
    const char *path;  /* as it was added; it belongs to the index */
    size_t entry;      /* its number in the index */
    double score;      /* higher is better */
    double confidence; /* from 0 to 1; under WT_CONFIDENCE_THRESHOLD it is no match */
    size_t scan_rank;  /* from 1, by the first stage alone */
    double scan_score;
    /* The rest is known only for a hit that was on the short list. */
    bool refined;
    double query_start, query_end, start, end; /* the seconds that correspond */
    double transposition;                      /* semitones that the query lies above the entry */
    double tempo;                              /* the query's, as a ratio to the entry's */
    int channel;                               /* from 1 for a melody, and otherwise 0 */
} wt_hit;

typedef struct wt_hits {
    size_t count;
    wt_hit at[]; /* best first */
} wt_hits;

/* The `top` best entries, by the design that the index was made with. 0 threads means all cores. */
wt_hits *wt_index_query(const wt_index *index, wt_input *query, size_t top, int threads,
                        wt_error *error);
void wt_hits_free(wt_hits *hits);
WT_DEFINE_AUTO(wt_hits)

WT_END_API

#endif
