/* Some tracks, such as those that loop a few chords, align well with almost anything. How well is
 * measured on a background set of synthetic songs, when a track is indexed, and its scores are
 * discounted by that. */
#include "align/base/random.h"
#include "align/retrieval/cover/codes.h"

#include <gsl/gsl_sort_float.h>
#include <string.h>

enum { SONGS = 12, FRAMES = 600, SECTIONS = 3, SECTION_CHORDS = 8 };
enum { CODES = FRAMES / WT_FRAMES_PER_CODE, CODED_KEYS = 3 };

/* Indexes store what these give, so they do not follow the designs. */
static const wt_cover_parameters REFERENCE = {.step = 2,
                                              .tempos = 1,
                                              .tempo_ratio = 1,
                                              .style = {0.5, 2, 0.8, 40, 0.3, 0.3},
                                              .scan_threshold = 0.22,
                                              .scan_gap = 0.34,
                                              .context = 6,
                                              .keys = 2,
                                              .threshold = 0.9,
                                              .ceiling = 1.2,
                                              .gap = 0.4,
                                              .length_power = 0.4};
static const float USUAL_SCORE = 25, USUAL_CODED_SCORE = 65;

typedef struct chord {
    int root, third;
    double frames;
} chord;

static chord draw_chord(double bar, gsl_rng *random) {
    static const chord CHORDS[] = {{0, 4, 0}, {0, 4, 0}, {0, 4, 0}, {5, 4, 0}, {5, 4, 0},
                                   {5, 4, 0}, {7, 4, 0}, {7, 4, 0}, {7, 4, 0}, {9, 3, 0},
                                   {9, 3, 0}, {2, 3, 0}, {4, 3, 0}, {10, 4, 0}};
    static const double BARS[] = {0.5, 1, 1, 1, 2};
    chord drawn = CHORDS[gsl_rng_uniform_int(random, G_N_ELEMENTS(CHORDS))];
    drawn.frames = bar * BARS[gsl_rng_uniform_int(random, G_N_ELEMENTS(BARS))];
    return drawn;
}

static void play_chord(chord played, gsl_rng *random, uint8_t *frame) {
    static const double SCALE[WT_OCTAVE] = {1, 0.2, 1, 0.2, 1, 1, 0.2, 1, 0.2, 1, 0.3, 1};
    for (int note = 0; note < WT_OCTAVE; note++) {
        int interval = (note - played.root + WT_OCTAVE) % WT_OCTAVE;
        double tone = interval == 0 ? 1 : interval == 7 ? 0.7 : interval == played.third ? 0.5 : 0;
        double chance = gsl_rng_uniform(random);
        frame[note] =
            (uint8_t)(UINT8_MAX / 2.0 * (tone + SCALE[note] * chance * chance * chance * chance));
    }
}

/* Stored frames: sections of chords from one key, repeated, under noise. */
static GBytes *make_song(uint64_t seed) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "decoy"); /* indexes depend on the name */
    double bar = gsl_ran_flat(random, 1.4, 3.2) / WT_HARMONY_PERIOD, end = 0;
    chord sections[SECTIONS][SECTION_CHORDS];
    for (int i = 0; i < SECTIONS * SECTION_CHORDS; i++) {
        chord *section = sections[i / SECTION_CHORDS];
        bool loops = i >= SECTION_CHORDS && i % SECTION_CHORDS >= SECTION_CHORDS / 2;
        section[i % SECTION_CHORDS] =
            loops ? section[i % (SECTION_CHORDS / 2)] : draw_chord(bar, random);
    }
    uint8_t frames[FRAMES][WT_OCTAVE];
    for (size_t frame = 0; frame < FRAMES;) {
        const chord *section = sections[gsl_rng_uniform_int(random, SECTIONS)];
        for (int i = 0; i < SECTION_CHORDS; i++)
            for (end += section[i].frames; (double)frame < end && frame < FRAMES; frame++)
                play_chord(section[i], random, frames[frame]);
    }
    return g_bytes_new(frames, sizeof frames);
}

