/* Finding an entry's file again, after it or the index has moved. */
#include "align/base/files.h"
#include "align/retrieval/index.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SAMPLE_BYTES = 4096, NEIGHBOURS = 16 };

/* -1 if there is no such file. */
static off_t size_of(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : -1;
}

/* Version 1 kept no relative name, so the ends of the absolute one are tried below the index. */
static char *search_below(const wt_index *index, const wt_entry *entry) {
    for (const char *end = entry->absolute; end; end = strchr(end + 1, '/')) {
        g_autofree char *path = g_build_filename(index->folder, end, NULL);
        if (wt_file_stamp(path) == entry->stamp)
            return g_steal_pointer(&path);
    }
    g_autofree char *beside = g_canonicalize_filename(entry->path, index->folder);
    return g_strdup(size_of(beside) >= 0 ? beside : entry->absolute);
}

static bool read_middle(const char *path, off_t size, char block[SAMPLE_BYTES]) {
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool done = file >= 0 && pread(file, block, SAMPLE_BYTES, MAX(size - SAMPLE_BYTES, 0) / 2) > 0;
    if (file >= 0)
        close(file);
    return done;
}

/* Clips of one length have one size, so some bytes are compared too. */
static bool look_alike(const char *first, const char *second) {
    char blocks[2][SAMPLE_BYTES] = {0};
    off_t size = size_of(first);
    return size > 0 && size == size_of(second) && read_middle(first, size, blocks[0]) &&
           read_middle(second, size, blocks[1]) && memcmp(blocks[0], blocks[1], SAMPLE_BYTES) == 0;
}

/* Whether the entry's folder was copied with the index, rather than the index moved alone. The file
 * itself may have changed since, or be gone, so its neighbours are asked too. */
static bool was_copied(const wt_entry *entry, const char *beside) {
    if (wt_file_stamp(beside) == entry->stamp || look_alike(beside, entry->absolute))
        return true;
    g_autofree char *old_folder = g_path_get_dirname(entry->absolute);
    g_autofree char *new_folder = g_path_get_dirname(beside);
    g_autoptr(GDir) listing = g_dir_open(new_folder, 0, NULL);
    const char *name = NULL;
    for (int asked = 0; listing && asked < NEIGHBOURS && (name = g_dir_read_name(listing));
         asked++) {
        g_autofree char *original = g_build_filename(old_folder, name, NULL);
        g_autofree char *copy = g_build_filename(new_folder, name, NULL);
        if (look_alike(original, copy))
            return true;
    }
    return false;
}

char *wt_entry_locate(const wt_index *index, const wt_entry *entry) {
    if (!g_path_is_absolute(entry->absolute))
        return g_strdup(entry->absolute);
    off_t size = size_of(entry->absolute);
    if (!*entry->relative)
        return size >= 0 ? wt_absolute_path(entry->absolute) : search_below(index, entry);
    g_autofree char *beside = g_canonicalize_filename(entry->relative, index->folder);
    if (size < 0 ? size_of(beside) >= 0
                 : strcmp(beside, entry->absolute) == 0 || was_copied(entry, beside))
        return g_steal_pointer(&beside);
    return g_strdup(size < 0 && size_of(entry->target) >= 0 ? entry->target : entry->absolute);
}

char *wt_index_locate(const wt_index *index, size_t entry, wt_error *error) {
    wt_entry stored;
    if (entry >= index->entries && !wt_fail(error, "%s: has no entry %zu", index->path, entry))
        return NULL;
    if (!wt_index_entry(index, entry, false, &stored, error))
        return NULL;
    return g_path_is_absolute(stored.absolute) ? wt_entry_locate(index, &stored) : g_strdup("");
}

wt_input *wt_entry_open(const wt_index *index, const wt_entry *entry, wt_input_settings settings,
                        wt_error *error) {
    g_autofree char *path = wt_entry_locate(index, entry);
    if (!g_path_is_absolute(path)) {
        wt_fail(error, "%s: this entry has no file", entry->path);
        return NULL;
    }
    settings.clip_start = entry->clip_start;
    settings.clip_end = entry->clip_end;
    return wt_input_open_track(path, entry->track, &settings, error);
}
