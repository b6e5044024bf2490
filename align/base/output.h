/* Atomic writes: files appear whole, and together, or not at all. */
#ifndef WT_BASE_OUTPUT_H
#define WT_BASE_OUTPUT_H

#include <glib.h>
#include <warptune/error.h>

/* Files that have no name yet, or a temporary one. Freeing removes any that were not committed. */
typedef struct wt_outputs wt_outputs;

wt_outputs *wt_outputs_new(void);
void wt_outputs_free(wt_outputs *outputs);
WT_DEFINE_AUTO(wt_outputs)

/* Fails if one of the paths is a guarded input or is write-protected, or if two name one file. NULL
 * paths are skipped. Opening makes the same checks; this finds the fault before the work is done.
 */
bool wt_outputs_check(char *const *paths, size_t count, wt_error *error);

/* A descriptor, which `outputs` owns, for the future content of `path`; or -1. A link is followed,
 * a file that is replaced keeps its permissions, and a device or pipe is written in place. */
int wt_outputs_open(wt_outputs *outputs, const char *path, wt_error *error);
bool wt_outputs_add(wt_outputs *outputs, const char *path, const void *bytes, size_t size,
                    wt_error *error);

/* Takes the text and frees it. NULL stands for a failure that `error` already describes. */
bool wt_outputs_take(wt_outputs *outputs, const char *path, GString *text, wt_error *error);

bool wt_outputs_commit(wt_outputs *outputs, wt_error *error);

/* The same for one file. */
bool wt_write_file(const char *path, GString *text, wt_error *error);
bool wt_write_bytes(const char *path, GBytes *bytes, wt_error *error);

/* Writes every byte, or returns false with errno set. */
bool wt_write_all(int file, const void *bytes, size_t size);

#endif
