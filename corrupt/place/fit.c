/* Each ingredient is analysed once, and a place is tried by
 * mixing spectrograms, which is a hundred times faster than making its sound. */
#include "corrupt/place/fit.h"

#include "corrupt/noise.h"
#include "corrupt/place/filters.h"

#include <gsl/gsl_statistics_double.h>

static const double SHORTEST_TIME = 0.42, TIME_RATIO = 1.75; /* which ends at 12 s */
static const double SHARES[WT_ROOM_SHARES] = {0.2, 0.45, 0.7, 0.88, 0.97};

static const double DRY = 0.4; /* a share that pedals and resonance reach without a room */

static double room_time(double rung) {
    return SHORTEST_TIME * pow(TIME_RATIO, rung);
}

static int rung_of(int room) {
    return room ? (room - 1) % WT_ROOM_TIMES : 0;
}

static double share_of(int room) {
    return room ? SHARES[(room - 1) / WT_ROOM_TIMES] : 0;
}

typedef struct ingredient {
    wt_sequence *powers;
    double means[WT_PLACE_BANDS];
    double in_rests[WT_PLACE_BANDS]; /* the mean where the take has no note, as a share of that */
} ingredient;

typedef struct ingredients {
    ingredient dry, wet[WT_ROOM_TIMES], backgrounds[WT_BACKGROUNDS];
    wt_sequence *rests, *room_phase, *noise_phase;
    double weights[WT_PLACE_BANDS]; /* each band's share of the dry take's power */
    wt_texture heard;
    double heard_weights[WT_PLACE_BANDS], heard_in_rests[WT_PLACE_BANDS];
    double unwritten;
} ingredients;

static void ingredients_clear(ingredients *all) {
    wt_sequence_free(all->dry.powers);
    for (int rung = 0; rung < WT_ROOM_TIMES; rung++)
        wt_sequence_free(all->wet[rung].powers);
    for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
        wt_sequence_free(all->backgrounds[kind].powers);
    wt_sequence_free(all->rests);
    wt_sequence_free(all->room_phase);
    wt_sequence_free(all->noise_phase);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(ingredients, ingredients_clear)

static wt_sequence *analyse(GArray *samples, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(wt_samples_of(samples), samples->len);
    WT_AUTO(wt_analysis) analysis = wt_analyze(sound, WT_PITCH_SPECTRUM, error);
    return analysis ? wt_powers_of(analysis, 0, analysis->duration) : NULL;
}

static bool add_ingredient(const ingredients *all, GArray *samples, ingredient *made,
                           wt_error *error) {
    made->powers = analyse(samples, error);
    for (int band = 0; made->powers && band < WT_PLACE_BANDS; band++) {
        made->means[band] = wt_band_power(made->powers, NULL, band);
        made->in_rests[band] = wt_band_power(made->powers, all->rests, band) / made->means[band];
    }
    return made->powers;
}

/* Of the angle between the take and another sound in each cell, by the law of cosines. One such
 * field serves for all rooms, and one for all noises. */
static wt_sequence *phase_between(GArray *dry, const wt_sequence *dry_powers, GArray *other,
                                  const wt_sequence *other_powers, wt_error *error) {
    const float MOST = 0.95F; /* no band cancels wholly */
    g_autoptr(GArray) both = g_array_copy(dry);
    wt_mix(both, other, wt_level_of(other));
    wt_sequence *cosines = analyse(both, error);
    for (size_t i = 0; cosines && i < cosines->frames * WT_PITCH_BINS; i++) {
        float a = dry_powers->values[i], b = other_powers->values[i];
        float cosine = (cosines->values[i] - a - b) / (2 * sqrtf(a) * sqrtf(b));
        cosines->values[i] = CLAMP(cosine, -MOST, MOST);
    }
    return cosines;
}

static bool prepare(ingredients *all, GArray *dry, gsl_rng *random, wt_error *error) {
    if (!add_ingredient(all, dry, &all->dry, error))
        return false;
    all->rests = wt_find_rests(all->dry.powers);
    double mean = gsl_stats_mean(all->dry.means, 1, WT_PLACE_BANDS);
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        all->weights[band] = all->dry.means[band] / (mean * WT_PLACE_BANDS);
        all->dry.in_rests[band] =
            wt_band_power(all->dry.powers, all->rests, band) / all->dry.means[band];
    }
    bool made = true;
    for (int rung = 0; made && rung < WT_ROOM_TIMES; rung++) {
        g_autoptr(GArray) wet = g_array_copy(dry);
        made = (wt_reverberate(wet, room_time(rung), 1, random) ||
                wt_fail(error, "out of memory while fitting a place")) &&
               add_ingredient(all, wet, &all->wet[rung], error) &&
               (rung != WT_ROOM_TIMES / 2 ||
                (all->room_phase =
                     phase_between(dry, all->dry.powers, wet, all->wet[rung].powers, error)));
    }
    for (int kind = 0; made && kind < WT_BACKGROUNDS; kind++) {
        g_autoptr(GArray) unscaled = wt_background_new((wt_background)kind, dry, random);
        g_autoptr(GArray) noise = wt_silence(dry->len);
        wt_mix(noise, unscaled, wt_level_of(dry));
        ingredient *part = &all->backgrounds[kind];
        made =
            add_ingredient(all, noise, part, error) &&
            (kind != WT_WHITE_NOISE ||
             (all->noise_phase = phase_between(dry, all->dry.powers, noise, part->powers, error)));
    }
    return made;
}

