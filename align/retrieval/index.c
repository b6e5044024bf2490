#include "align/retrieval/index.h"

#include "align/base/files.h"
#include "align/retrieval/design.h"

#include <string.h>
#include <unistd.h>

enum { CHECKED_WHOLE = 64 << 20 }; /* bytes up to which damage anywhere is found on opening */

bool wt_index_damaged(const wt_index *index, wt_error *error) {
    return wt_fail(error, "%s: the index is damaged; make it again", index->path);
}

static const void *read_body(const wt_segment *segment, size_t offset, size_t size,
                             wt_error *error) {
    size_t end = segment->header.body_size;
    bool sound = offset <= end && size <= end - offset;
    for (size_t block = offset / WT_INDEX_BLOCK; sound && block * WT_INDEX_BLOCK < offset + size;
         block++) {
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
               ? read_body(segment, segment->header.layout_offset + offset, size, error)
               : NULL;
}

static const wt_segment *segment_of(const wt_index *index, size_t entry) {
    size_t low = 0, high = index->segments->len;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(wt_index_segment(index, middle)->first_entry <= entry ? &low : &high) = middle;
    }
    return wt_index_segment(index, low);
}

bool wt_index_entry(const wt_index *index, size_t number, bool with_data, wt_entry *entry,
                    wt_error *error) {
    if (number >= index->entries)
        return wt_index_damaged(index, error);
    const wt_segment *segment = segment_of(index, number);
    const wt_entry_record *record =
        read_body(segment, (number - segment->first_entry) * sizeof *record, sizeof *record, error);
    if (!record || record->offset % 8 != 0 || record->names_size == 0)
        return wt_index_damaged(index, error);
    size_t data_size = with_data ? record->data_size : 0;
    const void *data = read_body(segment, record->offset, data_size, error);
    const char *names = read_body(segment, record->offset + wt_round_up(record->data_size, 8),
                                  record->names_size, error);
    if (!data || !names || names[record->names_size - 1] ||
        strlen(names) + 1 == record->names_size ||
        !(record->clip_start >= 0 && record->clip_end >= record->clip_start))
        return wt_index_damaged(index, error);
    *entry = (wt_entry){names,
                        names + strlen(names) + 1,
                        record->stamp,
                        record->clip_start,
                        record->clip_end,
                        {data, data_size}};
    return true;
}

wt_input *wt_entry_open(const wt_index *index, const wt_entry *entry, wt_input_settings settings,
                        wt_error *error) {
    g_autofree char *folder = g_path_get_dirname(index->path);
    g_autofree char *beside = g_build_filename(folder, entry->path, NULL);
    bool moved = !g_file_test(entry->absolute, G_FILE_TEST_EXISTS) &&
                 g_file_test(beside, G_FILE_TEST_EXISTS);
    settings.clip_start = entry->clip_start;
    settings.clip_end = entry->clip_end;
    return wt_input_open(moved ? beside : entry->absolute, &settings, error);
}

/* Moves `offset` past the segment that starts there. */
static bool add_segment(wt_index *index, const uint8_t *file, size_t *offset, wt_error *error) {
    size_t left = index->header.committed_size - *offset;
    wt_segment segment = {.index = index, .first_entry = index->entries};
    const wt_segment_header *head = &segment.header;
    memcpy(&segment.header, file + *offset, MIN(left, sizeof *head));
    size_t body = wt_segment_body_offset(head->body_size);
    if (!wt_checksum_matches(head, offsetof(wt_segment_header, checksum), head->checksum) ||
        head->body_size > left || body > left - head->body_size || head->entries == 0 ||
        head->entries > WT_SEGMENT_ENTRIES || head->replaced > head->entries ||
        (head->layout_offset | head->body_size) % WT_INDEX_ALIGNMENT != 0 ||
        head->layout_offset > head->body_size || head->layout_size > head->body_size)
        return wt_index_damaged(index, error);
    segment.checksums = (const void *)(file + *offset + sizeof *head);
    segment.body = file + *offset + body;
    segment.checked = g_new0(atomic_bool, wt_index_blocks(head->body_size));
    g_array_append_val(index->segments, segment);
    index->entries += head->entries;
    *offset += body + head->body_size;
    const uint64_t *replaced = read_body(&segment, head->entries * sizeof(wt_entry_record),
                                         head->replaced * sizeof *replaced, error);
    for (size_t i = 0; replaced && i < head->replaced; i++)
        if (replaced[i] < index->entries)
            g_hash_table_add(index->replaced, GSIZE_TO_POINTER(replaced[i]));
    return replaced && (index->header.committed_size > CHECKED_WHOLE ||
                        read_body(&segment, 0, head->body_size, error));
}

