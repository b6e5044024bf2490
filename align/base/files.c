#include "align/base/files.h"

#include "align/base/guard.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

bool wt_fail_errno(wt_error *error, const char *path) {
    return wt_fail(error, "%s: %s", path, g_strerror(errno));
}

int wt_file_open(const char *path, size_t *size, wt_error *error) {
    /* Without O_NONBLOCK a named pipe would hang here. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0) {
        wt_fail_errno(error, path);
    } else if (!S_ISREG(status.st_mode)) {
        wt_fail(error, "%s: %s", path, S_ISDIR(status.st_mode) ? "is a folder" : "is not a file");
    } else if (status.st_size == 0) {
        wt_fail(error, "%s: the file is empty", path);
    } else {
        *size = (size_t)status.st_size;
        return file;
    }
    if (file >= 0)
        close(file);
    return -1;
}

static GBytes *read_whole(int file, size_t size, const char *path, wt_error *error) {
    g_autofree char *bytes = g_try_malloc(size);
    size_t done = 0;
    ssize_t got = bytes ? 1 : -1;
    while (got > 0 && done < size && (got = read(file, bytes + done, size - done)) > 0)
        done += (size_t)got;
    if (got < 0) {
        wt_fail_errno(error, path);
        return NULL;
    }
    return g_bytes_new_take(g_steal_pointer(&bytes), done);
}

GBytes *wt_file_read(const char *path, size_t limit, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return NULL;
    GBytes *bytes = NULL;
    if (size > limit)
        wt_fail(error, "%s: larger than the limit of %zu MiB", path, limit >> 20);
    else
        bytes = read_whole(file, size, path, error);
    close(file);
    return bytes;
}

char *wt_file_checksum(const char *path, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return NULL;
    /* MD5 is GLib's fastest, and it only has to tell a user's own files apart. */
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_MD5);
    guchar block[1 << 16];
    ssize_t got = 0;
    while ((got = read(file, block, sizeof block)) > 0)
        g_checksum_update(checksum, block, got);
    if (got < 0)
        wt_fail_errno(error, path);
    close(file);
    return got < 0 ? NULL : g_strdup(g_checksum_get_string(checksum));
}

bool wt_make_folder(const char *path, wt_error *error) {
    return g_mkdir_with_parents(path, 0777) == 0 || wt_fail_errno(error, path);
}

char *wt_make_temporary_folder(wt_error *error) {
    g_autoptr(GError) problem = NULL;
    char *folder = g_dir_make_tmp("warptune-XXXXXX", &problem);
    if (!folder)
        wt_fail(error, "cannot make a temporary folder: %s", problem->message);
    return folder;
}

void wt_remove_folder(const char *path) {
    g_autoptr(GDir) folder =
        g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? NULL : g_dir_open(path, 0, NULL);
    for (const char *name = NULL; folder && (name = g_dir_read_name(folder));) {
        g_autofree char *inner = g_build_filename(path, name, NULL);
        wt_remove_folder(inner);
    }
    remove(path);
}

const char *wt_cause_of(const char *message, const char *path) {
    g_autofree char *prefix = g_strconcat(path, ": ", NULL);
    return g_str_has_prefix(message, prefix) ? message + strlen(prefix) : message;
}

