/* Finding and reading files. */
#ifndef WT_BASE_FILES_H
#define WT_BASE_FILES_H

#include <glib.h>
#include <stdint.h>
#include <warptune/error.h>

/* Fails with the path and the text of errno. */
bool wt_fail_errno(wt_error *error, const char *path);

/* A descriptor of a regular file that is not empty, or -1. */
int wt_file_open(const char *path, size_t *size, wt_error *error);

/* The whole file. One over `limit` bytes is refused unread. */
GBytes *wt_file_read(const char *path, size_t limit, wt_error *error);

/* Hexadecimal digests of the content. The first is many times as fast, and the second is the one
 * that stored formats hold. Release with g_free. */
char *wt_file_digest(const char *path, wt_error *error);
char *wt_file_checksum(const char *path, wt_error *error);

/* The wt_file_digest that a file of these bytes has. */
char *wt_bytes_digest(const void *bytes, size_t size);

bool wt_make_folder(const char *path, wt_error *error);

char *wt_make_temporary_folder(wt_error *error);

/* With all that is in it. Links are not followed. */
void wt_remove_folder(const char *path);

/* A message without the path that it starts with, if it does. */
const char *wt_cause_of(const char *message, const char *path);

bool wt_same_file(const char *first, const char *second);

/* A hash of a file's size and time of change, which indexes store. 0 if there is no such file. */
uint64_t wt_file_stamp(const char *path);

/* A key that all names of one file share, through links of either kind, for as long as the file
 * does not change. For a file that is not there, its wt_absolute_path. */
char *wt_file_identity(const char *path);

/* With the links among its folders resolved. The last part stays, and need not exist. */
char *wt_absolute_path(const char *path);

/* The relative path from one absolute path, of a folder, to another. It looks at no file. */
char *wt_path_between(const char *folder, const char *file);

/* The last part of a path, without its extension. */
char *wt_path_stem(const char *path);

/* The path from a folder to a file, both of which exist. */
char *wt_relative_path(const char *folder, const char *file);

/* Recordings are audio or feature matrices. */
extern const char *const WT_MIDI_EXTENSIONS[], *const WT_RECORDING_EXTENSIONS[],
                                                   *const WT_ALL_EXTENSIONS[];

typedef struct wt_found_file {
    char *path;
    char *name; /* below the folder that was searched, so that it reads the same anywhere */
} wt_found_file;

/* The files among `paths`, and those in its folders that have one of the extensions, in any letter
 * case. Returns wt_found_file pointers in a fixed order. Both lists end with NULL. */
GPtrArray *wt_find_files(const char *const *paths, const char *const *extensions,
                         const wt_error *warnings);

#endif