static bool read_header(wt_index *index, const uint8_t *file, size_t size, wt_error *error) {
    wt_index_header *head = &index->header;
    if (size < WT_INDEX_ALIGNMENT || memcmp(file, WT_INDEX_MAGIC, sizeof head->magic) != 0)
        return wt_fail(error, "%s: not a warptune index", index->path);
    memcpy(head, file, sizeof *head);
    if (head->version > WT_INDEX_VERSION)
        return wt_fail(error,
                       "%s: version %" G_GUINT64_FORMAT
                       " needs a newer warptune; this one reads up to %d",
                       index->path, head->version, WT_INDEX_VERSION);
    if (!wt_checksum_matches(head, offsetof(wt_index_header, checksum), head->checksum) ||
        head->design_size > size - WT_INDEX_ALIGNMENT)
        return wt_index_damaged(index, error);
    if (head->committed_size > size)
        return wt_fail(error, "%s: the index is cut short", index->path);
    g_autoptr(GBytes) sealed =
        g_bytes_new_from_bytes(index->bytes, WT_INDEX_ALIGNMENT, head->design_size);
    index->design = wt_retrieval_design_unseal(sealed, error);
    return index->design || wt_fail(error, "%s: %s", index->path, error->message);
}

wt_index *wt_index_parse(GBytes *bytes, const char *path, wt_error *error) {
    WT_AUTO(wt_index) index = g_new(wt_index, 1);
    *index = (wt_index){.path = g_strdup(path),
                        .bytes = g_bytes_ref(bytes),
                        .segments = g_array_new(FALSE, FALSE, sizeof(wt_segment)),
                        .replaced = g_hash_table_new(NULL, NULL)};
    size_t size = 0;
    const uint8_t *file = g_bytes_get_data(bytes, &size);
    if (!read_header(index, file, size, error))
        return NULL;
    size_t offset = WT_INDEX_ALIGNMENT + wt_round_up(index->header.design_size, WT_INDEX_ALIGNMENT);
    while (offset < index->header.committed_size)
        if (!add_segment(index, file, &offset, error))
            return NULL;
    return g_steal_pointer(&index);
}

wt_index *wt_index_open(const char *path, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return NULL;
    g_autoptr(GError) problem = NULL;
    g_autoptr(GMappedFile) mapped = g_mapped_file_new_from_fd(file, FALSE, &problem);
    close(file);
    if (!mapped) {
        wt_fail(error, "%s: %s", path, problem->message);
        return NULL;
    }
    g_autoptr(GBytes) bytes = g_mapped_file_get_bytes(mapped);
    return wt_index_parse(bytes, path, error);
}

void wt_index_free(wt_index *index) {
    if (!index)
        return;
    for (guint i = 0; i < index->segments->len; i++)
        g_free(wt_index_segment(index, i)->checked);
    g_array_unref(index->segments);
    g_hash_table_unref(index->replaced);
    wt_retrieval_design_free(index->design);
    g_bytes_unref(index->bytes);
    g_free(index->path);
    g_free(index);
}

size_t wt_index_size(const wt_index *index) {
    return index->entries - g_hash_table_size(index->replaced);
}
