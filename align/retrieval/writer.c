#include "align/retrieval/writer.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "align/features/input_analysis.h"
#include "align/retrieval/retriever.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SEGMENT_BYTES = 256 << 20, SPARE_SEGMENTS = 8 };

typedef struct known {
    uint64_t number, stamp;
} known;

struct wt_index_writer {
    char *path;
    int file;
    wt_retrieval_design *design;
    wt_index_header header;
    GHashTable *known; /* by file and clip */
    size_t entries, segments;
    /* The segment to come. */
    GArray *records, *replaced;
    GString *contents;
};

static char *key_of(const wt_entry *entry) {
    return g_strdup_printf("%a %a %s", entry->clip_start, entry->clip_end, entry->absolute);
}

wt_entry wt_entry_describe(const char *path, const wt_input_settings *settings) {
    struct stat status = {0};
    stat(path, &status);
    int64_t facts[] = {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
    return (wt_entry){.path = path,
                      .absolute = g_canonicalize_filename(path, NULL),
                      .stamp = wt_checksum(facts, sizeof facts),
                      .clip_start = (float)settings->clip_start,
                      .clip_end = (float)settings->clip_end};
}

static wt_index_writer *new_writer(const char *path, const wt_retrieval_design *design) {
    wt_index_writer *writer = g_new(wt_index_writer, 1);
    *writer =
        (wt_index_writer){.path = g_strdup(path),
                          .file = -1,
                          .design = wt_retrieval_design_copy(design),
                          .known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                          .records = g_array_new(FALSE, FALSE, sizeof(wt_entry_record)),
                          .replaced = g_array_new(FALSE, FALSE, sizeof(uint64_t)),
                          .contents = g_string_new(NULL)};
    return writer;
}

void wt_index_writer_free(wt_index_writer *writer) {
    if (!writer)
        return;
    if (writer->file >= 0)
        close(writer->file);
    wt_retrieval_design_free(writer->design);
    g_hash_table_unref(writer->known);
    g_array_unref(writer->records);
    g_array_unref(writer->replaced);
    g_string_free(writer->contents, TRUE);
    g_free(writer->path);
    g_free(writer);
}

static void append_padded(GString *bytes, const void *more, size_t size, size_t multiple) {
    static const char ZEROS[WT_INDEX_ALIGNMENT] = {0};
    g_string_append_len(bytes, size ? more : "", (gssize)size);
    g_string_append_len(bytes, ZEROS, (gssize)(wt_round_up(bytes->len, multiple) - bytes->len));
}

/* Appends both parts after the last commit, then moves the commit past them. */
static bool append(wt_index_writer *writer, const GString *first, const GString *second,
                   wt_error *error) {
    wt_index_header head = writer->header;
    off_t end = (off_t)head.committed_size;
    head.committed_size += first->len + second->len;
    head.checksum = wt_checksum(&head, offsetof(wt_index_header, checksum));
    if (ftruncate(writer->file, end) != 0 || lseek(writer->file, end, SEEK_SET) < 0 ||
        !wt_write_all(writer->file, first->str, first->len) ||
        !wt_write_all(writer->file, second->str, second->len) || fdatasync(writer->file) != 0 ||
        pwrite(writer->file, &head, sizeof head, 0) != sizeof head || fdatasync(writer->file) != 0)
        return wt_fail_errno(error, writer->path);
    writer->header = head;
    return true;
}

/* Starts an empty index under a temporary name, which `outputs` will commit. */
static bool begin(wt_index_writer *writer, wt_outputs *outputs, wt_error *error) {
    int file = wt_outputs_open(outputs, writer->path, error);
    if (file < 0)
        return false;
    writer->file = dup(file);
    g_autoptr(GBytes) sealed = wt_retrieval_design_seal(writer->design);
    writer->header =
        (wt_index_header){.version = WT_INDEX_VERSION, .design_size = g_bytes_get_size(sealed)};
    memcpy(writer->header.magic, WT_INDEX_MAGIC, sizeof writer->header.magic);
    g_autoptr(GString) head = g_string_new(NULL);
    g_autoptr(GString) design = g_string_new(NULL);
    append_padded(head, &writer->header, sizeof writer->header, WT_INDEX_ALIGNMENT);
    append_padded(design, g_bytes_get_data(sealed, NULL), g_bytes_get_size(sealed),
                  WT_INDEX_ALIGNMENT);
    return append(writer, head, design, error);
}

static GString *make_body(const wt_index_writer *writer, wt_segment_header *head) {
    const wt_entry_record *records = &g_array_index(writer->records, wt_entry_record, 0);
    g_autofree wt_blob *blobs = g_new(wt_blob, head->entries);
    for (size_t i = 0; i < head->entries; i++)
        blobs[i] = (wt_blob){writer->contents->str + records[i].offset, records[i].data_size};
    g_autoptr(GBytes) layout =
        writer->design->retriever->arrange(writer->design, blobs, head->entries);
    GString *body = g_string_new(NULL);
    append_padded(body, records, head->entries * sizeof *records, 1);
    append_padded(body, writer->replaced->data, head->replaced * sizeof(uint64_t),
                  WT_INDEX_ALIGNMENT);
    head->layout_offset = body->len;
    head->layout_size = g_bytes_get_size(layout);
    append_padded(body, g_bytes_get_data(layout, NULL), head->layout_size, WT_INDEX_ALIGNMENT);
    for (size_t i = 0; i < head->entries; i++)
        ((wt_entry_record *)(void *)body->str)[i].offset += body->len;
    append_padded(body, writer->contents->str, writer->contents->len, WT_INDEX_ALIGNMENT);
    head->body_size = body->len;
    return body;
}

bool wt_index_writer_commit(wt_index_writer *writer, wt_error *error) {
    if (writer->records->len == 0)
        return true;
    wt_segment_header head = {.entries = writer->records->len, .replaced = writer->replaced->len};
    g_autoptr(GString) body = make_body(writer, &head);
    head.checksum = wt_checksum(&head, offsetof(wt_segment_header, checksum));
    g_autoptr(GString) front = g_string_new_len((const char *)&head, sizeof head);
    for (size_t start = 0; start < body->len; start += WT_INDEX_BLOCK) {
        uint64_t checksum = wt_checksum(body->str + start, MIN(body->len - start, WT_INDEX_BLOCK));
        append_padded(front, &checksum, sizeof checksum, 1);
    }
    append_padded(front, NULL, 0, WT_INDEX_ALIGNMENT);
    if (!append(writer, front, body, error))
        return false;
    writer->segments++;
    g_array_set_size(writer->records, 0);
    g_array_set_size(writer->replaced, 0);
    g_string_truncate(writer->contents, 0);
    return true;
}

static void remember(wt_index_writer *writer, const wt_entry *entry) {
    known facts = {writer->entries++, entry->stamp};
    g_hash_table_replace(writer->known, key_of(entry), g_memdup2(&facts, sizeof facts));
}

static const known *recall(const wt_index_writer *writer, const wt_entry *entry) {
    g_autofree char *key = key_of(entry);
    return g_hash_table_lookup(writer->known, key);
}

bool wt_index_writer_holds(const wt_index_writer *writer, const wt_entry *entry) {
    const known *earlier = recall(writer, entry);
    return earlier && earlier->stamp == entry->stamp;
}

size_t wt_index_writer_size(const wt_index_writer *writer) {
    return g_hash_table_size(writer->known);
}

bool wt_index_writer_put(wt_index_writer *writer, const wt_entry *entry, wt_error *error) {
    if ((writer->records->len == WT_SEGMENT_ENTRIES || writer->contents->len > SEGMENT_BYTES) &&
        !wt_index_writer_commit(writer, error))
        return false;
    const known *earlier = recall(writer, entry);
    if (earlier)
        g_array_append_vals(writer->replaced, &earlier->number, 1);
    remember(writer, entry);
    size_t path = strlen(entry->path) + 1, absolute = strlen(entry->absolute) + 1;
    wt_entry_record record = {writer->contents->len,      entry->stamp,
                              (uint32_t)entry->data.size, (uint32_t)(path + absolute),
                              entry->clip_start,          entry->clip_end};
    g_array_append_val(writer->records, record);
    append_padded(writer->contents, entry->data.bytes, entry->data.size, 8);
    append_padded(writer->contents, entry->path, path, 1);
    append_padded(writer->contents, entry->absolute, absolute, 8);
    return true;
}

bool wt_index_writer_add(wt_index_writer *writer, wt_input *input, wt_error *error) {
    g_autoptr(GBytes) data = writer->design->retriever->encode(writer->design, input, error);
    wt_entry entry = wt_entry_describe(wt_input_path(input), wt_input_settings_of(input));
    if (data)
        entry.data = wt_blob_of(data);
    bool added = data && wt_index_writer_put(writer, &entry, error);
    g_free((char *)entry.absolute);
    return added;
}

static bool create(const char *path, const wt_retrieval_design *design, wt_error *error) {
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    WT_AUTO(wt_index_writer) writer = new_writer(path, design);
    return begin(writer, outputs, error) && wt_outputs_commit(outputs, error);
}

static bool lock(wt_index_writer *writer, wt_error *error) {
    writer->file = open(writer->path, O_RDWR | O_CLOEXEC);
    if (writer->file < 0)
        return wt_fail_errno(error, writer->path);
    struct stat status; /* a file with no name has just been rewritten by another */
    return (flock(writer->file, LOCK_EX | LOCK_NB) == 0 && fstat(writer->file, &status) == 0 &&
            status.st_nlink > 0) ||
           wt_fail(error, "%s: another process is writing this index", writer->path);
}

wt_index_writer *wt_index_writer_open(const char *path, const wt_retrieval_design *design,
                                      wt_error *error) {
    WT_AUTO(wt_index_writer) writer = new_writer(path, design);
    bool exists = g_file_test(path, G_FILE_TEST_EXISTS) || create(path, design, error);
    WT_AUTO(wt_index) index = exists && lock(writer, error) ? wt_index_open(path, error) : NULL;
    if (!index || !(wt_retrieval_design_fits(index->design, design, error) ||
                    wt_fail(error, "%s: %s", path, error->message)))
        return NULL;
    writer->header = index->header;
    writer->segments = index->segments->len;
    for (size_t number = 0; number < index->entries; number++) {
        wt_entry entry;
        if (!wt_index_entry(index, number, false, &entry, error))
            return NULL;
        remember(writer, &entry);
    }
    return g_steal_pointer(&writer);
}

static bool rewrite(const char *path, wt_error *error) {
    WT_AUTO(wt_index) index = wt_index_open(path, error);
    if (!index)
        return false;
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    WT_AUTO(wt_index_writer) writer = new_writer(path, index->design);
    bool sound = begin(writer, outputs, error);
    for (size_t number = 0; sound && number < index->entries; number++) {
        wt_entry entry;
        sound = !wt_index_is_current(index, number) ||
                (wt_index_entry(index, number, true, &entry, error) &&
                 wt_index_writer_put(writer, &entry, error));
    }
    return sound && wt_index_writer_commit(writer, error) && wt_outputs_commit(outputs, error);
}

bool wt_index_writer_finish(wt_index_writer *writer, wt_error *error) {
    if (!wt_index_writer_commit(writer, error))
        return false;
    size_t current = wt_index_writer_size(writer);
    size_t needed = current / WT_SEGMENT_ENTRIES + writer->header.committed_size / SEGMENT_BYTES;
    return (writer->segments <= needed + SPARE_SEGMENTS &&
            writer->entries <= current + current / 4) ||
           rewrite(writer->path, error);
}
