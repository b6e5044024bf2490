#include "align/retrieval/hash/spectrogram.h"

#include "align/retrieval/retriever.h"

#include <string.h>

enum {
    TOP_LEVEL = 15,
    ENVELOPE_REACH = 3,
    MOST_BINS = WT_WIDE_BINS + 2 * WT_FARTHEST_TRANSPOSITION
};
static const float ENVELOPE_SHARE = 0.8F; /* of its neighbours' mean, which a bin loses */
/* Shares of the mean variance that are added to that of a bin, and to the energy of a frame, so
 * that what is nearly constant or silent is not blown up. */
static const float BIN_FLOOR = 0.1F, PITCH_FLOOR = 0.6F, ONSET_FLOOR = 1;

/* Frames of some bins of the spectra, one for every `hop` of them. */
static wt_sequence *compress(const wt_sequence *spectra, size_t first_bin, size_t bins,
                             size_t hop) {
    wt_sequence *frames = wt_sequence_new((spectra->frames - WT_SPECTRA_PER_FRAME) / hop + 1, bins);
    for (size_t i = 0; i < frames->frames; i++) {
        const float *early = wt_sequence_frame(spectra, i * hop) + first_bin,
                    *late = early + spectra->dimensions;
        float *out = wt_sequence_frame(frames, i);
        for (size_t bin = 0; bin < bins; bin++)
            out[bin] = sqrtf(early[bin]) + sqrtf(late[bin]);
    }
    return frames;
}

static float highest_of(const float *values, size_t count) {
    float highest = 1e-20F;
    for (size_t i = 0; i < count; i++)
        highest = MAX(highest, values[i]);
    return highest;
}

void wt_store_spectrogram(const wt_sequence *spectra, wt_stored_frame *frames) {
    WT_AUTO(wt_sequence) roots =
        compress(spectra, WT_FIRST_HASH_BIN, WT_WIDE_BINS, WT_SPECTRA_PER_FRAME);
    float highest = highest_of(roots->values, roots->frames * WT_WIDE_BINS);
    for (size_t i = 0; i < roots->frames; i++) {
        const float *values = wt_sequence_frame(roots, i);
        float peak = highest_of(values, WT_WIDE_BINS), scale = TOP_LEVEL / peak;
        frames[i].peak = (uint8_t)(UINT8_MAX * peak / highest + 0.5F);
        for (size_t pair = 0; pair < WT_WIDE_BINS / 2; pair++)
            frames[i].levels[pair] = (uint8_t)((int)(scale * values[2 * pair] + 0.5F) |
                                               (int)(scale * values[2 * pair + 1] + 0.5F) << 4);
    }
}

static wt_sequence *without_envelope(const wt_sequence *frames) {
    size_t bins = frames->dimensions;
    wt_sequence *peaks = wt_sequence_new(frames->frames, bins);
    for (size_t i = 0; i < frames->frames; i++) {
        float padded[MOST_BINS + 2 * ENVELOPE_REACH], *out = wt_sequence_frame(peaks, i);
        const float *in =
            memcpy(padded + ENVELOPE_REACH, wt_sequence_frame(frames, i), bins * sizeof *in);
        for (size_t k = 0; k < ENVELOPE_REACH; k++) {
            padded[k] = in[0];
            padded[ENVELOPE_REACH + bins + k] = in[bins - 1];
        }
        for (size_t bin = 0; bin < bins; bin++) {
            float sum = 0;
            for (size_t k = 0; k <= 2 * (size_t)ENVELOPE_REACH; k++)
                sum += padded[bin + k];
            out[bin] = in[bin] - ENVELOPE_SHARE / (2 * ENVELOPE_REACH + 1) * sum;
        }
    }
    return peaks;
}

static wt_sequence *growth_of(const wt_sequence *frames, size_t lag) {
    wt_sequence *growth = wt_sequence_new(frames->frames, frames->dimensions);
    for (size_t back = lag * frames->dimensions, i = back; i < frames->frames * frames->dimensions;
         i++)
        growth->values[i] = MAX(frames->values[i] - frames->values[i - back], 0);
    return growth;
}

