#include "corrupt/place/place.h"

#include "align/features/analysis.h"
#include "corrupt/noise.h"
#include "corrupt/place/filters.h"

static bool reverberates(const wt_place *place) {
    return place->reverb_time > 0 && place->reverb_share > 0;
}

static bool is_filtered(const wt_place *place) {
    return place->fitted || place->colour != 0 || place->low_cut > 0 || place->high_cut > 0;
}

bool wt_is_place(const wt_place *place) {
    return reverberates(place) || is_filtered(place) || place->response || place->distortion > 0 ||
           wt_place_noise(place) > 0;
}

double wt_place_noise(const wt_place *place) {
    double level = place->recorded_level;
    for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
        level = hypot(level, place->levels[kind]);
    return level;
}

/* A response's time is twice that in which Schroeder's integral falls from -5 to -35 dB. */
void wt_place_room(const wt_place *place, double *seconds, double *share) {
    enum { DIRECT = WT_SAMPLE_RATE / 200 };
    *seconds = reverberates(place) ? place->reverb_time : 0;
    *share = reverberates(place) ? place->reverb_share : 0;
    if (*seconds > 0 || !place->response)
        return;
    double whole = pow(wt_level_of(place->response), 2) * place->response->len, left = 0;
    for (guint i = place->response->len; i-- > DIRECT;) {
        left += pow(wt_samples_of(place->response)[i], 2) / whole;
        *seconds += left > pow(10, -3.5) && left < pow(10, -0.5) ? 2.0 / WT_SAMPLE_RATE : 0;
    }
    *share = left;
}

wt_place wt_place_draw(const wt_place *place, gsl_rng *random) {
    wt_place drawn = *place;
    double factors[3];
    for (size_t i = 0; i < G_N_ELEMENTS(factors); i++)
        factors[i] = exp(place->spread * gsl_ran_flat(random, -1, 1));
    drawn.reverb_time = fmin(place->reverb_time * factors[0], WT_LONGEST_REVERB);
    /* The ratio of reverberant to direct sound grows with the square of the distance. */
    double reverberant = place->reverb_share * factors[1] * factors[1];
    drawn.reverb_share = reverberant / (reverberant + 1 - place->reverb_share);
    drawn.recorded_level *= factors[2];
    for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
        drawn.levels[kind] *= factors[2];
    return drawn;
}

/* Between the middles of the bands, and level beyond them. */
static double interpolate_bands(const void *decibels, double hertz) {
    const double *values = decibels;
    double semitones = WT_OCTAVE * log2(hertz / wt_note_frequency(WT_PITCH_FIRST_NOTE - 0.5));
    double band = CLAMP(semitones / WT_PLACE_BAND_WIDTH - 0.5, 0, WT_PLACE_BANDS - 1.0001);
    size_t below = (size_t)band;
    return values[below] + (band - (double)below) * (values[below + 1] - values[below]);
}

/* A tilt, and Butterworth filters of 24 dB an octave. */
static double microphone_gain(const void *context, double hertz) {
    const wt_place *place = context;
    double high = place->high_cut > 0 ? hertz / place->high_cut : 0;
    return place->colour * log2(fmax(hertz, 50) / 500) -
           10 * log10((1 + pow(place->low_cut / hertz, 8)) * (1 + pow(high, 8)));
}

static double music_gain(const void *context, double hertz) {
    const wt_place *place = context;
    return microphone_gain(place, hertz) + interpolate_bands(place->equalizer, hertz);
}

/* Gives the noise the fitted power in each band, by the spectrum of its first seconds. */
static bool shape_noise(GArray *noise, const double *spectrum, wt_error *error) {
    enum { MEASURED = 4 * WT_SAMPLE_RATE };
    WT_AUTO(wt_sound) start =
        wt_sound_from_samples(wt_samples_of(noise), MIN(noise->len, MEASURED));
    WT_AUTO(wt_analysis) analysis = wt_analyze(start, WT_PITCH_SPECTRUM, error);
    if (!analysis)
        return false;
    double powers[WT_PLACE_BANDS] = {0}, gains[WT_PLACE_BANDS];
    uint16_t peak = wt_analysis_peak(analysis, WT_PITCH_BINS);
    for (size_t i = 0; i < analysis->levels->len; i++)
        powers[i % WT_PITCH_BINS / WT_PLACE_BAND_WIDTH] +=
            pow(wt_magnitude(wt_analysis_frame(analysis, 0)[i], peak), 2);
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        gains[band] = spectrum[band] - 10 * log10(powers[band] + 1e-6);
    return wt_equalize(noise, interpolate_bands, gains);
}

