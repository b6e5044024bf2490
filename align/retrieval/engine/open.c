/* Opening an index: its header, its design and the list of its segments. */
#include "align/base/files.h"
#include "align/retrieval/retriever.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHECKED_WHOLE = 64 << 20 }; /* bytes up to which damage anywhere is found on opening */

/* Moves `offset` past the segment that starts there. */
static bool add_segment(wt_index *index, const uint8_t *file, size_t *offset, wt_error *error) {
    size_t left = index->header.committed_size - *offset;
    wt_segment segment = {.index = index, .first_entry = index->entries};
    const wt_segment_header *head = &segment.header;
    memcpy(&segment.header, file + *offset, MIN(left, sizeof *head));
    size_t body = wt_segment_body_offset(head->body_size);
    if (!wt_checksum_matches(head, offsetof(wt_segment_header, checksum), head->checksum) ||
        head->body_size > left || body > left - head->body_size ||
        head->entries > WT_SEGMENT_ENTRIES || head->replaced > index->entries + head->entries ||
        (head->layout_offset | head->body_size) % WT_INDEX_ALIGNMENT != 0 ||
        head->layout_offset > head->body_size || head->layout_size > head->body_size)
        return wt_index_damaged(index, error);
    segment.checksums = (const void *)(file + *offset + sizeof *head);
    segment.body = file + *offset + body;
    segment.checked = g_new0(atomic_bool, wt_index_blocks(head->body_size));
    index->entries += head->entries;
    *offset += body + head->body_size;
    const uint64_t *replaced = wt_segment_body(&segment, head->entries * sizeof(wt_entry_record),
                                               head->replaced * sizeof *replaced, error);
    for (size_t i = 0; replaced && i < head->replaced; i++)
        if (replaced[i] < index->entries)
            g_hash_table_add(index->replaced, GSIZE_TO_POINTER(replaced[i]));
    bool sound = replaced && (index->header.committed_size > CHECKED_WHOLE ||
                              wt_segment_body(&segment, 0, head->body_size, error));
    if (head->entries > 0)
        g_array_append_val(index->segments, segment);
    else /* it only removes */
        g_free(segment.checked);
    return sound;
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
    g_autofree char *real = realpath(path, NULL);
    WT_AUTO(wt_index) index = g_new(wt_index, 1);
    *index = (wt_index){.path = g_strdup(path),
                        .folder = real ? g_path_get_dirname(real) : g_strdup("/"),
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

static wt_index *map_index(const char *path, wt_error *error) {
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

wt_index *wt_index_open(const char *path, wt_error *error) {
    enum { TRIES = 3 };
    wt_index *index = NULL;
    /* A commit between mapping the file and reading its header makes it seem cut short. */
    for (int tried = 0; tried < TRIES; tried++) {
        uint64_t stamp = wt_file_stamp(path);
        if ((index = map_index(path, error)) || wt_file_stamp(path) == stamp)
            break;
    }
    return index;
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
    g_free(index->folder);
    g_free(index);
}

const char *wt_index_kind(const wt_index *index) {
    return index->design->retriever->kind;
}

wt_retrieval_design *wt_index_design(const wt_index *index) {
    return wt_retrieval_design_copy(index->design);
}

bool wt_index_list(const wt_index *index, wt_entry_visitor *visit, void *context, wt_error *error) {
    for (size_t number = 0; number < index->entries; number++) {
        wt_entry entry;
        if (!wt_index_is_current(index, number))
            continue;
        if (!wt_index_entry(index, number, false, &entry, error))
            return false;
        g_autofree char *file = wt_entry_locate(index, &entry);
        uint64_t stamp = g_path_is_absolute(file) ? wt_file_stamp(file) : 0;
        visit(context,
              &(wt_listed_entry){number, entry.path, file, entry.clip_start, entry.clip_end,
                                 stamp == 0 && *file    ? WT_FILE_MISSING
                                 : stamp == entry.stamp ? WT_FILE_UNCHANGED
                                                        : WT_FILE_CHANGED,
                                 entry.track});
    }
    return true;
}
