/* The place in which a recording was made, with its microphone and its medium. */
#ifndef WT_CORRUPT_PLACE_PLACE_H
#define WT_CORRUPT_PLACE_PLACE_H

#include "corrupt/place/backgrounds.h"

/* A fitted spectrum has a value for every 8 semitones of the pitch spectrum. */
enum { WT_PLACE_BANDS = 12, WT_PLACE_BAND_WIDTH = 8 };

/* All zeros is no place. corruption.c says what each parameter means. Levels are shares of the
 * music's root mean square. */
typedef struct wt_place {
    double reverb_time, reverb_share;
    double colour, low_cut, high_cut, distortion;
    double levels[WT_BACKGROUNDS], recorded_level;
    double spread;
    /* Of a fitted place, in decibels: the gain on the music, and the noise's power in each band. */
    bool fitted;
    double equalizer[WT_PLACE_BANDS], noise_spectrum[WT_PLACE_BANDS];
    /* From the user's files, or NULL. They must outlive the place. */
    GArray *response, *recorded_background;
} wt_place;

enum { WT_LONGEST_REVERB = 12 };

bool wt_is_place(const wt_place *place);

/* That of all its backgrounds together. */
double wt_place_noise(const wt_place *place);

/* The reverberation time and share of its room, whether that is given or measured; 0 for none. */
void wt_place_room(const wt_place *place, double *seconds, double *share);

/* One pair's place: as given, but within its spread. */
wt_place wt_place_draw(const wt_place *place, gsl_rng *random);

/* Changes the float samples as the place would, and moves no onset. */
bool wt_place_apply(const wt_place *place, GArray *sound, gsl_rng *random, wt_error *error);

/* Appends " NAME=VALUE" for each way in which it makes a pair hard. */
void wt_place_describe(const wt_place *place, GString *conditions);

/* A measured impulse response from its direct sound on, and a recording for the background. Both
 * fail on silence, and the first on a file of over 30 s. The caller owns the float samples. */
GArray *wt_read_response(const char *path, wt_error *error);
GArray *wt_read_background(const char *path, wt_error *error);

#endif
