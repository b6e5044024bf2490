#include "align/retrieval/index.h"

#include <stdlib.h>
#include <string.h>

bool wt_index_damaged(const wt_index *index, wt_error *error) {
    return wt_fail(error, "%s: the index is damaged; make it again", index->path);
}

const void *wt_segment_body(const wt_segment *segment, size_t offset, size_t size,
                            wt_error *error) {
    size_t end = segment->header.body_size;
    bool sound = offset <= end && size <= end - offset;
    for (size_t block = offset / WT_INDEX_BLOCK;
         sound && segment->checksums && block * WT_INDEX_BLOCK < offset + size; block++) {
        size_t start = block * WT_INDEX_BLOCK;
        if (atomic_load_explicit(&segment->checked[block], memory_order_relaxed))
            continue;
        sound = wt_checksum_matches(segment->body + start, MIN(end - start, WT_INDEX_BLOCK),
                                    segment->checksums[block]);
        atomic_store_explicit(&segment->checked[block], sound, memory_order_relaxed);
    }
    return sound || wt_index_damaged(segment->index, error) ? segment->body + offset : NULL;
}

const void *wt_segment_layout(const wt_segment *segment, size_t offset, size_t size,
                              wt_error *error) {
    size_t end = segment->header.layout_size;
    return (offset <= end && size <= end - offset) || wt_index_damaged(segment->index, error)
               ? wt_segment_body(segment, segment->header.layout_offset + offset, size, error)
               : NULL;
}

const wt_segment *wt_segment_of(const wt_index *index, size_t entry) {
    size_t low = 0, high = index->segments->len;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(wt_index_segment(index, middle)->first_entry <= entry ? &low : &high) = middle;
    }
    return wt_index_segment(index, low);
}

/* The name after `name`, or an empty one past the last. */
static const char *next_name(const char *name, const char *last_byte) {
    return MIN(name + strlen(name) + 1, last_byte);
}

bool wt_index_entry(const wt_index *index, size_t number, bool with_data, wt_entry *entry,
                    wt_error *error) {
    if (number >= index->entries)
        return wt_index_damaged(index, error);
    const wt_segment *segment = wt_segment_of(index, number);
    const wt_entry_record *record = wt_segment_body(
        segment, (number - segment->first_entry) * sizeof *record, sizeof *record, error);
    if (!record || record->offset % 8 != 0 || record->names_size == 0)
        return wt_index_damaged(index, error);
    size_t data_size = with_data ? record->data_size : 0;
    const void *data = wt_segment_body(segment, record->offset, data_size, error);
    const char *names = wt_segment_body(segment, record->offset + wt_round_up(record->data_size, 8),
                                        record->names_size, error);
    if (!data || !names || names[record->names_size - 1] ||
        strlen(names) + 1 == record->names_size ||
        !(record->clip_start >= 0 && record->clip_end >= record->clip_start))
        return wt_index_damaged(index, error);
    const char *last_byte = names + record->names_size - 1;
    *entry = (wt_entry){.path = names,
                        .absolute = next_name(names, last_byte),
                        .stamp = record->stamp,
                        .clip_start = record->clip_start,
                        .clip_end = record->clip_end,
                        .data = {data, data_size}};
    entry->relative = next_name(entry->absolute, last_byte);
    entry->target = next_name(entry->relative, last_byte);
    entry->track = (int16_t)strtol(next_name(entry->target, last_byte), NULL, 10);
    /* Only a file has a stamp. Some indexes hold a made-up path for an entry from memory. */
    if (entry->stamp == 0 && g_path_is_absolute(entry->absolute))
        entry->absolute = entry->relative = entry->target = last_byte;
    return true;
}

size_t wt_index_size(const wt_index *index) {
    return index->entries - g_hash_table_size(index->replaced);
}
