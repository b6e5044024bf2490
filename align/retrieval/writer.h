/* What the project needs of an index's writer, beyond the public header. */
#ifndef WT_RETRIEVAL_WRITER_H
#define WT_RETRIEVAL_WRITER_H

#include "align/retrieval/index.h"

/* The index's own design, with which every entry must be encoded. It belongs to the writer. */
const wt_retrieval_design *wt_index_writer_design(const wt_index_writer *writer);

/* An entry with no stamp and no data yet. It keeps the pointer to `path`. */
wt_entry wt_entry_for(const char *path, int track, const wt_input_settings *settings);

/* True if the index has this file, track and clip, and the file has not changed. */
bool wt_index_writer_holds(const wt_index_writer *writer, wt_entry entry);

/* True if the index has the file, but only with other clips or tracks. */
bool wt_index_writer_would_double(const wt_index_writer *writer, wt_entry entry);

/* Copies an entry. Its stamp is its file's from before that was read, or 0 if it is from memory. A
 * full segment is committed at once. */
bool wt_index_writer_put(wt_index_writer *writer, wt_entry entry, wt_error *error);

/* The same for an entry of another index or, if `source` is NULL, a synthetic one. */
bool wt_index_writer_copy(wt_index_writer *writer, const wt_index *source, const wt_entry *entry,
                          wt_error *error);

#endif