/* A room, and hiss with a share of one other background. */
typedef struct guess {
    int room;
    wt_background other;
    double other_share;
} guess;

static void set_gains(const ingredients *all, guess tried, int band, double noise,
                      wt_mixture *mixture) {
    double share = share_of(tried.room);
    const double powers[WT_MIXED_SOUNDS] = {(1 - noise) * (1 - share), (1 - noise) * share,
                                            noise * (1 - tried.other_share),
                                            noise * tried.other_share};
    const ingredient *sounds[WT_MIXED_SOUNDS] = {&all->dry, &all->wet[rung_of(tried.room)],
                                                 &all->backgrounds[WT_WHITE_NOISE],
                                                 &all->backgrounds[tried.other]};
    for (int sound = 0; sound < WT_MIXED_SOUNDS; sound++) {
        mixture->sounds[sound] = sounds[sound]->powers;
        mixture->gains[band][sound] = (float)(powers[sound] / sounds[sound]->means[band]);
    }
}

static double share_at(double decibels) {
    return 1 / (1 + pow(10, -decibels / 10));
}

static double decibels_at(double share) {
    return 10 * log10(share / (1 - share));
}

/* The share of noise that lifts the band's weaker cells to the recording's, by bisection. */
static float fit_even_noise(const ingredients *all, guess tried, int band, wt_mixture *mixture) {
    enum { HALVINGS = 6, WEAKER = 3 };
    double low = -50, high = 20; /* decibels above the music */
    for (int step = 0; step < HALVINGS; step++) {
        double middle = (low + high) / 2, excess = 0;
        set_gains(all, tried, band, share_at(middle), mixture);
        float levels[WT_LEVEL_QUANTILES];
        wt_band_levels(mixture, band, levels);
        for (int k = 0; k < WEAKER; k++)
            excess += levels[k] - all->heard.levels[band][k];
        *(excess > 0 ? &high : &low) = middle;
    }
    return (float)share_at((low + high) / 2);
}

static double noise_in_rests(const ingredients *all, int room, int band) {
    const double UNEXPLAINED = 0.07; /* what real recordings from quiet places have there */
    const double MOST = 0.97;
    double share = share_of(room), music = (1 - share) * all->dry.in_rests[band] +
                                           share * all->wet[rung_of(room)].in_rests[band];
    double usual = fmin(music + UNEXPLAINED * (1 - music), 0.9);
    return CLAMP((all->heard_in_rests[band] - usual) / (1 - usual), 0, MOST);
}

/* Noise that is as uneven as music leaves the weakest cells weak, but it does fill the rests. So do
 * wrong notes and instruments that the score lacks. The rests therefore count wholly if they hold
 * more than those can, and otherwise as far as the even noise in `shares` shows that the place is
 * noisy. Where it shows none, only a sparse kind of noise can be in them. */
static void add_uneven_noise(const ingredients *all, guess tried, float shares[WT_PLACE_BANDS]) {
    const double NONE = -19, NEGLIGIBLE = -15; /* decibels of even noise */
    double even = 0, uneven = 0;
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        even += all->heard_weights[band] * shares[band];
        uneven += all->heard_weights[band] * noise_in_rests(all, tried.room, band);
    }
    even = decibels_at(even);
    bool possible = even > NONE || tried.other == WT_CROWD || tried.other == WT_NEARBY_MUSIC;
    double reach = possible && uneven > all->unwritten ? HUGE_VAL : 2 * (even - NEGLIGIBLE);
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        double most = share_at(decibels_at(shares[band]) + reach);
        shares[band] = (float)fmax(fmin(noise_in_rests(all, tried.room, band), most), shares[band]);
    }
}