/* Takes from each frame the mean of those within `reach`. What a passage has throughout, such as
 * its key or a held chord, is shared by too many other songs; the changes are its own. */
static wt_sequence *changes_of(const wt_sequence *frames, size_t reach) {
    size_t bins = frames->dimensions, from = 0, to = 0;
    wt_sequence *changes = wt_sequence_new(frames->frames, bins);
    double sums[MOST_BINS] = {0};
    for (size_t i = 0; i < frames->frames; i++) {
        for (; to < MIN(i + reach + 1, frames->frames); to++)
            for (size_t bin = 0; bin < bins; bin++)
                sums[bin] += wt_sequence_frame(frames, to)[bin];
        for (; from + reach < i; from++)
            for (size_t bin = 0; bin < bins; bin++)
                sums[bin] -= wt_sequence_frame(frames, from)[bin];
        float *out = wt_sequence_frame(changes, i), share = 1 / (float)(to - from);
        for (size_t bin = 0; bin < bins; bin++)
            out[bin] = wt_sequence_frame(frames, i)[bin] - share * (float)sums[bin];
    }
    return changes;
}

/* So that the mix, which differs between a score and a recording, counts for little. */
static void equalize_bins(wt_sequence *frames) {
    size_t bins = frames->dimensions;
    float scales[MOST_BINS] = {0}, mean = 1e-20F;
    for (size_t i = 0; i < frames->frames; i++)
        for (size_t bin = 0; bin < bins; bin++)
            scales[bin] += wt_sequence_frame(frames, i)[bin] * wt_sequence_frame(frames, i)[bin];
    for (size_t bin = 0; bin < bins; bin++)
        mean += scales[bin] / (float)bins;
    for (size_t bin = 0; bin < bins; bin++)
        scales[bin] = 1 / sqrtf(scales[bin] + BIN_FLOOR * mean);
    for (size_t i = 0; i < frames->frames; i++)
        for (size_t bin = 0; bin < bins; bin++)
            wt_sequence_frame(frames, i)[bin] *= scales[bin];
}

/* Adds a share of each bin's pitch class to it, for parts that are played in another octave. */
static void blend_octaves(wt_sequence *frames, float share) {
    for (size_t i = 0; i < frames->frames; i++) {
        float classes[WT_OCTAVE] = {0}, *values = wt_sequence_frame(frames, i);
        for (size_t octave = 0; octave < frames->dimensions; octave += WT_OCTAVE)
            for (size_t k = 0; k < WT_OCTAVE; k++)
                classes[k] += values[octave + k];
        for (size_t octave = 0; octave < frames->dimensions; octave += WT_OCTAVE)
            for (size_t k = 0; k < WT_OCTAVE; k++)
                values[octave + k] += share * classes[k];
    }
}

/* Writes frames with an energy of about `weight` as one of each bin's features. With E a frame's
 * energy and M their mean, the scale is sqrt(weight (1 + floor) / (E + floor M)). */
static void interleave(const wt_sequence *part, float weight, float floor, size_t feature,
                       wt_sequence *features) {
    size_t bins = part->dimensions;
    float mean = wt_dot(part->values, part->values, part->frames * bins) / (float)part->frames;
    for (size_t i = 0; i < part->frames; i++) {
        const float *in = wt_sequence_frame(part, i);
        float scale = sqrtf(weight * (1 + floor) / (wt_dot(in, in, bins) + floor * mean + 1e-20F));
        for (size_t bin = 0; bin < bins; bin++)
            wt_sequence_frame(features, i)[WT_FEATURES_PER_BIN * bin + feature] = scale * in[bin];
    }
}

