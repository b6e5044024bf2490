/* The score and the recording as pitch spectra, measured or predicted. */
#ifndef WT_DTW_MULTISCALE_FEATURES_SOURCES_H
#define WT_DTW_MULTISCALE_FEATURES_SOURCES_H

#include "align/dtw/method.h"

#define WT_PITCH_PERIOD ((double)WT_PITCH_HOP / WT_SAMPLE_RATE)

/* Where frames come from: the analysis of a sound, or the notes of a MIDI score. */
typedef struct wt_source {
    const wt_analysis *analysis;
    wt_note_model *notes;
    double duration;
    float peak, doublings; /* the highest level; of a compressed magnitude, for each level */
} wt_source;

typedef struct wt_sources {
    const wt_multiscale_parameters *parameters;
    wt_work *work; /* of the task */
    wt_source score, recording;
    size_t first_bin, bins; /* of the pitch spectrum, that both have */
    float *silence; /* of the recording, ten times a second: 0 for music, 1 or more for none */
    float usual_strength; /* see wt_partial_strength */
    int transposition;    /* semitones by which the score's frames are moved up */
    double loudness_weight, onset_weight, chroma_weight; /* as they suit the pair */
    double
        unpitched; /* from 1 for a score of drums alone, to 0 if a tenth of its notes have pitch */
    bool lone_voice;  /* the score is one sung line, and the recording has little else */
    double gap_share; /* gap_similarity, as it suits the pair */
} wt_sources;

wt_sources *wt_sources_new(const wt_alignment_task *task, wt_error *error);
void wt_sources_free(wt_sources *sources);
WT_DEFINE_AUTO(wt_sources)

/* Between the spectra of the design's front end. */
static inline double wt_spectrum_period(const wt_sources *sources) {
    return (double)wt_pitch_hop(sources->parameters->front_end) / WT_SAMPLE_RATE;
}

/* Of the shortest frames that the design and this recording allow. */
static inline double wt_finest_period(const wt_sources *sources) {
    double hop = wt_spectrum_period(sources);
    return fmax(round(sources->parameters->finest_period / hop) * hop,
                wt_analysis_period(sources->recording.analysis));
}

static inline bool wt_within_sources(const wt_sources *sources, wt_time_point point) {
    return point.midi >= 0 && point.midi <= sources->score.duration && point.audio >= 0 &&
           point.audio <= sources->recording.duration;
}

/* Of the parabola through a peak and its two neighbours. */
static inline double wt_peak_offset(const float *peak) {
    return 0.5 * (peak[-1] - peak[1]) / (peak[-1] - 2.0 * peak[0] + peak[1]);
}

/* Fills in the compressed magnitudes at the times of `spectra`, which are evenly spaced on the
 * recording's clock. The score needs a `guide` to that clock. */
void wt_source_spectra(const wt_sources *sources, const wt_source *source, const wt_time_map *guide,
                       wt_sequence *spectra);

/* The norm of the recording's whitened spectrum. With `loud` it is compressed half as much. */
float wt_partial_strength(const wt_sources *sources, double time, bool loud);

/* How alike the recording's whitened spectra are at two times. */
double wt_spectral_cosine(const wt_sources *sources, double first, double second);

/* From 0 where the recording has music to 1 where it is silent or hisses. */
double wt_silence_at(const wt_sources *sources, double time);
bool wt_in_long_silence(const wt_sources *sources, double time);

/* Seconds of the recording, between two times, that are not silent. */
double wt_audible_seconds(const wt_sources *sources, double from, double to);

/* What a match pays in one frame: `note` as far as the score sounds, and `any` in any case. */
typedef struct wt_threshold {
    float note, any;
} wt_threshold;

/* What a frame must exceed to count as matched at that time of the recording, where an ordinary
 * match has that similarity. It is higher in silence, by less for a higher `cost_factor`. */
wt_threshold wt_match_threshold(const wt_sources *sources, double time, double similarity,
                                double cost_factor);

#endif