/* Mean squares. The changes tell rooms apart, and the levels kinds of noise. */
typedef struct misfit {
    double changes, decays, levels;
} misfit;

/* A change counts in proportion to its size, since the fastest say most about the room. But those
 * within 0.2 s also follow the noise's flutter and a hall's first reflections, and small ones the
 * playing, so the decays leave both out. */
static misfit compare(const wt_texture *tried, const wt_texture *heard) {
    const double SMALL_CHANGE = 2; /* decibels */
    enum { FIRST_LONG_LAG = 3, FIRST_LARGE_QUANTILE = 2 };
    misfit found = {.levels = pow(tried->flicker - heard->flicker, 2)};
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        for (int k = 0; k < WT_LEVEL_QUANTILES; k++)
            found.levels += pow(tried->levels[band][k] - heard->levels[band][k], 2) /
                            (WT_PLACE_BANDS * WT_LEVEL_QUANTILES);
    const float *a = &tried->changes[0][0][0], *b = &heard->changes[0][0][0];
    for (size_t i = 0, count = sizeof heard->changes / sizeof *a; i < count; i++) {
        double square = pow((a[i] - b[i]) / (fabsf(b[i]) + SMALL_CHANGE), 2) / (double)count;
        found.changes += square;
        if (i % WT_CHANGE_QUANTILES >= FIRST_LARGE_QUANTILE &&
            i / WT_CHANGE_QUANTILES % WT_CHANGE_LAGS >= FIRST_LONG_LAG)
            found.decays += square;
    }
    return found;
}

static misfit try_guess(const ingredients *all, guess tried, float *noise_shares) {
    wt_mixture mixture = {.room_phase = all->room_phase, .noise_phase = all->noise_phase};
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        noise_shares[band] = fit_even_noise(all, tried, band, &mixture);
    add_uneven_noise(all, tried, noise_shares);
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        set_gains(all, tried, band, noise_shares[band], &mixture);
    wt_texture texture = wt_texture_of(&mixture, all->weights);
    return compare(&texture, &all->heard);
}

/* In the best of a few rooms. The levels count less, as even noise alone is fitted to them. */
static guess choose_background(const ingredients *all) {
    static const double OTHER_SHARES[] = {0.6, 0.95, 0.997};
    enum { SOME_ROOMS = 9, TRIED = G_N_ELEMENTS(OTHER_SHARES) };
    guess best = {0, WT_WHITE_NOISE, 0};
    double least = HUGE_VAL;
    for (int i = 0; i < SOME_ROOMS + TRIED * (WT_BACKGROUNDS - 1); i++) {
        int other = i - SOME_ROOMS;
        guess tried = other < 0 ? (guess){i * WT_ROOMS / SOME_ROOMS, WT_WHITE_NOISE, 0}
                                : (guess){best.room, (wt_background)(1 + other / TRIED),
                                          OTHER_SHARES[other % TRIED]};
        misfit found = try_guess(all, tried, (float[WT_PLACE_BANDS]){0});
        double both = found.changes * sqrt(found.levels);
        best = both < least ? tried : best;
        least = fmin(least, both);
    }
    return best;
}

bool wt_fit_place(const wt_sequence *recording, const wt_sequence *predicted, double unwritten,
                  GArray *dry_take, gsl_rng *random, wt_place_fit *fit, wt_error *error) {
    g_auto(ingredients) all = {.unwritten = unwritten};
    if (!prepare(&all, dry_take, random, error))
        return false;
    *fit = (wt_place_fit){0};
    WT_AUTO(wt_sequence) rests = wt_find_rests(predicted);
    wt_mixture alone = {{recording, recording, recording, recording}, recording, recording, {{0}}};
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        fit->powers[band] = wt_band_power(recording, NULL, band);
        fit->dry_powers[band] = all.dry.means[band];
        all.heard_in_rests[band] = wt_band_power(recording, rests, band) / fit->powers[band];
        alone.gains[band][WT_DIRECT] = (float)(1 / fit->powers[band]);
    }
    double whole = gsl_stats_mean(fit->powers, 1, WT_PLACE_BANDS) * WT_PLACE_BANDS;
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        all.heard_weights[band] = fit->powers[band] / whole;
    all.heard = wt_texture_of(&alone, all.weights);
    guess tried = choose_background(&all);
    fit->backgrounds[WT_WHITE_NOISE] = 1 - tried.other_share;
    fit->backgrounds[tried.other] += tried.other_share;
    for (tried.room = 0; tried.room < WT_ROOMS; tried.room++) {
        misfit found = try_guess(&all, tried, fit->noise_shares[tried.room]);
        fit->misfits.changes[tried.room] = log(found.changes + 1e-9);
        fit->misfits.decays[tried.room] = log(found.decays + 1e-9);
    }
    return true;
}