bool wt_same_file(const char *first, const char *second) {
    struct stat a, b;
    return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static uint64_t stamp_of(const struct stat *status) {
    int64_t facts[] = {status->st_size, status->st_mtim.tv_sec, status->st_mtim.tv_nsec};
    return XXH3_64bits(facts, sizeof facts);
}

uint64_t wt_file_stamp(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? stamp_of(&status) : 0;
}

char *wt_file_identity(const char *path) {
    struct stat status;
    /* With the stamp, since the number of a deleted file's inode is soon given to another. */
    return stat(path, &status) == 0 && status.st_ino != 0
               ? g_strdup_printf("%jx:%jx:%jx", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino,
                                 (uintmax_t)stamp_of(&status))
               : wt_absolute_path(path);
}

char *wt_absolute_path(const char *path) {
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *name = g_path_get_basename(path);
    g_autofree char *real = realpath(folder, NULL);
    if (!real && strcmp(folder, path) != 0)
        real = wt_absolute_path(folder);
    return g_canonicalize_filename(real ? name : path, real);
}

char *wt_path_stem(const char *path) {
    char *stem = g_path_get_basename(path);
    char *dot = strrchr(stem, '.');
    if (dot && dot != stem)
        *dot = '\0';
    return stem;
}

typedef struct finder {
    const char *const *extensions;
    const wt_error *warnings;
    GHashTable *visited; /* folders, since links can form loops */
    GPtrArray *found;
} finder;

static void free_found(gpointer pointer) {
    wt_found_file *file = pointer;
    g_free(file->path);
    g_free(file->name);
    g_free(file);
}

static void add_found(finder *search, const char *path, const char *name) {
    wt_guard_input(path);
    wt_found_file *file = g_new(wt_found_file, 1);
    *file = (wt_found_file){g_strdup(path), g_strdup(name)};
    g_ptr_array_add(search->found, file);
}

static bool has_extension(const char *name, const char *const *extensions) {
    const char *dot = strrchr(name, '.');
    for (; dot && *extensions; extensions++)
        if (g_ascii_strcasecmp(dot + 1, *extensions) == 0)
            return true;
    return false;
}

/* Most .xml files are no scores, and a folder of songs may hold some. */
static bool is_other_xml(const char *path) {
    if (!has_extension(path, (const char *const[]){"xml", NULL}))
        return false;
    char start[8192] = {0};
    size_t size = 0, length = 0;
    int file = wt_file_open(path, &size, &(wt_error){0});
    ssize_t got = file < 0 ? 0 : read(file, start, sizeof start - 1);
    if (file >= 0)
        close(file);
    for (ssize_t i = 0; i < got; i++) /* without the zeros of UTF-16 */
        if (start[i])
            start[length++] = start[i];
    start[length] = '\0';
    return !strstr(start, "score-partwise") && !strstr(start, "score-timewise");
}

static int compare_names(gconstpointer a, gconstpointer b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void search_folder(finder *search, const char *folder, const char *prefix) {
    struct stat status;
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    if (!listing || stat(folder, &status) != 0) {
        wt_warn(search->warnings, "%s: cannot list this folder", folder);
        return;
    }
    char *identity = g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    if (!g_hash_table_add(search->visited, identity))
        return;
    g_autoptr(GPtrArray) entries = g_ptr_array_new_with_free_func(g_free);
    for (const char *entry = NULL; (entry = g_dir_read_name(listing));)
        if (*entry != '.') /* such as a drive's trash, and the `._` twins that macOS writes */
            g_ptr_array_add(entries, g_strdup(entry));
    g_ptr_array_sort(entries, compare_names);
    for (guint i = 0; i < entries->len; i++) {
        const char *entry = entries->pdata[i];
        g_autofree char *path = g_build_filename(folder, entry, NULL);
        g_autofree char *name = g_build_filename(prefix, entry, NULL);
        if (g_file_test(path, G_FILE_TEST_IS_DIR))
            search_folder(search, path, name);
        else if (has_extension(entry, search->extensions) && !is_other_xml(path))
            add_found(search, path, name);
    }
}

GPtrArray *wt_find_files(const char *const *paths, const char *const *extensions,
                         const wt_error *warnings) {
    g_autoptr(GHashTable) visited = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    finder search = {extensions, warnings, visited, g_ptr_array_new_with_free_func(free_found)};
    for (; *paths; paths++) {
        g_autofree char *name = g_path_get_basename(*paths);
        if (g_file_test(*paths, G_FILE_TEST_IS_DIR))
            search_folder(&search, *paths, "");
        else
            add_found(&search, *paths, name);
    }
    return search.found;
}

char *wt_path_between(const char *folder, const char *file) {
    g_autofree char *from = g_build_filename(folder, "/", NULL);
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == file[i]; i++)
        if (from[i] == '/')
            shared = i + 1;
    GString *path = g_string_new(NULL);
    for (const char *rest = from + shared; (rest = strchr(rest, '/')); rest++)
        g_string_append(path, "../");
    return g_string_free(g_string_append(path, file + shared), FALSE);
}

char *wt_relative_path(const char *folder, const char *file) {
    g_autofree char *from = realpath(folder, NULL);
    g_autofree char *to = realpath(file, NULL);
    return from && to ? wt_path_between(from, to) : g_canonicalize_filename(file, NULL);
}

#define MIDI "mid", "midi", "kar", "rmi", "smf", "musicxml", "mxl", "xml"
#define RECORDINGS                                                                                 \
    "wav", "w64", "aif", "aiff", "aifc", "au", "caf", "flac", "ogg", "oga", "opus", "mp2", "mp3",  \
        "m4a", "mp4", "aac", "wma", "webm", "npy"

const char *const WT_MIDI_EXTENSIONS[] = {MIDI, NULL};
const char *const WT_RECORDING_EXTENSIONS[] = {RECORDINGS, NULL};
const char *const WT_ALL_EXTENSIONS[] = {MIDI, RECORDINGS, NULL};

static char *hexadecimal(XXH128_hash_t hash) {
    return g_strdup_printf("%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
}

char *wt_bytes_digest(const void *bytes, size_t size) {
    return hexadecimal(XXH3_128bits(bytes, size));
}

char *wt_file_digest(const char *path, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return NULL;
    XXH3_state_t *state = XXH3_createState();
    char block[1 << 16];
    ssize_t got = XXH3_128bits_reset(state) == XXH_OK ? 1 : -1;
    while (got > 0 && (got = read(file, block, sizeof block)) > 0)
        XXH3_128bits_update(state, block, (size_t)got);
    char *digest = NULL;
    if (got < 0)
        wt_fail_errno(error, path);
    else
        digest = hexadecimal(XXH3_128bits_digest(state));
    XXH3_freeState(state);
    close(file);
    return digest;
}
