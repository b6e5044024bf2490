/* Corrupts one MIDI file on disk. */
#ifndef WT_CORRUPT_PAIR_FILES_H
#define WT_CORRUPT_PAIR_FILES_H

#include "corrupt/corruption.h"

#define WT_TRUTH_SUFFIX ".truth.csv"
#define WT_WARP_SUFFIX ".warp.csv"
/* Of realistic pairs only. */
#define WT_SCORE_SUFFIX ".score.mid"
#define WT_CONDITIONS_SUFFIX ".conditions.txt"

/* ".flac" or ".mid". */
const char *wt_corrupter_suffix(const wt_corrupter *corrupter);

/* Writes `stem` with that suffix and those above. The bytes depend on the original's content, and
 * not on its name or on the other files of a batch. */
bool wt_corrupt_file(const wt_corrupter *corrupter, const char *original, const char *stem,
                     wt_error *error);

/* FluidR3_GM if it is installed, since scores are played with TimGM6mb; else NULL and a warning. */
const char *wt_other_soundfont(const wt_error *warnings);

#endif
