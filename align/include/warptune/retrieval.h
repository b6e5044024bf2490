/* Finding songs in an index: by a MIDI file, a hummed tune or another version. See
 * docs/retrieval.md.
 *
 * A function that fails returns NULL or false, and `error` then names the file and the cause. The
 * caller owns every object that is returned, unless it is const, and releases it with its _free
 * function, which takes NULL too. No function keeps a pointer to its arguments. */
#ifndef WARPTUNE_RETRIEVAL_H
#define WARPTUNE_RETRIEVAL_H

#include <warptune/input.h>

WT_BEGIN_API

/* A kind of retrieval and the values of its parameters. */
typedef struct wt_retrieval_design wt_retrieval_design;

/* `kind` is "match", "melody" or "cover". `name` is a named design of that kind, such as "default"
 * or "paper", or the path of a JSON file. Fails if there is no such kind or design. */
wt_retrieval_design *wt_retrieval_design_load(const char *kind, const char *name, wt_error *error);
void wt_retrieval_design_free(wt_retrieval_design *design);
WT_DEFINE_AUTO(wt_retrieval_design)

/* Changes one parameter, as in "shortlist=50". Fails, and changes nothing, if the name is unknown
 * or the value out of range. */
bool wt_retrieval_design_set(wt_retrieval_design *design, const char *assignment, wt_error *error);

/* Hashes with the model in the file `path`, in place of the shipped one. Fails, and changes
 * nothing, if that is no model or the kind is not "match". */
bool wt_retrieval_design_use_model(wt_retrieval_design *design, const char *path, wt_error *error);

/* Counts of files, and then of the index's entries. */
typedef struct wt_index_summary {
    size_t added, unchanged, skipped, entries;
} wt_index_summary;

/* Does what `warptune index` does: adds the new and changed files among `inputs`, a list of files
 * and folders that ends with NULL, to the index at `path`. That is created with `design` if there
 * is none. `settings` apply to every file, and 0 `threads` means all cores. A file that cannot be
 * read is skipped with a warning. Fails if the index cannot be written, and keeps what was
 * committed. */
bool wt_index_update(const char *path, const wt_retrieval_design *design, const char *const *inputs,
                     const wt_input_settings *settings, int threads, wt_index_summary *summary,
                     wt_error *error);

/* Changes an index, entry by entry, on one thread. Readers see the last commit. */
typedef struct wt_index_writer wt_index_writer;

/* Creates the index at `path` with `design` if there is none. One that exists keeps its own design,
 * and must agree with this one; NULL agrees with any, and creates nothing. Fails if another writer
 * has the index open, or the file system cannot lock it. */
wt_index_writer *wt_index_writer_open(const char *path, const wt_retrieval_design *design,
                                      wt_error *error);

/* Adds `input`, and replaces any earlier entry for the same file, track and clip. An input in
 * memory has no file, and is known by its name. Fails if the input does not suit the kind or the
 * index cannot be written; the writer can go on after that. */
bool wt_index_writer_add(wt_index_writer *writer, wt_input *input, wt_error *error);

/* Removes the entries of the file `path`, which need not exist any more, or of all files below that
 * folder; or those that were added from memory under that name. Returns how many there were. */
size_t wt_index_writer_remove(wt_index_writer *writer, const char *path);

/* Removes the entries whose files no longer exist; those from memory stay. Returns how many. */
size_t wt_index_writer_prune(wt_index_writer *writer);

/* The entries that the index will have after the next commit. */
size_t wt_index_writer_size(const wt_index_writer *writer);

/* Makes the changes so far durable and visible. If that fails, the last commit stands. */
bool wt_index_writer_commit(wt_index_writer *writer, wt_error *error);

/* Commits, and rewrites the file if many small commits or removed entries would slow queries. Frees
 * the writer, whether or not it fails. */
bool wt_index_writer_finish(wt_index_writer *writer, wt_error *error);

/* Drops whatever was not committed. */
void wt_index_writer_free(wt_index_writer *writer);
WT_DEFINE_AUTO(wt_index_writer)

/* An index as it was when it was opened. It is read-only, so threads may share it. */
typedef struct wt_index wt_index;

/* Maps the file into memory. Fails if it is no index, is damaged or needs a newer library. */
wt_index *wt_index_open(const char *path, wt_error *error);
void wt_index_free(wt_index *index);
WT_DEFINE_AUTO(wt_index)

/* The number of entries. */
size_t wt_index_size(const wt_index *index);

/* "match", "melody" or "cover". */
const char *wt_index_kind(const wt_index *index);

/* A copy of the design that the index was made with. */
wt_retrieval_design *wt_index_design(const wt_index *index);

/* The absolute path of an entry's file today, or where that was; "" for one from memory. `entry` is
 * its number, as in a hit. Release the result with free(). Fails if there is no such entry. */
char *wt_index_locate(const wt_index *index, size_t entry, wt_error *error);

/* An entry from memory is always unchanged. */
typedef enum wt_file_state { WT_FILE_UNCHANGED, WT_FILE_CHANGED, WT_FILE_MISSING } wt_file_state;

typedef struct wt_listed_entry {
    size_t entry;                /* its number, as in a hit */
    const char *path;            /* as it was added */
    const char *file;            /* as wt_index_locate gives it */
    double clip_start, clip_end; /* seconds; both 0 for a whole file */
    wt_file_state state;
    int track; /* as for wt_input_open_track */
} wt_listed_entry;

/* The entry and its strings last only until the visitor returns. */
typedef void wt_entry_visitor(void *context, const wt_listed_entry *entry);

/* Calls `visit` with `context` for each entry, oldest first. Fails if the index is damaged. */
bool wt_index_list(const wt_index *index, wt_entry_visitor *visit, void *context, wt_error *error);

typedef struct wt_hit {
    const char *path;  /* as it was added; it belongs to the index */
    size_t entry;      /* its number in the index */
    double score;      /* higher is better */
    double confidence; /* the chance that it is right; under WT_CONFIDENCE_THRESHOLD, no match */
    size_t scan_rank;  /* from 1, by the stages before the short list */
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

/* The `top` best entries for `query`, by the design that the index was made with. 0 `threads` means
 * all cores. Fails if the query is unreadable or too short, or the index damaged. */
wt_hits *wt_index_query(const wt_index *index, wt_input *query, size_t top, int threads,
                        wt_error *error);

/* The same by another design, such as a changed wt_index_design. Fails also if that differs in what
 * the index is built on. */
wt_hits *wt_index_query_with(const wt_index *index, const wt_retrieval_design *design,
                             wt_input *query, size_t top, int threads, wt_error *error);

void wt_hits_free(wt_hits *hits);
WT_DEFINE_AUTO(wt_hits)

WT_END_API

#endif
