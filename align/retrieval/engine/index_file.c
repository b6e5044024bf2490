#include "align/retrieval/engine/index_file.h"

#include "align/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SEGMENT_BYTES = 256 << 20, SPARE_SEGMENTS = 8 };

/* Takes ownership of the descriptor. */
static wt_index_file *new_file(const char *path, int descriptor,
                               const wt_retrieval_design *design) {
    wt_index_file *file = g_new(wt_index_file, 1);
    *file = (wt_index_file){.path = g_strdup(path),
                            .descriptor = descriptor,
                            .design = wt_retrieval_design_copy(design),
                            .records = g_array_new(FALSE, FALSE, sizeof(wt_entry_record)),
                            .replaced = g_array_new(FALSE, FALSE, sizeof(uint64_t)),
                            .contents = g_string_new(NULL)};
    return file;
}

void wt_index_file_free(wt_index_file *file) {
    if (!file)
        return;
    close(file->descriptor);
    wt_retrieval_design_free(file->design);
    g_array_unref(file->records);
    g_array_unref(file->replaced);
    g_string_free(file->contents, TRUE);
    g_free(file->path);
    g_free(file);
}

static void append_padded(GString *bytes, const void *more, size_t size, size_t multiple) {
    static const char ZEROS[WT_INDEX_ALIGNMENT] = {0};
    g_string_append_len(bytes, size ? more : "", (gssize)size);
    g_string_append_len(bytes, ZEROS, (gssize)(wt_round_up(bytes->len, multiple) - bytes->len));
}

/* Appends both parts after the last commit, then moves the commit past them. */
static bool append(wt_index_file *file, const GString *first, const GString *second,
                   wt_error *error) {
    wt_index_header head = file->header;
    off_t end = (off_t)head.committed_size;
    head.committed_size += first->len + second->len;
    head.checksum = wt_checksum(&head, offsetof(wt_index_header, checksum));
    if (ftruncate(file->descriptor, end) != 0 || lseek(file->descriptor, end, SEEK_SET) < 0 ||
        !wt_write_all(file->descriptor, first->str, first->len) ||
        !wt_write_all(file->descriptor, second->str, second->len) ||
        fdatasync(file->descriptor) != 0 ||
        pwrite(file->descriptor, &head, sizeof head, 0) != sizeof head ||
        fdatasync(file->descriptor) != 0)
        return wt_fail_errno(error, file->path);
    file->header = head;
    return true;
}

wt_index_file *wt_index_file_begin(const char *path, const wt_retrieval_design *design,
                                   wt_outputs *outputs, wt_error *error) {
    int descriptor = wt_outputs_open(outputs, path, error);
    if (descriptor < 0)
        return NULL;
    struct stat earlier;
    if (stat(path, &earlier) == 0)
        fchmod(descriptor, earlier.st_mode & ACCESSPERMS);
    WT_AUTO(wt_index_file) file = new_file(path, dup(descriptor), design);
    g_autoptr(GBytes) sealed = wt_retrieval_design_seal(file->design);
    file->header =
        (wt_index_header){.version = WT_INDEX_VERSION, .design_size = g_bytes_get_size(sealed)};
    memcpy(file->header.magic, WT_INDEX_MAGIC, sizeof file->header.magic);
    g_autoptr(GString) head = g_string_new(NULL);
    g_autoptr(GString) padded = g_string_new(NULL);
    append_padded(head, &file->header, sizeof file->header, WT_INDEX_ALIGNMENT);
    append_padded(padded, g_bytes_get_data(sealed, NULL), g_bytes_get_size(sealed),
                  WT_INDEX_ALIGNMENT);
    return append(file, head, padded, error) ? g_steal_pointer(&file) : NULL;
}

static GString *make_body(const wt_index_file *file, wt_segment_header *head) {
    const wt_entry_record *records = (const void *)file->records->data;
    g_autofree wt_blob *blobs = g_new(wt_blob, head->entries);
    for (size_t i = 0; i < head->entries; i++)
        blobs[i] = (wt_blob){file->contents->str + records[i].offset, records[i].data_size};
    g_autoptr(GBytes) layout =
        head->entries ? file->design->retriever->arrange(file->design, blobs, head->entries)
                      : g_bytes_new(NULL, 0);
    GString *body = g_string_new(NULL);
    append_padded(body, records, head->entries * sizeof *records, 1);
    append_padded(body, file->replaced->data, head->replaced * sizeof(uint64_t),
                  WT_INDEX_ALIGNMENT);
    head->layout_offset = body->len;
    head->layout_size = g_bytes_get_size(layout);
    append_padded(body, g_bytes_get_data(layout, NULL), head->layout_size, WT_INDEX_ALIGNMENT);
    for (size_t i = 0; i < head->entries; i++)
        ((wt_entry_record *)(void *)body->str)[i].offset += body->len;
    append_padded(body, file->contents->str, file->contents->len, WT_INDEX_ALIGNMENT);
    head->body_size = body->len;
    return body;
}

