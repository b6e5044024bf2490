/* A part of a file, held in memory to be inspected. Reads past its end find nothing. */
#ifndef WT_MEDIA_CONTAINERS_WINDOW_H
#define WT_MEDIA_CONTAINERS_WINDOW_H

#include "align/media/containers/container.h"

#include <glib.h>
#include <string.h>
#include <unistd.h>

enum { WT_WINDOW_BYTES = 1 << 17, WT_MAX_CHUNKS = 4096 /* bounds a walk through a file */ };

typedef struct wt_window {
    int file;
    size_t length;
    uint8_t bytes[WT_WINDOW_BYTES];
} wt_window;

static inline void wt_window_move(wt_window *view, size_t offset, size_t length) {
    ssize_t got = pread(view->file, view->bytes, MIN(length, WT_WINDOW_BYTES), (off_t)offset);
    view->length = got > 0 ? (size_t)got : 0;
}

static inline bool wt_window_has(const wt_window *view, size_t at, const char *text) {
    return at + strlen(text) <= view->length && memcmp(view->bytes + at, text, strlen(text)) == 0;
}

static inline bool wt_window_contains(const wt_window *view, const char *text) {
    return memmem(view->bytes, view->length, text, strlen(text)) != NULL;
}

/* An unsigned number of up to 8 bytes. */
static inline uint64_t wt_window_number(const wt_window *view, size_t at, size_t bytes,
                                        bool big_endian) {
    uint64_t value = 0;
    for (size_t i = 0; i < bytes && at + bytes <= view->length; i++)
        value = value << 8 | view->bytes[at + (big_endian ? i : bytes - 1 - i)];
    return value;
}

/* For PCM containers, with a window on the file's start. The second compares the stated length with
 * the file's, and unwraps MPEG audio. */
bool wt_pcm_recognize(const wt_window *view);
void wt_pcm_inspect(wt_window *view, wt_probe *probe);

#endif
