/* Reading an index. Each block is checked against its checksum when it is first needed. */
#ifndef WT_RETRIEVAL_INDEX_H
#define WT_RETRIEVAL_INDEX_H

#include "align/retrieval/index_format.h"

#include <stdatomic.h>
#include <warptune/retrieval.h>

/* A view of some bytes, aligned to 8. */
typedef struct wt_blob {
    const void *bytes;
    size_t size;
} wt_blob;

static inline wt_blob wt_blob_of(GBytes *bytes) {
    return (wt_blob){g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)};
}

typedef struct wt_entry {
    const char *path; /* as it was given */
    /* Its wt_absolute_path. Empty for an entry from memory, and relative for a synthetic one. */
    const char *absolute;
    const char *relative; /* from the index's folder; empty in version 1 */
    const char *target;   /* where the path led if it was a link, and otherwise empty */
    uint64_t stamp;
    float clip_start, clip_end;
    int track; /* 0 for the file's default */
    wt_blob data;
} wt_entry;

typedef struct wt_segment {
    const wt_index *index;
    wt_segment_header header;
    size_t first_entry;        /* its entries' numbers in the index start here */
    const uint64_t *checksums; /* NULL for one that was made in memory */
    const uint8_t *body;
    atomic_bool *checked;
} wt_segment;

struct wt_index {
    char *path, *folder; /* the folder is absolute, with links resolved */
    GBytes *bytes;
    wt_index_header header;
    wt_retrieval_design *design;
    GArray *segments;
    size_t entries;       /* the replaced and removed ones too */
    GHashTable *replaced; /* their numbers */
};

/* Takes a reference to the bytes, which must be aligned to 8. */
wt_index *wt_index_parse(GBytes *bytes, const char *path, wt_error *error);

/* Always returns false. */
bool wt_index_damaged(const wt_index *index, wt_error *error);

static inline const wt_segment *wt_index_segment(const wt_index *index, size_t number) {
    return &g_array_index(index->segments, wt_segment, number);
}

static inline bool wt_index_is_current(const wt_index *index, size_t entry) {
    return !g_hash_table_contains(index->replaced, GSIZE_TO_POINTER(entry));
}

/* A segment of one entry alone, as a view of its layout. */
static inline wt_segment wt_segment_for_entry(const wt_index *index, size_t entry, wt_blob layout) {
    return (wt_segment){
        .index = index,
        .header = {.body_size = layout.size, .entries = 1, .layout_size = layout.size},
        .first_entry = entry,
        .body = layout.bytes};
}

/* The one that has an entry, which must exist. */
const wt_segment *wt_segment_of(const wt_index *index, size_t entry);

/* A part of the body, or NULL if it is damaged or lies outside. */
const void *wt_segment_body(const wt_segment *segment, size_t offset, size_t size, wt_error *error);

/* A part of the layout, or NULL if it is damaged or lies outside. */
const void *wt_segment_layout(const wt_segment *segment, size_t offset, size_t size,
                              wt_error *error);

/* Without `with_data` the data is left empty, and costs nothing. */
bool wt_index_entry(const wt_index *index, size_t number, bool with_data, wt_entry *entry,
                    wt_error *error);

/* The absolute path of the entry's file today: where it was, or where it has moved with the index.
 * If it is gone, where it was; if it has none, its `absolute`. The caller frees it. */
char *wt_entry_locate(const wt_index *index, const wt_entry *entry);

/* Opens that file, with the entry's clip and track. */
wt_input *wt_entry_open(const wt_index *index, const wt_entry *entry, wt_input_settings settings,
                        wt_error *error);

#endif
