/* From a decoder's channels to their mean, guarded against two things that would drown the music:
 * channels that cancel, and samples far off the scale. */
#ifndef WT_MEDIA_MIXER_H
#define WT_MEDIA_MIXER_H

#include "align/media/decoders/decoder.h"

typedef struct wt_mixer wt_mixer;

wt_mixer *wt_mixer_new(void);
void wt_mixer_free(wt_mixer *mixer);

/* Writes one sample for each frame of the block, whose floats it may change. */
void wt_mixer_run(wt_mixer *mixer, const wt_block *block, int rate, float *mono);

/* Warns of what it had to correct. */
void wt_mixer_report(const wt_mixer *mixer, const char *path, const wt_error *warnings);

#endif
