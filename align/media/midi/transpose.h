#ifndef WT_MEDIA_MIDI_TRANSPOSE_H
#define WT_MEDIA_MIDI_TRANSPOSE_H

#include <stdint.h>

/* `pitch` moved up by `semitones`, and then by octaves until it is in MIDI's range. */
uint8_t wt_pitch_transposed(int pitch, int semitones);

#endif