static void saturate(GArray *sound, double drive) {
    float gain = (float)(drive / (wt_level_of(sound) + 1e-12)), *samples = wt_samples_of(sound);
    for (guint i = 0; i < sound->len; i++)
        samples[i] = tanhf(gain * samples[i]);
}

/* All that is heard beside `music`, at a level of wt_place_noise. People and their music go through
 * the microphone too; hiss and clicks come after it. */
static bool gather_noise(const wt_place *place, GArray *music, GArray *noise, gsl_rng *random,
                         wt_error *error) {
    bool made = true;
    for (int kind = 0; made && kind < WT_BACKGROUNDS; kind++) {
        if (place->levels[kind] == 0)
            continue;
        g_autoptr(GArray) part = wt_background_new((wt_background)kind, music, random);
        made = place->fitted ? shape_noise(part, place->noise_spectrum, error)
                             : kind < WT_CROWD || !is_filtered(place) ||
                                   wt_equalize(part, microphone_gain, place);
        wt_mix(noise, part, place->levels[kind]);
    }
    if (place->recorded_background) {
        g_autoptr(GArray) part = wt_loop(place->recorded_background, noise->len, random);
        wt_mix(noise, part, place->recorded_level);
    }
    return made;
}

bool wt_place_apply(const wt_place *place, GArray *sound, gsl_rng *random, wt_error *error) {
    if (!wt_is_place(place))
        return true;
    g_autoptr(GArray) noise = wt_silence(sound->len);
    bool made = (!place->response || wt_convolve(sound, place->response, 0)) &&
                (!reverberates(place) ||
                 wt_reverberate(sound, place->reverb_time, place->reverb_share, random)) &&
                gather_noise(place, sound, noise, random, error) &&
                (!is_filtered(place) || wt_equalize(sound, music_gain, place));
    if (!made)
        return wt_fail(error, "out of memory while putting a recording into its place");
    if (place->distortion > 0)
        saturate(sound, place->distortion);
    wt_mix(sound, noise, wt_place_noise(place) * wt_level_of(sound));
    return true;
}

void wt_place_describe(const wt_place *place, GString *conditions) {
    const char *const NAMES[] = {"reverb_time", "reverb_share", "noise_db"};
    double noise = wt_place_noise(place);
    double values[] = {0, 0, 20 * log10(noise)};
    wt_place_room(place, &values[0], &values[1]);
    const bool present[] = {values[0] > 0, values[0] > 0, noise > 0};
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        char digits[G_ASCII_DTOSTR_BUF_SIZE];
        if (present[i])
            g_string_append_printf(conditions, " %s=%s", NAMES[i],
                                   g_ascii_formatd(digits, sizeof digits, "%.3g", values[i]));
    }
}

static GArray *read_sound(const char *path, guint most_seconds, wt_error *error) {
    WT_AUTO(wt_sound) stream = wt_sound_open(path, error);
    g_autoptr(GArray) sound = stream ? wt_silence(most_seconds * WT_SAMPLE_RATE + 1) : NULL;
    ptrdiff_t count = stream ? wt_sound_read(stream, wt_samples_of(sound), sound->len, error) : -1;
    if (count < 0)
        return NULL;
    return wt_level_of(g_array_set_size(sound, (guint)count)) > 0 ||
                   wt_fail(error, "%s: the audio is silent", path)
               ? g_steal_pointer(&sound)
               : NULL;
}

GArray *wt_read_response(const char *path, wt_error *error) {
    enum { LONGEST = 30, RISE = 8 }; /* seconds; samples of the direct sound before its onset */
    const float DIRECT = 0.3F;       /* of the peak, which in a large hall may be a reflection's */
    g_autoptr(GArray) response = read_sound(path, LONGEST, error);
    if (!response ||
        (response->len > LONGEST * WT_SAMPLE_RATE &&
         !wt_fail(error, "%s: lasts over %d s, so it is no impulse response", path, LONGEST)))
        return NULL;
    wt_normalize(response);
    guint onset = 0;
    while (onset + 1 < response->len && fabsf(wt_samples_of(response)[onset]) < DIRECT)
        onset++;
    return g_array_remove_range(g_steal_pointer(&response), 0, onset - MIN(onset, RISE));
}

GArray *wt_read_background(const char *path, wt_error *error) {
    enum { SECONDS_USED = 600 };
    return read_sound(path, SECONDS_USED, error);
}
