/* What is measured from a sound, once, and cached. Designs derive their features from it. */
#ifndef WT_FEATURES_ANALYSIS_H
#define WT_FEATURES_ANALYSIS_H

#include <glib.h>
#include <math.h>
#include <warptune/sound.h>

typedef enum wt_transform {
    WT_CONSTANT_Q,      /* the paper's: 48 semitones, every 46 ms */
    WT_PITCH_SPECTRUM,  /* 96 semitones of one short window, every 12 ms, tuning corrected */
    WT_WIDE_CONSTANT_Q, /* 72 semitones, and no flux: what hashes are made from */
    WT_PITCH_CLASSES,   /* harmonic pitch class profiles, every 93 ms, in 36 bins */
    WT_TRANSFORMS,
    /* The cheaper forms of the pitch spectrum follow: see wt_pitch_transform. */
    WT_ALL_TRANSFORMS = WT_TRANSFORMS + 35
} wt_transform;

enum { WT_PAPER_HOP = 1024, WT_PAPER_FIRST_NOTE = 36, WT_PAPER_BINS = 48, WT_WIDE_BINS = 72 };
enum { WT_CHROMA_HOP = 2048, WT_CHROMA_BINS = 36 };
enum { WT_PITCH_HOP = 256, WT_PITCH_WINDOW = 2048, WT_PITCH_FIRST_NOTE = 24, WT_PITCH_BINS = 96 };
enum { WT_FLUX_HOP = 128, WT_FLUX_WINDOW = 512, WT_OCTAVE = 12 };

/* How the pitch spectrum is measured. With zeros and `tuning`, it is WT_PITCH_SPECTRUM. */
typedef struct wt_front_end {
    int hop_doublings;   /* 0 to 2 */
    int window_halvings; /* 0 or 1 */
    int flux_doublings;  /* of its hop: 0, 1 or WT_NO_FLUX */
    bool tuning;
} wt_front_end;
enum { WT_NO_FLUX = 2 };

wt_transform wt_pitch_transform(wt_front_end front_end);

/* Of WT_PITCH_SPECTRUM, if the transform is none of its forms. */
wt_front_end wt_front_end_of(wt_transform transform);

/* WT_PITCH_SPECTRUM for each of its forms, and any other transform itself. */
static inline wt_transform wt_transform_kind(wt_transform transform) {
    return transform < WT_TRANSFORMS ? transform : WT_PITCH_SPECTRUM;
}

static inline int wt_pitch_hop(wt_front_end front_end) {
    return WT_PITCH_HOP << front_end.hop_doublings;
}

static inline int wt_pitch_window(wt_front_end front_end) {
    return WT_PITCH_WINDOW >> front_end.window_halvings;
}

/* 0 for no flux. */
static inline int wt_flux_hop(wt_front_end front_end) {
    return front_end.flux_doublings == WT_NO_FLUX ? 0 : WT_FLUX_HOP << front_end.flux_doublings;
}

/* Frame i is centred on sample i * hop. */
typedef struct wt_analysis {
    int hop, flux_hop, first_note;
    size_t bins;     /* semitones, or 12 or 36 pitch classes from C */
    GArray *levels;  /* uint16_t, frames by bins; see wt_level */
    GArray *flux;    /* float, every `flux_hop`: how fast the spectrum grows. May be empty */
    double duration; /* seconds */
    double tuning;   /* semitones above A = 440 Hz */
} wt_analysis;

wt_analysis *wt_analysis_new(int hop, int first_note, size_t bins);
void wt_analysis_free(wt_analysis *analysis);
WT_DEFINE_AUTO(wt_analysis)

/* Reads the stream to its end in bounded memory, on the threads of wt_use_threads: any of them may
 * read, one at a time. NULL if reading fails. */
wt_analysis *wt_analyze(wt_sound *sound, wt_transform transform, wt_error *error);

/* A feature matrix in place of a sound. docs/inputs.md gives the conventions. Chroma keeps its own
 * hop and bins for WT_PITCH_CLASSES, and is otherwise put on the grid of the constant-Q. */
wt_analysis *wt_analysis_read_npy(const char *path, wt_transform transform, wt_error *error);

/* Keeps the part from `start` to `end` seconds, which then starts at 0. */
void wt_analysis_clip(wt_analysis *analysis, double start, double end);

/* The highest level in the first `bins` bins. */
uint16_t wt_analysis_peak(const wt_analysis *analysis, size_t bins);

static inline size_t wt_analysis_frames(const wt_analysis *analysis) {
    return analysis->levels->len / analysis->bins;
}

static inline double wt_analysis_period(const wt_analysis *analysis) {
    return (double)analysis->hop / WT_SAMPLE_RATE;
}

static inline const uint16_t *wt_analysis_frame(const wt_analysis *analysis, size_t frame) {
    return &g_array_index(analysis->levels, uint16_t, frame * analysis->bins);
}

/* A level is a magnitude in steps of 1/128 dB above -250 dB, which halves the memory of floats. */
enum {
    WT_LEVELS_PER_DB = 128,
    WT_LOWEST_DB = -250,
    WT_SILENT_LEVEL = (-110 - WT_LOWEST_DB) * WT_LEVELS_PER_DB
};

static inline uint16_t wt_level(float power) {
    float level =
        (10 / (float)G_LN10 * logf(power + 1e-30F) - WT_LOWEST_DB) * WT_LEVELS_PER_DB + 0.5F;
    return (uint16_t)CLAMP(level, 0, UINT16_MAX);
}

/* A level's magnitude, as a share of another's. */
static inline float wt_magnitude(uint16_t level, uint16_t reference) {
    return expf((float)(level - reference) * ((float)G_LN10 / 20 / WT_LEVELS_PER_DB));
}

static inline double wt_note_frequency(double note) {
    return 440 * exp2((note - 69) / WT_OCTAVE);
}

#endif
