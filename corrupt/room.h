/* Turns a performance into something like a recording of it. */
#ifndef WT_CORRUPT_ROOM_H
#define WT_CORRUPT_ROOM_H

#include "corrupt/performance.h"

#include <warptune/sound.h>

/* Float samples that peak below 1. Moves the performance's truth to the recording's times. */
GArray *wt_record(wt_performance *performance, const wt_corruption *corruption, wt_soundfont *font,
                  uint64_t seed, const char *stream, wt_error *error);

#endif
