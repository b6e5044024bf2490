#include "align/retrieval/cover/harmony.h"

#include "align/features/note_model.h"
#include "align/retrieval/retriever.h"

#include <float.h>
#include <string.h>

enum { LOWEST_BINS = 60 };
static const float QUIET = 0.1F; /* the length under which a vector is not made longer */

/* Each bin's power, with the strongest as 1. Semitones of a spectrum are folded into one octave. */
static void read_frame(const wt_analysis *analysis, size_t frame, float *powers) {
    const uint16_t *levels = wt_analysis_frame(analysis, frame);
    size_t bins = MIN(analysis->bins, LOWEST_BINS),
           spread = bins == WT_CHROMA_BINS ? 1 : WT_CHROMA_BINS / WT_OCTAVE;
    uint16_t peak = WT_SILENT_LEVEL;
    for (size_t bin = 0; bin < bins; bin++)
        peak = MAX(peak, levels[bin]);
    memset(powers, 0, WT_CHROMA_BINS * sizeof *powers);
    for (size_t bin = 0; bin < bins; bin++) {
        float magnitude = wt_magnitude(levels[bin], peak);
        powers[bin * spread % WT_CHROMA_BINS] += magnitude * magnitude;
    }
}

/* In thirds of a semitone, from -1.5 to 1.5. */
static double find_tuning(const wt_sequence *powers, double *tonality) {
    double x = 0, y = 0, total = DBL_MIN, mean[WT_CHROMA_BINS];
    wt_sequence_mean(powers, 0, powers->frames - 1, mean);
    for (int bin = 0; bin < WT_CHROMA_BINS; bin++) {
        x += mean[bin] * cos(2 * G_PI * bin / 3);
        y += mean[bin] * sin(2 * G_PI * bin / 3);
        total += mean[bin];
    }
    *tonality = hypot(x, y) / total;
    return 3 * atan2(y, x) / (2 * G_PI);
}

static void store_frame(const float *powers, double tuning, uint8_t *out) {
    double classes[WT_OCTAVE] = {0}, peak = 1e-6;
    for (int note = 0; note < WT_OCTAVE; note++) {
        for (int offset = -3; offset <= 3; offset++)
            classes[note] += fmax(1 - fabs(offset - tuning) / 2, 0) *
                             powers[(3 * note + offset + WT_CHROMA_BINS) % WT_CHROMA_BINS];
        peak = fmax(peak, classes[note]);
    }
    for (int note = 0; note < WT_OCTAVE; note++)
        out[note] = (uint8_t)(UINT8_MAX * classes[note] / peak + 0.5);
}

/* As WT_PITCH_CLASSES does with sound: each peak counts for its own class, and as a third harmonic
 * for the one a fifth below. */
static void fold_predicted_peaks(const float *powers, uint16_t *levels) {
    const float THIRD_HARMONIC = 0.2F; /* beside the first, second and fourth together */
    enum { FIFTH = 7, LOWEST = 33 - WT_PITCH_FIRST_NOTE, HIGHEST = 105 - WT_PITCH_FIRST_NOTE };
    float classes[WT_OCTAVE] = {0};
    for (size_t bin = LOWEST; bin < HIGHEST; bin++) {
        if (powers[bin] <= powers[bin - 1] || powers[bin] < powers[bin + 1])
            continue;
        classes[bin % WT_OCTAVE] += sqrtf(powers[bin]);
        classes[(bin - FIFTH) % WT_OCTAVE] += THIRD_HARMONIC * sqrtf(powers[bin]);
    }
    for (size_t k = 0; k < WT_OCTAVE; k++)
        levels[k] = wt_level(classes[k] * classes[k]);
}

/* The pitch classes of a score, from the note model. */
static wt_analysis *predict_classes(const wt_input *input) {
    static const wt_timbre TIMBRE = {.rolloff = 1, .decay = 1, .release = 0.1, .dynamics = 0.4};
    const wt_input_settings *settings = wt_input_settings_of(input);
    wt_analysis *analysis = wt_analysis_new(WT_CHROMA_HOP, 0, WT_OCTAVE);
    double period = wt_analysis_period(analysis), start = 0,
           end = wt_midi_duration(wt_input_midi(input)) + WT_HARMONY_PERIOD;
    if (settings->clip_end > 0) {
        start = settings->clip_start;
        end = fmin(end, settings->clip_end);
    }
    /* One frame past the limit, so that the caller can tell. */
    double hops = CLAMP((end - start) / period, 2, (WT_MOST_HARMONY_FRAMES + 1) * WT_HARMONY_HOPS);
    WT_AUTO(wt_sequence) spectra = wt_sequence_new((size_t)hops, WT_PITCH_BINS);
    for (size_t i = 0; i < spectra->frames; i++)
        spectra->times[i] = start + (double)i * period;
    WT_AUTO(wt_time_map) as_written = wt_time_map_new();
    wt_time_map_add(as_written, 0, 0);
    WT_AUTO(wt_note_model) notes = wt_note_model_for(wt_input_midi(input), &TIMBRE, WT_CONSTANT_Q);
    wt_note_model_play(notes, as_written, 0, spectra);
    g_array_set_size(analysis->levels, (guint)spectra->frames * WT_OCTAVE);
    for (size_t i = 0; i < spectra->frames; i++)
        fold_predicted_peaks(wt_sequence_frame(spectra, i),
                             &g_array_index(analysis->levels, uint16_t, i * WT_OCTAVE));
    return analysis;
}

