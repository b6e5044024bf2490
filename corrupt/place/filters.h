/* Convolutions by FFTW, on arrays of float samples. Each keeps the sound's length, moves no onset,
 * and returns false if memory runs out. */
#ifndef WT_CORRUPT_PLACE_FILTERS_H
#define WT_CORRUPT_PLACE_FILTERS_H

#include "align/base/random.h"

/* With an impulse response whose time 0 is the sample `origin`. */
bool wt_convolve(GArray *sound, GArray *response, size_t origin);

/* Through a room that falls by 60 dB in `seconds`, and gives `share` of the energy. The rest comes
 * directly. */
bool wt_reverberate(GArray *sound, double seconds, double share, gsl_rng *random);

/* A gain in decibels at a frequency. */
typedef double wt_gain_curve(const void *context, double hertz);

/* With no shift of phase. */
bool wt_equalize(GArray *sound, wt_gain_curve *curve, const void *context);

#endif
