/* The pitch of a voice or a whistle, by enhanced autocorrelation (Tolonen and Karjalainen 2000). */
#ifndef WT_FEATURES_PITCH_TRACK_H
#define WT_FEATURES_PITCH_TRACK_H

#include <glib.h>
#include <warptune/sound.h>

#define WT_PITCH_PERIOD 0.016 /* frame i is centred on i times this */

typedef struct wt_pitch_frame {
    float pitch; /* a fractional MIDI note, from about 55 Hz to 4 kHz; 0 where there is none */
    float level; /* the root mean square */
} wt_pitch_frame;

/* Of at most `seconds` of the stream. `more` tells whether it goes on. NULL if it cannot be read.
 */
GArray *wt_track_pitch(wt_sound *sound, double seconds, bool *more, wt_error *error);

#endif
