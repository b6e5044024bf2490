/* Containers that state how many bytes of samples they hold: WAV, RF64, Wave64, AIFF, CAF, AU. */
#ifndef WT_MEDIA_CONTAINERS_PCM_H
#define WT_MEDIA_CONTAINERS_PCM_H

#include "align/media/containers/probe.h"
#include "align/media/containers/window.h"

/* Both take a window on the start of the file. */
bool wt_pcm_recognize(const wt_window *view);

/* Compares the stated length with the file's. MPEG audio inside is unwrapped. */
void wt_pcm_inspect(wt_window *view, wt_probe *probe);

#endif
