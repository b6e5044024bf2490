#include "align/base/output.h"

#include "align/base/draft.h"
#include "align/base/files.h"
#include "align/base/guard.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

struct wt_outputs {
    GPtrArray *drafts;
    GPtrArray *targets; /* the path of each draft, with all links followed */
    GArray *streams;    /* descriptors that are written in place */
};

static void close_stream(gpointer descriptor) {
    close(*(int *)descriptor);
}

wt_outputs *wt_outputs_new(void) {
    wt_outputs *outputs = g_new(wt_outputs, 1);
    *outputs = (wt_outputs){g_ptr_array_new_with_free_func((GDestroyNotify)wt_draft_free),
                            g_ptr_array_new_with_free_func(g_free),
                            g_array_new(FALSE, FALSE, sizeof(int))};
    g_array_set_clear_func(outputs->streams, close_stream);
    return outputs;
}

void wt_outputs_free(wt_outputs *outputs) {
    if (!outputs)
        return;
    g_ptr_array_unref(outputs->drafts);
    g_ptr_array_unref(outputs->targets);
    g_array_unref(outputs->streams);
    g_free(outputs);
}

/* One spelling for each place where a file is, or would be made. */
static char *follow_links(const char *path) {
    g_autofree char *target = g_strdup(path);
    for (int hops = 0;; hops++) {
        g_autofree char *folder = g_path_get_dirname(target);
        g_autofree char *next = hops < MOST_LINKS ? g_file_read_link(target, NULL) : NULL;
        if (!next) {
            g_autofree char *real_folder = realpath(folder, NULL);
            g_autofree char *name = g_path_get_basename(target);
            return g_build_filename(real_folder ? real_folder : folder, name, NULL);
        }
        g_free(target);
        target = g_path_is_absolute(next) ? g_strdup(next) : g_build_filename(folder, next, NULL);
    }
}

/* A device, a pipe, or a name such as /dev/stdout for a file that is open already. Replacing that
 * file would lose whatever else goes there. */
static bool is_stream(const char *path) {
    struct stat status;
    return g_str_equal(path, "/dev/stdout") || g_str_equal(path, "/dev/stderr") ||
           g_str_has_prefix(path, "/dev/fd/") ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
}

static int open_stream(const char *path) {
    int standard = g_str_equal(path, "/dev/stdout")   ? STDOUT_FILENO
                   : g_str_equal(path, "/dev/stderr") ? STDERR_FILENO
                                                      : -1;
    return standard >= 0 ? fcntl(standard, F_DUPFD_CLOEXEC, 0)
                         : open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
}

/* Adds the target of `path` to `targets`, if a file may be put there. */
static bool claim(GPtrArray *targets, const char *path, wt_error *error) {
    if (wt_guard_protects(path))
        return wt_fail(error, "%s: is an input, and will not be replaced", path);
    if (access(path, W_OK) != 0 && errno != ENOENT)
        return wt_fail_errno(error, path);
    g_autofree char *target = follow_links(path);
    for (guint i = 0; i < targets->len; i++)
        if (g_str_equal(targets->pdata[i], target))
            return wt_fail(error, "%s: is the name of two outputs", path);
    g_ptr_array_add(targets, g_steal_pointer(&target));
    return true;
}

bool wt_outputs_check(char *const *paths, size_t count, wt_error *error) {
    g_autoptr(GPtrArray) targets = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; i < count; i++)
        if (paths[i] && !is_stream(paths[i]) && !claim(targets, paths[i], error))
            return false;
    return true;
}

static int open_draft(wt_outputs *outputs, const char *path, wt_error *error) {
    if (!claim(outputs->targets, path, error))
        return -1;
    guint index = outputs->drafts->len;
    wt_draft *draft = wt_draft_new(outputs->targets->pdata[index], false);
    if (!draft) {
        wt_fail_errno(error, path);
        g_ptr_array_remove_index(outputs->targets, index);
        return -1;
    }
    g_ptr_array_add(outputs->drafts, draft);
    struct stat old;
    if (stat(path, &old) == 0) /* a file system that has no permissions may refuse */
        (void)fchmod(wt_draft_descriptor(draft), old.st_mode & ACCESSPERMS);
    return wt_draft_descriptor(draft);
}

int wt_outputs_open(wt_outputs *outputs, const char *path, wt_error *error) {
    if (!is_stream(path))
        return open_draft(outputs, path, error);
    int file = open_stream(path);
    if (file >= 0)
        g_array_append_val(outputs->streams, file);
    else
        wt_fail_errno(error, path);
    return file;
}

bool wt_write_all(int file, const void *bytes, size_t size) {
    for (const char *next = bytes; size > 0;) {
        ssize_t written = write(file, next, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return false;
        next += written;
        size -= (size_t)written;
    }
    return true;
}

bool wt_outputs_add(wt_outputs *outputs, const char *path, const void *bytes, size_t size,
                    wt_error *error) {
    int file = wt_outputs_open(outputs, path, error);
    return file >= 0 && (wt_write_all(file, bytes, size) || wt_fail_errno(error, path));
}

bool wt_outputs_take(wt_outputs *outputs, const char *path, GString *text, wt_error *error) {
    g_autoptr(GString) owned = text;
    return owned && wt_outputs_add(outputs, path, owned->str, owned->len, error);
}

bool wt_outputs_commit(wt_outputs *outputs, wt_error *error) {
    wt_draft *const *drafts = (wt_draft *const *)outputs->drafts->pdata;
    size_t count = outputs->drafts->len;
    /* Some file systems report a full disk only here. */
    for (size_t i = 0; i < count; i++)
        if (fdatasync(wt_draft_descriptor(drafts[i])) != 0)
            return wt_fail_errno(error, outputs->targets->pdata[i]);
    size_t failed = wt_drafts_publish(drafts, count);
    if (failed < count)
        return wt_fail_errno(error, outputs->targets->pdata[failed]);
    g_ptr_array_set_size(outputs->drafts, 0);
    g_ptr_array_set_size(outputs->targets, 0);
    return true;
}

bool wt_write_file(const char *path, GString *text, wt_error *error) {
    return text && wt_write_bytes(path, g_string_free_to_bytes(text), error);
}

bool wt_write_bytes(const char *path, GBytes *bytes, wt_error *error) {
    g_autoptr(GBytes) owned = bytes;
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    return wt_outputs_add(outputs, path, g_bytes_get_data(owned, NULL), g_bytes_get_size(owned),
                          error) &&
           wt_outputs_commit(outputs, error);
}