GBytes *wt_encode_harmony(wt_input *input, double *tonality, wt_error *error) {
    WT_AUTO(wt_analysis) predicted = wt_input_midi(input) ? predict_classes(input) : NULL;
    const wt_analysis *analysis =
        predicted ? predicted : wt_input_analysis(input, WT_PITCH_CLASSES, error);
    if (!analysis)
        return NULL;
    size_t hops = (size_t)WT_HARMONY_HOPS * WT_CHROMA_HOP / (size_t)analysis->hop,
           frames = wt_analysis_frames(analysis) / hops;
    if (frames < WT_FEWEST_HARMONY_FRAMES &&
        !wt_fail(error, "%s: too short to find covers of; it needs 6 s", wt_input_path(input)))
        return NULL;
    if (frames > WT_MOST_HARMONY_FRAMES)
        wt_warn(error, "%s: only its first 20 minutes are used", wt_input_path(input));
    WT_AUTO(wt_sequence) pooled =
        wt_sequence_new(MIN(frames, WT_MOST_HARMONY_FRAMES), WT_CHROMA_BINS);
    for (size_t hop = 0; hop < pooled->frames * hops; hop++) {
        float powers[WT_CHROMA_BINS], *sums = wt_sequence_frame(pooled, hop / hops);
        read_frame(analysis, hop, powers);
        for (int bin = 0; bin < WT_CHROMA_BINS; bin++)
            sums[bin] += powers[bin];
    }
    double tuning = find_tuning(pooled, tonality);
    uint8_t *data = g_new(uint8_t, pooled->frames * WT_OCTAVE);
    for (size_t frame = 0; frame < pooled->frames; frame++)
        store_frame(wt_sequence_frame(pooled, frame), tuning, data + frame * WT_OCTAVE);
    return g_bytes_new_take(data, pooled->frames * WT_OCTAVE);
}

GBytes *wt_harmony_decoy(wt_blob data, unsigned decoy) {
    size_t frames = wt_harmony_frames(data);
    uint8_t *changed = g_malloc(frames * WT_OCTAVE);
    for (size_t frame = 0; frame < frames; frame++) {
        const uint8_t *from = (const uint8_t *)data.bytes +
                              (decoy & WT_BACKWARDS ? frames - 1 - frame : frame) * WT_OCTAVE;
        for (size_t k = 0; k < WT_OCTAVE; k++)
            changed[frame * WT_OCTAVE + k] = from[decoy & WT_INVERTED ? WT_OCTAVE - 1 - k : k];
    }
    return g_bytes_new_take(changed, frames * WT_OCTAVE);
}

/* The mean of a window of frames, which may start and end within a frame. */
static inline void mean_around(const wt_sequence *sums, double centre, double width, float *mean) {
    double last = (double)sums->frames - 1;
    double from = CLAMP(centre - width / 2, 0, last - 1),
           to = CLAMP(centre + width / 2, from + 1, last - 1e-3);
    const float *early = wt_sequence_frame(sums, (size_t)from),
                *late = wt_sequence_frame(sums, MIN((size_t)to, sums->frames - 2));
    float head = (float)(from - (double)(size_t)from),
          tail = (float)(to - (double)MIN((size_t)to, sums->frames - 2));
    float scale = (float)(1 / (to - from));
#pragma omp simd
    for (int k = 0; k < WT_OCTAVE; k++)
        mean[k] = scale * (late[k] + tail * (late[k + WT_OCTAVE] - late[k]) - early[k] -
                           head * (early[k + WT_OCTAVE] - early[k]));
}

