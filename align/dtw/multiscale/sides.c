#include "align/dtw/multiscale/sides.h"

#include "align/features/input_analysis.h"

#include <string.h>

enum { LEVELS_PER_STEP = (UINT16_MAX + 1) / WT_GAIN_STEPS, WHITENING_REACH = 6 };
static const double FINEST_STEP = (double)WT_PITCH_HOP / WT_SAMPLE_RATE, COARSEST_STEP = 0.1;
static const double LOUDNESS_SECONDS =
    3; /* on each side, against which an onset is strong or weak */

static bool open_sound(wt_side *side, wt_input *input, double compression, wt_error *error) {
    side->analysis = wt_input_analysis(input, WT_PITCH_SPECTRUM, error);
    if (!side->analysis)
        return false;
    if (side->analysis->bins < WT_PAPER_BINS)
        return wt_fail(
            error, "%s: holds chroma, which needs a design with method=paper and features=chroma",
            wt_input_path(input));
    side->duration = side->analysis->duration;
    double peak = wt_analysis_peak(side->analysis, side->analysis->bins);
    for (int step = 0; step < WT_GAIN_STEPS; step++)
        side->compressed[step] = (float)pow(
            10, compression * fmin(step * LEVELS_PER_STEP - peak, 0) / WT_LEVELS_PER_DB / 20);
    return true;
}

static void narrow_bins(wt_sides *sides, const wt_analysis *analysis) {
    size_t first = (size_t)(analysis->first_note - WT_PITCH_FIRST_NOTE),
           end = MIN(sides->first_bin + sides->bins, first + analysis->bins);
    sides->first_bin = MAX(sides->first_bin, first);
    sides->bins = end - sides->first_bin;
}

wt_sides *wt_sides_new(const wt_alignment_task *task, wt_error *error) {
    const wt_multiscale_parameters *parameters = &task->design->multiscale;
    const wt_midi *midi = wt_input_midi(task->score);
    WT_AUTO(wt_sides) sides = g_new0(wt_sides, 1);
    sides->parameters = parameters;
    sides->bins = WT_PITCH_BINS;
    if (!open_sound(&sides->recording, task->recording, parameters->compression, error) ||
        (!midi && !open_sound(&sides->score, task->score, parameters->compression, error)))
        return NULL;
    narrow_bins(sides, sides->recording.analysis);
    if (midi) {
        sides->score.notes = wt_note_model_new(midi, &parameters->timbre,
                                               sides->recording.analysis->hop == WT_PAPER_HOP);
        sides->score.duration = fmax(wt_midi_duration(midi), FINEST_STEP);
    } else {
        narrow_bins(sides, sides->score.analysis);
    }
    return g_steal_pointer(&sides);
}

void wt_sides_free(wt_sides *sides) {
    if (sides)
        wt_note_model_free(sides->score.notes);
    g_free(sides);
}

/* Within 2%, through the bits of the float, and far faster than powf. */
static inline float rough_power(float base, float exponent) {
    const float SCALE = 1 << 23;
    int32_t bits = 0;
    memcpy(&bits, &base, sizeof bits);
    float fraction = (float)(bits & 0x7FFFFF) / SCALE;
    float logarithm =
        exponent * ((float)bits / SCALE - 127 + 0.3466F * fraction * (1 - fraction)) + 127;
    fraction = logarithm - (float)(int32_t)logarithm;
    bits = (int32_t)((logarithm - 0.3396F * fraction * (1 - fraction)) * SCALE);
    memcpy(&base, &bits, sizeof base);
    return base;
}

