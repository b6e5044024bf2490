#include "align/retrieval/cover/harmony.h"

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
static double find_tuning(const wt_sequence *powers) {
    double x = 0, y = 0, mean[WT_CHROMA_BINS];
    wt_sequence_mean(powers, 0, powers->frames - 1, mean);
    for (int bin = 0; bin < WT_CHROMA_BINS; bin++) {
        x += mean[bin] * cos(2 * G_PI * bin / 3);
        y += mean[bin] * sin(2 * G_PI * bin / 3);
    }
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

GBytes *wt_encode_harmony(wt_input *input, wt_error *error) {
    const wt_analysis *analysis = wt_input_analysis(input, WT_PITCH_CLASSES, error);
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
    double tuning = find_tuning(pooled);
    uint8_t *data = g_new(uint8_t, pooled->frames * WT_OCTAVE);
    for (size_t frame = 0; frame < pooled->frames; frame++)
        store_frame(wt_sequence_frame(pooled, frame), tuning, data + frame * WT_OCTAVE);
    return g_bytes_new_take(data, pooled->frames * WT_OCTAVE);
}

/* Turns frames into running sums, in place. The first frame must be zeros. */
static void accumulate(wt_sequence *frames) {
    for (size_t i = WT_OCTAVE; i < frames->frames * WT_OCTAVE; i++)
        frames->values[i] += frames->values[i - WT_OCTAVE];
}

/* The mean of a window of frames, which may start and end within a frame. */
static void mean_around(const wt_sequence *sums, double centre, double width, float *mean) {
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

static void shorten(float *vector, float quiet) {
    float energy = 0;
    for (int k = 0; k < WT_OCTAVE; k++)
        energy += vector[k] * vector[k];
    float scale = 1 / (sqrtf(energy) + quiet);
    for (int k = 0; k < WT_OCTAVE; k++)
        vector[k] *= scale;
}

wt_sequence *wt_harmony_vectors(wt_blob data, const wt_harmony_style *style, double step) {
    size_t frames = wt_harmony_frames(data);
    float curve[UINT8_MAX + 1];
    for (int level = 0; level <= UINT8_MAX; level++)
        curve[level] = powf((float)level / UINT8_MAX, (float)style->power);
    WT_AUTO(wt_sequence) sums = wt_sequence_new(frames + 1, WT_OCTAVE);
    for (size_t frame = 0; frame < frames; frame++) {
        float *out = wt_sequence_frame(sums, frame + 1), mean = 0;
        for (size_t k = 0; k < WT_OCTAVE; k++)
            mean += out[k] = curve[((const uint8_t *)data.bytes)[frame * WT_OCTAVE + k]];
        for (size_t k = 0; k < WT_OCTAVE; k++)
            out[k] -= mean / WT_OCTAVE;
        shorten(out, QUIET);
    }
    accumulate(sums);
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
