/* A singer or a wind or string player: one line of harmonics under formants, with what sampled
 * instruments lack. Attacks are soft, and the pitch glides, shakes and drifts. */
#ifndef WT_CORRUPT_SOLOIST_H
#define WT_CORRUPT_SOLOIST_H

#include "align/base/random.h"

typedef struct wt_tone {
    double start, end; /* seconds; it reaches half its level, and its new pitch, at `start` */
    double pitch;      /* a MIDI note, with a fraction */
    double level;
} wt_tone;

typedef struct wt_soloist {
    bool sings;     /* with a new vowel for each note, and often a consonant before it */
    double attack;  /* seconds that a note takes to rise */
    double glide;   /* and to reach its pitch */
    double vibrato; /* semitones, either way */
    double wobble;  /* the deviation of the pitch within a note */
    double rolloff; /* a harmonic's amplitude is its number to the minus this */
} wt_soloist;

wt_soloist wt_soloist_draw(bool sings, gsl_rng *random);

/* Adds the tones, which are in order and do not overlap, to `count` samples. */
void wt_soloist_play(const wt_soloist *player, const GArray *tones, float *samples, size_t count,
                     gsl_rng *random);

/* Adds syllables at no pitch or beat, as of someone talking. */
void wt_add_talk(float *samples, size_t count, double level, gsl_rng *random);

#endif