static gpointer make_background(gpointer room) {
    wt_cover_track **songs = room;
    for (uint64_t seed = 0; seed < SONGS; seed++) {
        g_autoptr(GBytes) song = make_song(seed);
        songs[seed] = wt_cover_track_new(&REFERENCE, wt_blob_of(song), WT_COVER_QUERY);
    }
    return songs;
}

static float measure_on_chroma(wt_blob frames) {
    static wt_cover_track *background[SONGS];
    static GOnce once = G_ONCE_INIT;
    g_once(&once, make_background, background);
    WT_AUTO(wt_cover_track) track = wt_cover_track_new(&REFERENCE, frames, WT_COVER_ENTRY);
    g_auto(wt_local) local = {.kernels = wt_scan_kernels_chosen()};
    double total = 0;
    for (size_t song = 0; song < SONGS; song++)
        total += wt_compare_tracks((wt_cover_pair){&REFERENCE, background[song], track, &local}, -1)
                     .score;
    return (float)total / SONGS / USUAL_SCORE;
}

/* The same songs and more, coded and side by side. All are in C. */
typedef struct coded_background {
    uint8_t nibbles[CODES * WT_CHROMA_NIBBLES * WT_LANES];
    float profile[WT_OCTAVE];
} coded_background;

static gpointer make_coded_background(gpointer room) {
    coded_background *background = room;
    uint16_t codes[WT_LANES][CODES], lengths[WT_LANES];
    const uint16_t *songs[WT_LANES];
    for (size_t lane = 0; lane < WT_LANES; lane++) {
        g_autoptr(GBytes) song = make_song(lane);
        wt_code_track(wt_blob_of(song), codes[lane]);
        songs[lane] = codes[lane];
        lengths[lane] = CODES;
        if (lane == 0)
            wt_find_profile(wt_blob_of(song), background->profile);
    }
    wt_spread_codes(songs, lengths, WT_LANES, CODES, background->nibbles);
    return room;
}

static float measure_on_codes(wt_blob frames) {
    static coded_background background;
    static GOnce once = G_ONCE_INIT;
    g_once(&once, make_coded_background, &background);
    WT_AUTO(wt_sequence) points = wt_project_chroma(frames, 1);
    float profile[2 * WT_OCTAVE], fits[WT_OCTAVE];
    wt_find_profile(frames, profile);
    memcpy(profile + WT_OCTAVE, profile, sizeof profile / 2);
    for (int key = 0; key < WT_OCTAVE; key++)
        fits[key] = wt_dot(profile + key, background.profile, WT_OCTAVE);
    size_t keys[CODED_KEYS];
    gsl_sort_float_largest_index(keys, CODED_KEYS, fits, 1, WT_OCTAVE);
    g_autofree uint8_t *scratch = g_malloc(2 * points->frames * WT_LANES);
    uint8_t best[WT_LANES] = {0}, highest[WT_LANES];
    for (size_t i = 0; i < CODED_KEYS; i++) {
        g_autofree int8_t *tables =
            wt_chroma_tables(points, (int)keys[i], REFERENCE.scan_threshold);
        wt_scan_kernels_chosen()->scan_chroma(
            &(wt_chroma_scan){tables, points->frames, CODES,
                              (int8_t)(WT_CHROMA_UNIT * REFERENCE.scan_gap), background.nibbles,
                              scratch},
            highest);
        for (size_t lane = 0; lane < WT_LANES; lane++)
            best[lane] = MAX(best[lane], highest[lane]);
    }
    double total = 0;
    for (size_t lane = 0; lane < WT_LANES; lane++)
        total += best[lane];
    return (float)(total / WT_LANES / USUAL_CODED_SCORE / wt_length_discount(&REFERENCE, frames));
}

GBytes *wt_add_chance(const wt_cover_parameters *parameters, GBytes *frames) {
    bool coded = parameters->method == WT_COVER_SCAN;
    return wt_append_chance(frames,
                            (coded ? measure_on_codes : measure_on_chroma)(wt_blob_of(frames)));
}