static void read_sound(const wt_side *side, const wt_time_map *guide, int transposition,
                       wt_sequence *spectra) {
    const wt_analysis *analysis = side->analysis;
    ptrdiff_t offset = analysis->first_note - WT_PITCH_FIRST_NOTE + transposition;
    ptrdiff_t first = MAX(offset, 0), end = MIN(offset + (ptrdiff_t)analysis->bins, WT_PITCH_BINS);
    for (size_t i = 0; i < spectra->frames; i++) {
        double time = guide ? wt_time_map_to_midi(guide, spectra->times[i]) : spectra->times[i];
        double place = time / wt_analysis_period(analysis) + 1e-6;
        if (place < 0 || place + 1 >= (double)wt_analysis_frames(analysis))
            continue;
        const uint16_t *before = wt_analysis_frame(analysis, (size_t)place),
                       *after = before + analysis->bins;
        float *out = wt_sequence_frame(spectra, i), share = (float)(place - floor(place));
        for (ptrdiff_t bin = first; bin < end; bin++)
            out[bin] = side->compressed[before[bin - offset] / LEVELS_PER_STEP];
        for (ptrdiff_t bin = first; share > 0.01F && bin < end; bin++)
            out[bin] +=
                share * (side->compressed[after[bin - offset] / LEVELS_PER_STEP] - out[bin]);
    }
}

static void play_notes(const wt_sides *sides, const wt_time_map *guide, wt_sequence *spectra) {
    wt_note_model_play(sides->score.notes, guide, sides->transposition, spectra);
    float exponent = (float)sides->parameters->compression / 2, *values = spectra->values;
#pragma omp simd
    for (size_t i = 0; i < spectra->frames * WT_PITCH_BINS; i++)
        values[i] = rough_power(values[i] + 1e-7F, exponent);
}

/* Sums the spectra, and their growth, over each frame. There is a spare spectrum at either end. */
static void pool(const wt_sides *sides, const wt_sequence *spectra, size_t steps,
                 wt_sequence *frames) {
    size_t bins = sides->bins;
    for (size_t frame = 0; frame < frames->frames; frame++) {
        float *pitches = wt_sequence_frame(frames, frame), *onsets = pitches + bins;
        for (size_t step = 0; step < steps; step++) {
            const float *before =
                wt_sequence_frame(spectra, frame * steps + step) + sides->first_bin;
            const float *now = before + WT_PITCH_BINS, *after = now + WT_PITCH_BINS;
#pragma omp simd
            for (size_t bin = 0; bin < bins; bin++) {
                pitches[bin] += now[bin];
                onsets[bin] += MAX(after[bin] - before[bin], 0);
            }
        }
    }
}

/* Takes away a share of the mean of the neighbouring semitones, and with it most of the timbre. */
static void whiten(float *values, size_t bins, float share) {
    float sums[WT_PITCH_BINS + 2 * WHITENING_REACH + 1] = {0}, sum = 0;
    for (size_t i = 0; i < bins + 2 * (size_t)WHITENING_REACH; i++)
        sums[i + 1] = sum += values[MIN(MAX(i, WHITENING_REACH) - WHITENING_REACH, bins - 1)];
    for (size_t bin = 0; bin < bins; bin++)
        values[bin] -= share / (2 * WHITENING_REACH + 1) *
                       (sums[bin + 2 * (size_t)WHITENING_REACH + 1] - sums[bin]);
}

static void fold(const float *pitches, size_t bins, float *classes) {
    for (size_t octave = 0; octave < bins; octave += WT_OCTAVE)
        for (size_t note = 0; note < MIN(WT_OCTAVE, bins - octave); note++)
            classes[note] += pitches[octave + note];
}

/* Scales one part of every vector towards the norm sqrt(weight). A frame that is weak beside those
 * within `reach` stays short, in proportion to `quiet`. */
static void level(wt_sequence *frames, size_t first, size_t count, double weight, double quiet,
                  size_t reach) {
    size_t length = frames->frames;
    g_autofree double *running = g_new0(double, length + 1);
    for (size_t i = 0; i < length; i++) {
        const float *part = wt_sequence_frame(frames, i) + first;
        running[i + 1] = running[i] + wt_dot(part, part, count);
    }
    for (size_t i = 0; i < length; i++) {
        size_t from = i - MIN(i, reach), to = MIN(i + reach + 1, length);
        double usual = (running[to] - running[from]) / (double)(to - from) +
                       0.02 * running[length] / (double)length;
        float scale = (float)sqrt(weight * (1 + quiet * quiet) /
                                  (running[i + 1] - running[i] + quiet * quiet * usual + 1e-9));
        float *part = wt_sequence_frame(frames, i) + first;
        for (size_t k = 0; k < count; k++)
            part[k] *= scale;
    }
}

