/* Statistics of a spectrogram that depend much on the place, and little on the notes. Noise fills
 * the valleys between partials. A room slows how partials rise and fall. */
#ifndef WT_CORRUPT_PLACE_TEXTURE_H
#define WT_CORRUPT_PLACE_TEXTURE_H

#include "align/features/analysis.h"
#include "align/features/sequence.h"
#include "corrupt/place/place.h"

#define WT_POWER_PERIOD (2.0 * WT_PITCH_HOP / WT_SAMPLE_RATE)

/* Powers of the pitch spectrum between two times, that far apart. The caller owns them. */
wt_sequence *wt_powers_of(const wt_analysis *analysis, double from, double until);

/* A weight for each cell of a dry take, which is near 1 where no partial is near in time. The
 * caller owns them. */
wt_sequence *wt_find_rests(const wt_sequence *powers);

/* The mean power in one of the WT_PLACE_BANDS. `weights` is NULL, or may be of another length. */
double wt_band_power(const wt_sequence *powers, const wt_sequence *weights, int band);

enum { WT_LEVEL_QUANTILES = 5, WT_CHANGE_LAGS = 7, WT_CHANGE_QUANTILES = 4 };

/* In decibels. */
typedef struct wt_texture {
    float levels[WT_PLACE_BANDS][WT_LEVEL_QUANTILES]; /* of the cells, beside their band's mean */
    /* How far strong cells lie above their bin 1, 2, 4 and more frames earlier, and later. */
    float changes[2][WT_CHANGE_LAGS][WT_CHANGE_QUANTILES];
    float flicker; /* the deviation of the change that the bins of a band share */
} wt_texture;

/* Sounds with a gain on their power in each band. The room's sound interferes with the direct one,
 * and the noise with both. */
enum { WT_DIRECT, WT_REVERBERANT, WT_STEADY_NOISE, WT_OTHER_NOISE, WT_MIXED_SOUNDS };
typedef struct wt_mixture {
    const wt_sequence *sounds[WT_MIXED_SOUNDS];  /* of one length, as the phases are */
    const wt_sequence *room_phase, *noise_phase; /* cosines */
    float gains[WT_PLACE_BANDS][WT_MIXED_SOUNDS];
} wt_mixture;

/* The levels of one band alone, from a part of the frames. Its mean power must be 1. */
void wt_band_levels(const wt_mixture *mixture, int band, float levels[WT_LEVEL_QUANTILES]);

/* Every band's mean power must be 1. `weights` says how much of the music lies in each. */
wt_texture wt_texture_of(const wt_mixture *mixture, const double weights[WT_PLACE_BANDS]);

#endif
