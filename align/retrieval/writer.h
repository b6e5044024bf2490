/* What the project needs of an index's writer, beyond the public header. */
#ifndef WT_RETRIEVAL_WRITER_H
#define WT_RETRIEVAL_WRITER_H

#include "align/retrieval/index.h"

/* The index's own design, with which every entry must be encoded. It belongs to the writer. */
const wt_retrieval_design *wt_index_writer_design(const wt_index_writer *writer);

/* True if the index has this file and clip, and the file has not changed. */
bool wt_index_writer_holds(const wt_index_writer *writer, const char *path,
                           const wt_input_settings *settings);

/* Copies an entry of the file `path`, whose wt_file_stamp was `stamp` before it was read. A full
 * segment is committed at once. */
bool wt_index_writer_put(wt_index_writer *writer, const char *path,
                         const wt_input_settings *settings, uint64_t stamp, wt_blob data,
                         wt_error *error);

/* The same for an entry of another index or, if `source` is NULL, a synthetic one. */
bool wt_index_writer_copy(wt_index_writer *writer, const wt_index *source, const wt_entry *entry,
                          wt_error *error);

#endif
