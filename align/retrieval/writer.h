/* What the project needs of an index's writer, beyond the public header. */
#ifndef WT_RETRIEVAL_WRITER_H
#define WT_RETRIEVAL_WRITER_H

#include "align/retrieval/index.h"

/* An entry with no data yet. Release `absolute` with g_free. */
wt_entry wt_entry_describe(const char *path, const wt_input_settings *settings);

/* True if the index has this file and clip, and the file has not changed. */
bool wt_index_writer_holds(const wt_index_writer *writer, const wt_entry *entry);

/* Copies the entry. A full segment is committed at once. */
bool wt_index_writer_put(wt_index_writer *writer, const wt_entry *entry, wt_error *error);

size_t wt_index_writer_size(const wt_index_writer *writer);

/* Commits. Then, if small segments or replaced entries would slow queries, rewrites the file. The
 * writer can only be freed afterwards. */
bool wt_index_writer_finish(wt_index_writer *writer, wt_error *error);

#endif