/* What all frames share, such as the key, says nothing about where the music is. */
static void centre(wt_sequence *frames, double share) {
    size_t count = frames->dimensions;
    g_autofree double *mean = g_new(double, count);
    g_autofree float *common = g_new(float, count);
    wt_sequence_mean(frames, 0, frames->frames - 1, mean);
    for (size_t k = 0; k < count; k++)
        common[k] = (float)(share * mean[k]);
    float remaining =
        1 / sqrtf(1.001F -
                  MIN((float)(2 / fmax(share, 1e-3) - 1) * wt_dot(common, common, count), 0.9F));
    for (size_t i = 0; i < frames->frames; i++) {
        float *values = wt_sequence_frame(frames, i), size = sqrtf(wt_dot(values, values, count));
        for (size_t k = 0; k < count; k++) /* by its size, so that silence stays silent */
            values[k] = (values[k] - size * common[k]) * remaining;
    }
}

static wt_sequence *frames_of(const wt_sides *sides, const wt_side *side, const wt_time_map *guide,
                              wt_grid grid) {
    const wt_multiscale_parameters *parameters = sides->parameters;
    size_t bins = sides->bins;
    size_t steps =
        (size_t)fmax(fmin(round(grid.period / FINEST_STEP), 2), ceil(grid.period / COARSEST_STEP));
    WT_AUTO(wt_sequence) spectra = wt_sequence_new(grid.frames * steps + 2, WT_PITCH_BINS);
    size_t lead = 1 + steps / 2;
    for (size_t i = 0; i < spectra->frames; i++)
        spectra->times[i] = grid.start + ((double)i - (double)lead) * grid.period / (double)steps;
    if (side->notes)
        play_notes(sides, guide, spectra);
    else
        read_sound(side, guide, guide ? sides->transposition : 0, spectra);

    wt_sequence *frames = wt_sequence_new(grid.frames, 2 * bins + WT_OCTAVE);
    pool(sides, spectra, steps, frames);
    for (size_t i = 0; i < grid.frames; i++) {
        float *pitches = wt_sequence_frame(frames, i);
        double time = (spectra->times[i * steps + 1] + spectra->times[(i + 1) * steps]) / 2;
        frames->times[i] = guide ? wt_time_map_to_midi(guide, time) : time;
        whiten(pitches, bins, 1);
        whiten(pitches + bins, bins, (float)parameters->onset_whitening);
        fold(pitches, bins, pitches + 2 * bins);
    }
    size_t reach = (size_t)ceil(LOUDNESS_SECONDS / grid.period) + 2;
    double tonal = 1 - parameters->onset_weight;
    level(frames, 0, bins, tonal * (1 - parameters->chroma_weight), 0.2, reach);
    level(frames, bins, bins, parameters->onset_weight, parameters->quiet, reach);
    level(frames, 2 * bins, WT_OCTAVE, tonal * parameters->chroma_weight, 0.2, reach);
    centre(frames, parameters->centring);
    return frames;
}

wt_sequence *wt_score_frames(const wt_sides *sides, const wt_time_map *guide, wt_grid grid) {
    return frames_of(sides, &sides->score, guide, grid);
}

wt_sequence *wt_recording_frames(const wt_sides *sides, wt_grid grid) {
    return frames_of(sides, &sides->recording, NULL, grid);
}

wt_sequence *wt_shift_pitches(const wt_sides *sides, const wt_sequence *frames, int shift) {
    ptrdiff_t bins = (ptrdiff_t)sides->bins;
    wt_sequence *shifted = wt_sequence_new(frames->frames, sides->bins + WT_OCTAVE);
    for (size_t i = 0; i < frames->frames; i++) {
        const float *in = wt_sequence_frame(frames, i);
        float *out = wt_sequence_frame(shifted, i);
        for (ptrdiff_t bin = MAX(shift, 0); bin < bins + MIN(shift, 0); bin++)
            out[bin] = in[bin - shift];
        for (int note = 0; note < WT_OCTAVE; note++)
            out[bins + (note + shift + WT_OCTAVE) % WT_OCTAVE] = in[2 * bins + note];
        shifted->times[i] = frames->times[i];
    }
    return shifted;
}