bool wt_index_file_commit(wt_index_file *file, wt_error *error) {
    if (file->records->len == 0 && file->replaced->len == 0)
        return true;
    /* Until it has a removal, an index of version 1 stays one, which older programs can read. */
    if (file->replaced->len > file->records->len)
        file->header.version = WT_INDEX_VERSION;
    wt_segment_header head = {.entries = file->records->len, .replaced = file->replaced->len};
    g_autoptr(GString) body = make_body(file, &head);
    head.checksum = wt_checksum(&head, offsetof(wt_segment_header, checksum));
    g_autoptr(GString) front = g_string_new_len((const char *)&head, sizeof head);
    for (size_t start = 0; start < body->len; start += WT_INDEX_BLOCK) {
        uint64_t checksum = wt_checksum(body->str + start, MIN(body->len - start, WT_INDEX_BLOCK));
        append_padded(front, &checksum, sizeof checksum, 1);
    }
    append_padded(front, NULL, 0, WT_INDEX_ALIGNMENT);
    if (!append(file, front, body, error))
        return false;
    file->segments += head.entries > 0;
    g_array_set_size(file->records, 0);
    g_array_set_size(file->replaced, 0);
    g_string_truncate(file->contents, 0);
    return true;
}

bool wt_index_file_put(wt_index_file *file, const wt_entry *entry, wt_error *error) {
    if ((file->records->len == WT_SEGMENT_ENTRIES || file->contents->len > SEGMENT_BYTES) &&
        !wt_index_file_commit(file, error))
        return false;
    GString *contents = file->contents;
    wt_entry_record record = {contents->len,     entry->stamp,   (uint32_t)entry->data.size, 0,
                              entry->clip_start, entry->clip_end};
    append_padded(contents, entry->data.bytes, entry->data.size, 8);
    size_t names_start = contents->len;
    const char *names[] = {entry->path, entry->absolute, entry->relative, entry->target};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        append_padded(contents, names[i], strlen(names[i]) + 1, 1);
    if (entry->track)
        g_string_append_printf(contents, "%d%c", entry->track, 0);
    record.names_size = (uint32_t)(contents->len - names_start);
    append_padded(contents, NULL, 0, 8);
    g_array_append_val(file->records, record);
    return true;
}

bool wt_index_file_is_scattered(const wt_index_file *file, size_t entries) {
    size_t needed = entries / WT_SEGMENT_ENTRIES + file->header.committed_size / SEGMENT_BYTES;
    return file->segments > needed + SPARE_SEGMENTS;
}

static bool fail_to_lock(const char *path, int cause, wt_error *error) {
    return cause == EWOULDBLOCK
               ? wt_fail(error, "%s: another process is writing this index", path)
               : wt_fail(error,
                         "%s: this file system cannot lock files (flock: %s); make the index on a "
                         "local disk and copy it here, or mount this one with locks",
                         path, g_strerror(cause));
}

static bool create(const char *path, const wt_retrieval_design *design, wt_error *error) {
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    WT_AUTO(wt_index_file) file = wt_index_file_begin(path, design, outputs, error);
    return file && wt_outputs_commit(outputs, error);
}

/* The lock is on the file itself, so an index starts as an empty file, and only the process that
 * has locked that replaces it. A lock on a file that has since been replaced is taken again. */
static int open_locked(const char *path, const wt_retrieval_design *design, wt_error *error) {
    for (bool sound = true; sound;) {
        bool existed = g_file_test(path, G_FILE_TEST_EXISTS);
        int descriptor = open(path, O_RDWR | O_CLOEXEC | (design ? O_CREAT : 0), 0666);
        if (descriptor < 0) {
            wt_fail_errno(error, path);
            break;
        }
        struct stat locked = {0}, named = {0};
        int refusal = flock(descriptor, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
        sound = refusal == 0 || fail_to_lock(path, refusal, error);
        bool current = fstat(descriptor, &locked) == 0 && stat(path, &named) == 0 &&
                       locked.st_ino == named.st_ino;
        bool empty = current && design && S_ISREG(locked.st_mode) && locked.st_size == 0;
        if (sound && current && !empty)
            return descriptor;
        sound = sound && (!empty || create(path, design, error));
        if (!sound && empty && !existed && refusal != EWOULDBLOCK)
            unlink(path);
        close(descriptor);
    }
    return -1;
}

wt_index_file *wt_index_file_lock(const char *path, const wt_retrieval_design *design,
                                  wt_index **committed, wt_error *error) {
    int descriptor = open_locked(path, design, error);
    if (descriptor < 0)
        return NULL;
    if (!(*committed = wt_index_open(path, error))) {
        close(descriptor);
        return NULL;
    }
    wt_index_file *file = new_file(path, descriptor, (*committed)->design);
    file->header = (*committed)->header;
    file->segments = (*committed)->segments->len;
    return file;
}
