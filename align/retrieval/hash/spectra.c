#include "align/retrieval/hash/spectra.h"

#include "align/dtw/paper_parameters.h"
#include "align/features/beats.h"
#include "align/features/note_model.h"

enum { LOOKS_PER_FRAME = 2, FEWEST_FRAMES = 16 };
enum { ENVELOPE_REACH = 6 };
static const wt_timbre TIMBRE = {
    .rolloff = 1.5, .decay = 1, .release = 0.1, .dynamics = 0.4, .drums = 0.3};

static GArray *beat_times(wt_input *input, wt_error *error) {
    if (wt_input_midi(input))
        return wt_written_beats(wt_input_midi(input));
    const wt_analysis *analysis = wt_input_analysis(input, WT_CONSTANT_Q, error);
    return analysis ? wt_track_beats(analysis, &(double){120}) : NULL;
}

GArray *wt_even_grid(double duration, double period) {
    GArray *grid = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0; (double)i * period <= duration; i++)
        g_array_append_vals(grid, &(double){(double)i * period}, 1);
    return grid;
}

static GArray *grid_of(int time_scale, wt_input *input, wt_error *error) {
    if (time_scale == WT_TIME_BEATS) {
        g_autoptr(GArray) beats = beat_times(input, error);
        return beats ? wt_subdivide_beats(beats, WT_HASH_PAPER_BPM) : NULL;
    }
    double duration = wt_input_duration(input, WT_WIDE_CONSTANT_Q, error);
    return duration < 0 ? NULL : wt_even_grid(duration, WT_SPECTRUM_PERIOD);
}

GArray *wt_hash_grid(const wt_hash_model *model, wt_input *input, wt_error *error) {
    return grid_of(model->shape.time_scale, input, error);
}

static wt_sequence *new_spectra(const GArray *grid) {
    wt_sequence *spectra = wt_sequence_new(MAX(grid->len, 1) - 1, WT_PITCH_BINS);
    for (size_t i = 0; i < spectra->frames; i++)
        spectra->times[i] = g_array_index(grid, double, i);
    return spectra;
}

wt_sequence *wt_hash_sound_spectra(wt_input *input, const GArray *grid, wt_error *error) {
    const wt_analysis *analysis = wt_input_analysis(input, WT_WIDE_CONSTANT_Q, error);
    if (!analysis || (analysis->bins < WT_PAPER_BINS &&
                      !wt_fail(error, "%s: holds chroma, and matching needs a constant-Q spectrum",
                               wt_input_path(input))))
        return NULL;
    wt_sequence *spectra = new_spectra(grid);
    size_t bins = MIN(analysis->bins, WT_WIDE_BINS), last = wt_analysis_frames(analysis) - 1;
    uint16_t peak = wt_analysis_peak(analysis, bins);
    for (size_t i = 0; i < spectra->frames; i++) {
        size_t first = (size_t)lround(spectra->times[i] / wt_analysis_period(analysis));
        size_t end =
            (size_t)lround(g_array_index(grid, double, i + 1) / wt_analysis_period(analysis));
        end = MAX(end, first + 1);
        float *out = wt_sequence_frame(spectra, i) + WT_FIRST_HASH_BIN;
        for (size_t hop = first; hop < end; hop++) {
            const uint16_t *levels = wt_analysis_frame(analysis, MIN(hop, last));
            for (size_t bin = 0; bin < bins; bin++)
                out[bin] += wt_magnitude(levels[bin], peak) / (float)(end - first);
        }
    }
    return spectra;
}

wt_sequence *wt_hash_note_spectra(const wt_midi *midi, unsigned channels, const wt_time_map *map,
                                  const GArray *grid) {
    wt_sequence *spectra = new_spectra(grid);
    if (spectra->frames == 0)
        return spectra;
    /* The note model wants even frames, and beats are not. */
    double step = WT_SPECTRUM_PERIOD / LOOKS_PER_FRAME;
    WT_AUTO(wt_sequence) looks = wt_sequence_new(
        (size_t)(g_array_index(grid, double, spectra->frames) / step) + 2, WT_PITCH_BINS);
    for (size_t i = 0; i < looks->frames; i++)
        looks->times[i] = ((double)i + 0.5) * step;
    WT_AUTO(wt_note_model) notes = wt_note_model_for(midi, &TIMBRE, WT_CONSTANT_Q);
    wt_note_model_keep_channels(notes, channels);
    wt_note_model_play(notes, map, 0, looks);
    for (size_t i = 0; i < spectra->frames; i++) {
        size_t first = (size_t)lround(spectra->times[i] / step);
        size_t end = MAX((size_t)lround(g_array_index(grid, double, i + 1) / step), first + 1);
        float *out = wt_sequence_frame(spectra, i);
        for (size_t look = first; look < end; look++)
            for (size_t bin = 0; bin < WT_PITCH_BINS; bin++)
                out[bin] += sqrtf(wt_sequence_frame(looks, look)[bin]) / (float)(end - first);
    }
    return spectra;
}

static wt_sequence *spectra_of(int time_scale, wt_input *input, int modality, wt_error *error) {
    g_autoptr(GArray) grid = grid_of(time_scale, input, error);
    if (!grid ||
        (grid->len <= FEWEST_FRAMES &&
         !wt_fail(error, "%s: too short to match; it needs about 3 s", wt_input_path(input))))
        return NULL;
    if (modality == WT_RECORDING_MODALITY || !wt_input_midi(input))
        return wt_hash_sound_spectra(input, grid, error);
    WT_AUTO(wt_time_map) as_written = wt_time_map_new();
    wt_time_map_add(as_written, 0, 0);
    return wt_hash_note_spectra(wt_input_midi(input), ~0U, as_written, grid);
}

wt_sequence *wt_hash_spectra(const wt_hash_model *model, wt_input *input, int modality,
                             wt_error *error) {
    return spectra_of(model->shape.time_scale, input, modality, error);
}

wt_sequence *wt_even_spectra(wt_input *input, int modality, wt_error *error) {
    return spectra_of(WT_TIME_FRAMES, input, modality, error);
}

wt_sequence *wt_hash_features(const wt_sequence *spectra, size_t bins, int shift) {
    wt_sequence *features = wt_sequence_new(spectra->frames, bins);
    double total = 1e-12;
    for (size_t i = 0; i < spectra->frames * WT_PITCH_BINS; i++)
        total += spectra->values[i];
    float quiet = (float)(0.05 * total / (double)(spectra->frames * WT_PITCH_BINS));
    for (size_t frame = 0; frame < spectra->frames; frame++) {
        const float *in = wt_sequence_frame(spectra, frame) + WT_FIRST_HASH_BIN - shift;
        float *out = wt_sequence_frame(features, frame), running[WT_WIDE_BINS + 1] = {0};
        for (size_t bin = 0; bin < bins; bin++)
            running[bin + 1] = running[bin] + in[bin];
        /* Each bin beside its neighbours, the whole frame and, in a rest, the whole piece. */
        for (size_t bin = 0; bin < bins; bin++) {
            size_t from = bin - MIN(bin, ENVELOPE_REACH), to = MIN(bin + ENVELOPE_REACH + 1, bins);
            float near = (running[to] - running[from]) / (float)(to - from);
            out[bin] =
                logf(1 + in[bin] / (0.7F * near + 0.3F * running[bins] / (float)bins + quiet));
        }
    }
    return features;
}
