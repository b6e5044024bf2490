#include "align/base/output.h"

#include "align/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct pending {
    char *path;
    char *temporary; /* NULL once renamed, and for a device or pipe, which is written in place */
    int file;
} pending;

struct wt_outputs {
    GArray *files;
};

static void discard(gpointer pointer) {
    pending *output = pointer;
    close(output->file);
    if (output->temporary)
        unlink(output->temporary);
    g_free(output->temporary);
    g_free(output->path);
}

wt_outputs *wt_outputs_new(void) {
    wt_outputs *outputs = g_new(wt_outputs, 1);
    outputs->files = g_array_new(FALSE, FALSE, sizeof(pending));
    g_array_set_clear_func(outputs->files, discard);
    return outputs;
}

void wt_outputs_free(wt_outputs *outputs) {
    if (outputs)
        g_array_unref(outputs->files);
    g_free(outputs);
}

int wt_outputs_open(wt_outputs *outputs, const char *path, wt_error *error) {
    struct stat status;
    bool in_place = stat(path, &status) == 0 && !S_ISREG(status.st_mode);
    /* Replace what a link points at, not the link. */
    g_autofree char *target =
        g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? realpath(path, NULL) : NULL;
    g_autofree char *folder = g_path_get_dirname(target ? target : path);
    g_autofree char *temporary = in_place ? NULL : g_build_filename(folder, ".wt-XXXXXX", NULL);
    int file = in_place ? open(path, O_WRONLY | O_CLOEXEC)
                        : g_mkstemp_full(temporary, O_RDWR | O_CLOEXEC, 0666);
    if (file < 0) {
        wt_fail_errno(error, path);
        return -1;
    }
    pending output = {g_strdup(target ? target : path), g_steal_pointer(&temporary), file};
    g_array_append_val(outputs->files, output);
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
    pending *files = (pending *)(void *)outputs->files->data;
    /* Some file systems report a full disk only here. */
    for (guint i = 0; i < outputs->files->len; i++)
        if (files[i].temporary && fdatasync(files[i].file) != 0)
            return wt_fail_errno(error, files[i].path);
    for (guint i = 0; i < outputs->files->len; i++) {
        if (files[i].temporary && rename(files[i].temporary, files[i].path) != 0)
            return wt_fail_errno(error, files[i].path);
        g_free(g_steal_pointer(&files[i].temporary));
    }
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