/* In four lanes, as vector registers have them. */
static inline float dot_of(const float *a, const float *b) {
    float lanes[4];
#pragma omp simd
    for (int k = 0; k < 4; k++)
        lanes[k] = a[k] * b[k] + a[k + 4] * b[k + 4] + a[k + 8] * b[k + 8];
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

static inline void shorten(float *vector, float quiet) {
    float scale = 1 / (sqrtf(dot_of(vector, vector)) + quiet);
#pragma omp simd
    for (int k = 0; k < WT_OCTAVE; k++)
        vector[k] *= scale;
}

/* Of the frames before each, compressed, centred and at about unit length. */
static wt_sequence *running_sums(wt_blob data, double power) {
    static const float ONES[WT_OCTAVE] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    size_t frames = wt_harmony_frames(data);
    float curve[UINT8_MAX + 1], total[WT_OCTAVE] = {0};
    for (int level = 0; level <= UINT8_MAX; level++)
        curve[level] = powf((float)level / UINT8_MAX, (float)power);
    wt_sequence *sums = wt_sequence_new(frames + 1, WT_OCTAVE);
    float *values = wt_sequence_frame(sums, 1);
    for (size_t i = 0; i < frames * WT_OCTAVE; i++)
        values[i] = curve[((const uint8_t *)data.bytes)[i]];
    for (size_t frame = 0; frame < frames; frame++, values += WT_OCTAVE) {
        float mean = dot_of(values, ONES) / WT_OCTAVE, centred[WT_OCTAVE];
#pragma omp simd
        for (size_t k = 0; k < WT_OCTAVE; k++)
            centred[k] = values[k] - mean;
        shorten(centred, QUIET);
#pragma omp simd
        for (size_t k = 0; k < WT_OCTAVE; k++)
            values[k] = total[k] += centred[k];
    }
    return sums;
}

wt_sequence *wt_harmony_vectors(wt_blob data, const wt_harmony_style *style, double step) {
    size_t frames = wt_harmony_frames(data);
    WT_AUTO(wt_sequence) sums = running_sums(data, style->power);
    wt_sequence *vectors = wt_sequence_new((size_t)((double)frames / step), WT_OCTAVE);
    for (size_t i = 0; i < vectors->frames; i++) {
        float *out = wt_sequence_frame(vectors, i), usual[WT_OCTAVE], ring[WT_OCTAVE + 2];
        double centre = ((double)i + 0.5) * step;
        vectors->times[i] = (double)i * step * WT_HARMONY_PERIOD;
        mean_around(sums, centre, style->smoothing, out);
        /* What a passage has throughout, such as its key, is shared by too many other songs. */
        mean_around(sums, centre, style->memory, usual);
        for (int k = 0; k < WT_OCTAVE; k++)
            ring[k + 1] = out[k] - (float)style->centring * usual[k];
        ring[0] = ring[WT_OCTAVE];
        ring[WT_OCTAVE + 1] = ring[1];
        for (int k = 0; k < WT_OCTAVE; k++)
            out[k] = ring[k + 1] - (float)style->sharpening / 2 * (ring[k] + ring[k + 2]);
        shorten(out, (float)style->quiet);
    }
    return vectors;
}

void wt_mean_chroma(wt_blob data, double mean[WT_OCTAVE]) {
    static const wt_harmony_style PLAIN = {.power = 1, .smoothing = 4, .memory = 1, .quiet = 0.1};
    WT_AUTO(wt_sequence) vectors = wt_harmony_vectors(data, &PLAIN, PLAIN.smoothing);
    wt_sequence_mean(vectors, 0, vectors->frames - 1, mean);
}

wt_letter wt_letter_of(const float *vector) {
    float twice[2 * WT_OCTAVE], best = -HUGE_VALF, second = -HUGE_VALF;
    memcpy(twice, vector, WT_OCTAVE * sizeof *vector);
    memcpy(twice + WT_OCTAVE, vector, WT_OCTAVE * sizeof *vector);
    wt_letter letter = {0};
    for (int root = 0; root < WT_OCTAVE; root++) {
        float strength = twice[root] + MAX(twice[root + 3], twice[root + 4]) + twice[root + 7];
        letter.runner_up = (uint8_t)(strength > best     ? letter.root
                                     : strength > second ? root
                                                         : letter.runner_up);
        letter.root = (uint8_t)(strength > best ? root : letter.root);
        second = MAX(second, MIN(best, strength));
        best = MAX(best, strength);
    }
    letter.lead = best - second;
    return letter;
}

wt_sequence *wt_harmony_features(wt_blob data, const wt_harmony_style *style, double step,
                                 int features) {
    wt_sequence *vectors = wt_harmony_vectors(data, style, step);
    for (size_t i = 0; features == WT_COVER_LETTERS && i < vectors->frames; i++) {
        float *vector = wt_sequence_frame(vectors, i);
        uint8_t root = wt_letter_of(vector).root;
        memset(vector, 0, WT_OCTAVE * sizeof *vector);
        vector[root] = 1;
    }
    return vectors;
}

GBytes *wt_append_chance(GBytes *frames, float chance) {
    return g_byte_array_free_to_bytes(g_byte_array_append(g_bytes_unref_to_array(frames),
                                                          (const guint8 *)&chance, sizeof chance));
}

float wt_chance_of(wt_blob data) {
    float chance = 1;
    if (data.size % WT_OCTAVE == sizeof chance)
        memcpy(&chance, (const char *)data.bytes + data.size - sizeof chance, sizeof chance);
    return fminf(fmaxf(chance, 0.3F), 10);
}
