/* The measurements behind an analysis. Each appends the frames that are centred in a chunk of
 * sound, and may look WT_CHUNK_MARGIN samples beyond either end of it. */
#ifndef WT_FEATURES_TRANSFORMS_H
#define WT_FEATURES_TRANSFORMS_H

#include "align/features/analysis.h"

enum { WT_CHUNK_MARGIN = 8192, WT_PITCH_WINDOW = 2048 };

void wt_append_constant_q(wt_analysis *analysis, const float *chunk, size_t count);
void wt_append_pitch_spectrum(wt_analysis *analysis, const float *chunk, size_t count);
void wt_append_pitch_classes(wt_analysis *analysis, const float *chunk, size_t count);
void wt_append_flux(wt_analysis *analysis, const float *chunk, size_t count);

/* Semitones from -0.5 to 0.5. */
double wt_estimate_tuning(const float *chunk, size_t count);

/* Adds to each of the pitch spectrum's bins the power that a steady sinusoid gives it. */
void wt_pitch_spectrum_response(double frequency, float power, float *bins);

#endif
