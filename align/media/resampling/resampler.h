/* From mono sound at any rate to WT_SAMPLE_RATE, with no delay. */
#ifndef WT_MEDIA_RESAMPLING_RESAMPLER_H
#define WT_MEDIA_RESAMPLING_RESAMPLER_H

#include <glib.h>
#include <stdbool.h>

typedef struct wt_resampler wt_resampler;

/* NULL if the rate cannot be converted. */
wt_resampler *wt_resampler_new(int rate);
void wt_resampler_free(wt_resampler *resampler);

/* Appends to `out`, an array of floats, all that the samples so far determine. */
bool wt_resampler_push(wt_resampler *resampler, const float *samples, size_t count, GArray *out);

/* Appends the rest, as if silence followed. Nothing may be pushed after it. */
bool wt_resampler_finish(wt_resampler *resampler, GArray *out);

#endif