/* `overlap` frames start within the length of one. */
static wt_sequence *features_of(const wt_match_parameters *parameters, const wt_sequence *frames,
                                size_t overlap) {
    size_t reach = (size_t)lround(parameters->memory / 2 / WT_SPECTROGRAM_PERIOD) * overlap;
    WT_AUTO(wt_sequence) peaks = without_envelope(frames);
    WT_AUTO(wt_sequence) growth = growth_of(frames, overlap);
    WT_AUTO(wt_sequence) pitches = changes_of(peaks, reach);
    WT_AUTO(wt_sequence) onsets = changes_of(growth, reach);
    equalize_bins(pitches);
    equalize_bins(onsets);
    blend_octaves(pitches, (float)parameters->octave_weight);
    wt_sequence *features =
        wt_sequence_new(frames->frames, WT_FEATURES_PER_BIN * frames->dimensions);
    interleave(pitches, (float)(1 - parameters->onset_weight), PITCH_FLOOR, 0, features);
    interleave(onsets, (float)parameters->onset_weight, ONSET_FLOOR, 1, features);
    return features;
}

/* Features are changed, and not spectra, so that notes still start sharply. Each octave is inverted
 * in itself, so that the bass stays below. */
static wt_sequence *decoy_of(const wt_sequence *features, unsigned decoy) {
    wt_sequence *changed = wt_sequence_new(features->frames, features->dimensions);
    for (size_t i = 0; i < features->frames; i++) {
        const float *in =
            wt_sequence_frame(features, decoy & WT_BACKWARDS ? features->frames - 1 - i : i);
        for (size_t bin = 0; bin < WT_WIDE_BINS; bin++) {
            size_t from = decoy & WT_INVERTED ? bin + WT_OCTAVE - 1 - 2 * (bin % WT_OCTAVE) : bin;
            memcpy(wt_sequence_frame(changed, i) + WT_FEATURES_PER_BIN * bin,
                   in + WT_FEATURES_PER_BIN * from, WT_FEATURES_PER_BIN * sizeof *in);
        }
    }
    return changed;
}

static wt_sequence *stored_roots(const wt_stored_frame *frames, size_t count) {
    wt_sequence *roots = wt_sequence_new(count, WT_WIDE_BINS);
    for (size_t i = 0; i < count; i++) {
        float *out = wt_sequence_frame(roots, i);
        for (size_t pair = 0; pair < WT_WIDE_BINS / 2; pair++) {
            out[2 * pair] = (float)(frames[i].peak * (frames[i].levels[pair] & TOP_LEVEL));
            out[2 * pair + 1] = (float)(frames[i].peak * (frames[i].levels[pair] >> 4));
        }
    }
    return roots;
}

static wt_sequence *query_roots(const wt_sequence *spectra, size_t hop) {
    return compress(spectra, WT_FIRST_HASH_BIN - WT_FARTHEST_TRANSPOSITION, MOST_BINS, hop);
}

wt_sequence *wt_recording_peaks(const wt_stored_frame *frames, size_t count) {
    WT_AUTO(wt_sequence) roots = stored_roots(frames, count);
    return without_envelope(roots);
}

wt_sequence *wt_query_peaks(const wt_sequence *spectra) {
    WT_AUTO(wt_sequence) roots = query_roots(spectra, WT_SPECTRA_PER_FRAME);
    return without_envelope(roots);
}

wt_sequence *wt_recording_features(const wt_match_parameters *parameters,
                                   const wt_stored_frame *frames, size_t count, unsigned decoy) {
    WT_AUTO(wt_sequence) roots = stored_roots(frames, count);
    WT_AUTO(wt_sequence) features = features_of(parameters, roots, 1);
    return decoy ? decoy_of(features, decoy) : g_steal_pointer(&features);
}

wt_sequence *wt_query_features(const wt_match_parameters *parameters, const wt_sequence *spectra) {
    WT_AUTO(wt_sequence) roots = query_roots(spectra, 1);
    WT_AUTO(wt_sequence) rows = features_of(parameters, roots, WT_SPECTRA_PER_FRAME);
    wt_sequence *columns = wt_sequence_new(rows->dimensions, rows->frames);
    for (size_t i = 0; i < rows->frames; i++)
        for (size_t k = 0; k < rows->dimensions; k++)
            wt_sequence_frame(columns, k)[i] = wt_sequence_frame(rows, i)[k];
    return columns;
}
