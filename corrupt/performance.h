/* A corrupted version of a MIDI file, with its ground truth. */
#ifndef WT_CORRUPT_PERFORMANCE_H
#define WT_CORRUPT_PERFORMANCE_H

#include "corrupt/corruption.h"

#include <warptune/midi.h>

typedef struct wt_performance {
    wt_midi *midi;
    wt_time_map *truth; /* at each onset of the original at which a note survives */
    wt_time_map *warp;  /* at every moment, rests too */
} wt_performance;

/* The result depends only on the original, the settings, the seed and the name of the stream. */
wt_performance *wt_perform(const wt_midi *original, const wt_corruption *corruption, uint64_t seed,
                           const char *stream, wt_error *error);
void wt_performance_free(wt_performance *performance);
WT_DEFINE_AUTO(wt_performance)

#endif