int wt_best_room(const double misfits[WT_ROOMS]) {
    return (int)gsl_stats_min_index(misfits, 1, WT_ROOMS);
}

bool wt_rooms_alike(int first, int second) {
    bool dry[2] = {share_of(first) < DRY, share_of(second) < DRY};
    return dry[0] == dry[1] && (dry[0] || abs(rung_of(first) - rung_of(second)) < 2);
}

static const double SCATTER = 0.15; /* of a mean misfit, from the playing alone */

/* Several rooms often fit about as well, and this is their mean. No room at all is the limit of a
 * short time, and counts as much as the rooms of one time. To favour short times beyond that makes
 * a hall under loud noise seem small. */
static double likely_time(const double misfits[WT_ROOMS]) {
    double least = gsl_stats_min(misfits, 1, WT_ROOMS), total = 0, rung = 0;
    for (int room = 0; room < WT_ROOMS; room++) {
        double prior =
            room ? share_of(room) : gsl_stats_mean(SHARES, 1, WT_ROOM_SHARES) * WT_ROOM_SHARES;
        double weight = exp((least - misfits[room]) / SCATTER) * prior;
        total += weight;
        rung += weight * rung_of(room);
    }
    return room_time(rung / total);
}

/* Once the room gives half of the
 * sound, the texture hardly says how much more. A seat in the audience gets about 10 dB more from
 * the room than directly, so such shares are favoured. */
static wt_place likely_room(const wt_room_misfits *both) {
    const double *misfits = both->changes;
    const double FAVOUR = 0.6; /* the exponent of the odds */
    double least = misfits[wt_best_room(misfits)], total = exp((least - misfits[0]) / SCATTER);
    double share = 0, favoured = 0, log_odds = 0;
    for (int room = 1; room < WT_ROOMS; room++) {
        double weight = exp((least - misfits[room]) / SCATTER),
               odds = share_of(room) / (1 - share_of(room));
        total += weight;
        share += weight * share_of(room);
        favoured += weight * pow(odds, FAVOUR);
        log_odds += weight * pow(odds, FAVOUR) * log(odds);
    }
    /* A gain of ten scatters is a room, however small the share that fits best. Loud noise makes
     * partials flutter as a small room does. That counts as one, since few recordings have none,
     * and takes without it lack its lag. */
    bool heard = misfits[0] - least > 10 * SCATTER || share / total > DRY;
    return (wt_place){.reverb_time = heard ? likely_time(both->decays) : 0,
                      .reverb_share = round(100 / (1 + exp(-log_odds / favoured))) / 100,
                      .fitted = true};
}

wt_place wt_fitted_place(const wt_place_fit *fit, const wt_room_misfits *misfits) {
    const double MOST_BOOST = 15; /* decibels; where the take has no notes, it has only leakage */
    int room = wt_best_room(misfits->changes);
    wt_place place = likely_room(misfits);
    double music[WT_PLACE_BANDS], noise[WT_PLACE_BANDS];
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        noise[band] = fit->powers[band] * fit->noise_shares[room][band];
        music[band] = fit->powers[band] - noise[band];
    }
    double all_music = gsl_stats_mean(music, 1, WT_PLACE_BANDS),
           all_noise = gsl_stats_mean(noise, 1, WT_PLACE_BANDS),
           gain = all_music / gsl_stats_mean(fit->dry_powers, 1, WT_PLACE_BANDS);
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        place.equalizer[band] =
            fmin(10 * log10(music[band] / fit->dry_powers[band] / gain), MOST_BOOST);
        place.noise_spectrum[band] = 10 * log10(noise[band] / all_noise);
    }
    for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
        place.levels[kind] = sqrt(fit->backgrounds[kind] * all_noise / all_music);
    return place;
}
