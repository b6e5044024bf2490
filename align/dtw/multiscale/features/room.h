/* What the place of a recording does to the spectra that are predicted from a score. */
#ifndef WT_DTW_MULTISCALE_FEATURES_ROOM_H
#define WT_DTW_MULTISCALE_FEATURES_ROOM_H

#include "align/dtw/multiscale/parameters.h"

/* As wt_note_model_play, into frames of zeros, but as a microphone in the room hears the notes. */
void wt_play_in_room(const wt_room *room, const wt_note_model *notes, const wt_time_map *guide,
                     int transposition, wt_sequence *spectra);

#endif
