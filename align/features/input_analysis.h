#ifndef WT_FEATURES_INPUT_ANALYSIS_H
#define WT_FEATURES_INPUT_ANALYSIS_H

#include "align/features/analysis.h"

#include <warptune/input.h>

/* Belongs to the input. Fails on silence. A feature matrix stands for any transform. */
const wt_analysis *wt_input_analysis(wt_input *input, wt_transform transform, wt_error *error);

/* Seconds, or -1 on failure. That of MIDI is known without synthesis, which can take minutes. */
double wt_input_duration(wt_input *input, wt_transform transform, wt_error *error);

/* The wt_file_stamp of its file, from before any of that was read; 0 without a file. */
uint64_t wt_input_stamp(const wt_input *input);

/* What it was opened with; the track is 0 for the file's default. */
const wt_input_settings *wt_input_settings_of(const wt_input *input);
int wt_input_track(const wt_input *input);

#endif
