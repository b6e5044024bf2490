/* An index file: a header, the sealed design, then segments that are only ever appended. A commit
 * rewrites the header, in one write, after the segment is on disk. docs/formats.md has more. */
#ifndef WT_RETRIEVAL_INDEX_FORMAT_H
#define WT_RETRIEVAL_INDEX_FORMAT_H

#include "align/base/sealed.h"

#define WT_INDEX_MAGIC "WTINDEX\n"

enum {
    WT_INDEX_VERSION = 2,    /* which added removal, and names relative to the index */
    WT_INDEX_ALIGNMENT = 64, /* of every part */
    WT_INDEX_BLOCK = 4096,   /* bytes of a body under one checksum */
    WT_SEGMENT_ENTRIES = 1 << 15,
};

typedef struct wt_index_header {
    char magic[8];
    uint64_t version, design_size, committed_size;
    uint64_t checksum; /* of the fields above */
} wt_index_header;

/* The checksums of the body's blocks follow, and then the body: the entries' records, the numbers
 * of earlier entries that are replaced or removed, the layout, and each entry's names and data. */
typedef struct wt_segment_header {
    uint64_t body_size, entries, replaced, layout_offset, layout_size;
    uint64_t checksum; /* of the fields above */
} wt_segment_header;

typedef struct wt_entry_record {
    uint64_t offset;    /* in the body, of the data; the names follow */
    uint64_t stamp;     /* the wt_file_stamp from before the file was read */
    uint32_t data_size; /* padded to a multiple of 8 in the body */
    /* Those of a wt_entry, each ending in NUL; version 1 has only two. A chosen track follows them,
     * in digits. */
    uint32_t names_size;
    float clip_start, clip_end;
} wt_entry_record;

static inline size_t wt_round_up(size_t size, size_t multiple) {
    return (size + multiple - 1) / multiple * multiple;
}

static inline size_t wt_index_blocks(size_t body_size) {
    return wt_round_up(body_size, WT_INDEX_BLOCK) / WT_INDEX_BLOCK;
}

/* From the start of a segment. */
static inline size_t wt_segment_body_offset(size_t body_size) {
    return wt_round_up(sizeof(wt_segment_header) + wt_index_blocks(body_size) * sizeof(uint64_t),
                       WT_INDEX_ALIGNMENT);
}

#endif
