/* Finds the place of a recording. A dry take of the same notes is put into one place after another,
 * until its texture is the recording's. */
#ifndef WT_CORRUPT_PLACE_FIT_H
#define WT_CORRUPT_PLACE_FIT_H

#include "corrupt/place/texture.h"

/* The rooms that are tried: none, and then each reverberation time with each share. */
enum { WT_ROOM_TIMES = 7, WT_ROOM_SHARES = 5, WT_ROOMS = 1 + WT_ROOM_TIMES * WT_ROOM_SHARES };

/* Logarithms, which add over recordings. */
typedef struct wt_room_misfits {
    double changes[WT_ROOMS]; /* of all rises and falls */
    double decays[WT_ROOMS];  /* of the long and large ones, which tell the time best */
} wt_room_misfits;

/* One recording says little about its room, so the choice is left to wt_fitted_place. */
typedef struct wt_place_fit {
    wt_room_misfits misfits;
    float noise_shares[WT_ROOMS][WT_PLACE_BANDS]; /* of the recording's power, given the room */
    double powers[WT_PLACE_BANDS], dry_powers[WT_PLACE_BANDS];
    double backgrounds[WT_BACKGROUNDS]; /* shares of the noise's power */
} wt_place_fit;

/* `recording` is from wt_powers_of, and `predicted` has the note model's powers at its times. Up
 * to the share `unwritten` of the players' own sound may lie where that predicts none. */
bool wt_fit_place(const wt_sequence *recording, const wt_sequence *predicted, double unwritten,
                  GArray *dry_take, gsl_rng *random, wt_place_fit *fit, wt_error *error);

/* The room with the least of some misfits. */
int wt_best_room(const double misfits[WT_ROOMS]);

/* Whether the playing alone can make one seem the other. */
bool wt_rooms_alike(int first, int second);

/* The recording's place, in the room that `misfits` favour: its own, or the means over recordings
 * that share a room. */
wt_place wt_fitted_place(const wt_place_fit *fit, const wt_room_misfits *misfits);

#endif
