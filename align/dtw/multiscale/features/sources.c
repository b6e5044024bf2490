#include "align/dtw/multiscale/features/sources.h"

#include "align/dtw/multiscale/features/room.h"
#include "align/dtw/multiscale/features/whitening.h"
#include "align/features/input_analysis.h"

#include <string.h>

/* 2 to the power of `biased` - 127, within 0.01%, through the bits of the float. */
WT_INLINED float power_of_two(float biased) {
    int32_t whole = (int32_t)biased, bits = whole << 23;
    float fraction = biased - (float)whole, power = 0;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + fraction * (0.6951F + fraction * (0.2276F + fraction * 0.0771F)));
}

/* Within 2%, through the bits of the float, and far faster than powf. */
WT_INLINED float rough_power(float base, float exponent) {
    const float SCALE = 1 << 23;
    int32_t bits = 0;
    memcpy(&bits, &base, sizeof bits);
    float fraction = (float)(bits & 0x7FFFFF) / SCALE;
    float logarithm = (float)bits / SCALE - 127 + 0.3466F * fraction * (1 - fraction);
    return power_of_two(exponent * logarithm + 127);
}

WT_VECTORIZED static void read_sound(const wt_source *source, const wt_time_map *guide,
                                     int transposition, wt_sequence *spectra) {
    const wt_analysis *analysis = source->analysis;
    ptrdiff_t offset = analysis->first_note - WT_PITCH_FIRST_NOTE + transposition;
    ptrdiff_t first = MAX(offset, 0), end = MIN(offset + (ptrdiff_t)analysis->bins, WT_PITCH_BINS);
    double period = wt_analysis_period(analysis), frames = (double)wt_analysis_frames(analysis);
    float slope = source->doublings, bias = 127 - source->peak * slope;
    for (size_t i = 0; i < spectra->frames; i++) {
        double time = guide ? wt_time_map_to_midi(guide, spectra->times[i]) : spectra->times[i];
        double place = time / period + 1e-6;
        if (place < 0 || place + 1 >= frames)
            continue;
        const uint16_t *before = wt_analysis_frame(analysis, (size_t)place),
                       *after = before + analysis->bins;
        float *out = wt_sequence_frame(spectra, i), share = (float)(place - floor(place));
        for (ptrdiff_t bin = first; bin < end; bin++)
            out[bin] = power_of_two((float)before[bin - offset] * slope + bias);
        for (ptrdiff_t bin = first; share > 0.01F && bin < end; bin++)
            out[bin] +=
                share * (power_of_two((float)after[bin - offset] * slope + bias) - out[bin]);
    }
}

WT_VECTORIZED static void play_notes(const wt_sources *sources, const wt_time_map *guide,
                                     wt_sequence *spectra) {
    const wt_room *room = &sources->parameters->room;
    wt_play_in_room(room, sources->score.notes, guide, sources->transposition, spectra);
    float exponent = (float)sources->parameters->compression / 2, *values = spectra->values;
    float noise = 1e-7F + powf((float)room->noise_floor, 1 / exponent);
    for (size_t i = 0, count = spectra->frames * WT_PITCH_BINS; i < count; i++)
        values[i] = rough_power(values[i] + noise, exponent);
}

void wt_source_spectra(const wt_sources *sources, const wt_source *source, const wt_time_map *guide,
                       wt_sequence *spectra) {
    memset(spectra->values, 0, spectra->frames * WT_PITCH_BINS * sizeof(float));
    wt_work_add(sources->work, WT_WORK_SPECTRA, spectra->frames);
    if (source->notes)
        play_notes(sources, guide, spectra);
    else
        read_sound(source, guide, guide ? sources->transposition : 0, spectra);
}

/* Into `bins`, which start as zeros; returns the part of them that both sources have. */
WT_INLINED const float *read_partials(const wt_sources *sources, double time, bool loud,
                                      float *bins) {
    read_sound(&sources->recording, NULL, 0, &(wt_sequence){1, WT_PITCH_BINS, bins, &time});
    for (size_t bin = 0; loud && bin < WT_PITCH_BINS; bin++)
        bins[bin] *= bins[bin];
    wt_whiten(bins + sources->first_bin, sources->bins, 1);
    return bins + sources->first_bin;
}

WT_VECTORIZED float wt_partial_strength(const wt_sources *sources, double time, bool loud) {
    const float *partials = read_partials(sources, time, loud, (float[WT_PITCH_BINS]){0});
    return sqrtf(wt_ordered_dot(partials, partials, sources->bins));
}

double wt_spectral_cosine(const wt_sources *sources, double first, double second) {
    const float *a = read_partials(sources, first, false, (float[WT_PITCH_BINS]){0}),
                *b = read_partials(sources, second, false, (float[WT_PITCH_BINS]){0});
    size_t bins = sources->bins;
    return wt_ordered_dot(a, b, bins) /
           sqrt(wt_ordered_dot(a, a, bins) * wt_ordered_dot(b, b, bins) + 1e-12);
}

static const double SILENCE_PERIOD = 0.1;

static float silence_of(const wt_sources *sources, float strength) {
    const float SILENT = 0.1F, AUDIBLE = 0.3F; /* shares of the usual strength */
    return CLAMP((AUDIBLE - strength / sources->usual_strength) / (AUDIBLE - SILENT), 0, 1);
}

/* A breath or a staccato leaves a short silence where the score sounds. No note explains a long
 * one, so its values rise past 1. */
static void stress_long_silences(float *values, size_t count) {
    const float SILENT = 0.9F, MOST = 4;
    const double SHORT_SECONDS = 0.8, SECONDS_TO_DOUBLE = 0.4;
    for (size_t first = 0, end = 0; first < count; first = end + 1) {
        for (end = first; end < count && values[end] >= SILENT;)
            end++;
        double excess =
            ((double)(end - first) * SILENCE_PERIOD - SHORT_SECONDS) / SECONDS_TO_DOUBLE;
        for (size_t i = first; excess > 0 && i < end; i++)
            values[i] = fminf(1 + (float)excess, MOST);
    }
}

/* The usual strength is a mean that is weighted by energy, so silence does not dilute it. */
static void measure_silence(wt_sources *sources) {
    size_t count = (size_t)(sources->recording.duration / SILENCE_PERIOD) + 2;
    float *values = sources->silence = g_new(float, count);
    double squares = 1e-12, cubes = 1e-12;
    for (size_t i = 0; i < count; i++) {
        values[i] = wt_partial_strength(sources, (double)i * SILENCE_PERIOD, false);
        squares += (double)values[i] * values[i];
        cubes += (double)values[i] * values[i] * values[i];
    }
    sources->usual_strength = (float)(cubes / squares);
    for (size_t i = 0; i < count; i++)
        values[i] = silence_of(sources, values[i]);
    stress_long_silences(values, count);
}

static const float *silence_near(const wt_sources *sources, double time) {
    return sources->silence +
           (size_t)(CLAMP(time, 0, sources->recording.duration) / SILENCE_PERIOD);
}

bool wt_in_long_silence(const wt_sources *sources, double time) {
    return *silence_near(sources, time) > 1;
}

double wt_silence_at(const wt_sources *sources, double time) {
    return silence_of(sources, wt_partial_strength(sources, time, false));
}

double wt_audible_seconds(const wt_sources *sources, double from, double to) {
    size_t count = (size_t)(2 * fmax(to - from, 0)) + 1;
    double step = (to - from) / (double)count, seconds = 0;
    for (size_t i = 0; i < count; i++)
        seconds += step * (1 - wt_silence_at(sources, from + ((double)i + 0.5) * step));
    return seconds;
}

wt_threshold wt_match_threshold(const wt_sources *sources, double time, double similarity,
                                double cost_factor) {
    /* So that a gap lies where the silence is, and not in some rest nearby. */
    const double REST_SHARE = 0.3;
    const float *near = silence_near(sources, time);
    double silence = MIN(near[0], near[1]),
           weight = similarity * sources->parameters->silence_weight / cost_factor,
           in_a_rest = REST_SHARE * weight * fmin(silence, 1);
    return (wt_threshold){(float)(similarity * sources->gap_share + weight * silence - in_a_rest),
                          (float)in_a_rest};
}

static bool open_sound(wt_source *source, wt_input *input, const wt_design *design,
                       wt_error *error) {
    source->analysis = wt_input_analysis(input, wt_design_transform(design), error);
    if (!source->analysis)
        return false;
    if (source->analysis->bins < WT_PAPER_BINS)
        return wt_fail(
            error, "%s: holds chroma, which needs a design with method=paper and features=chroma",
            wt_input_path(input));
    source->duration = source->analysis->duration;
    source->peak = wt_analysis_peak(source->analysis, source->analysis->bins);
    source->doublings =
        (float)(design->multiscale.compression * G_LN10 / G_LN2 / WT_LEVELS_PER_DB / 20);
    return true;
}

static void narrow_bins(wt_sources *sources, const wt_analysis *analysis) {
    size_t first = (size_t)(analysis->first_note - WT_PITCH_FIRST_NOTE),
           end = MIN(sources->first_bin + sources->bins, first + analysis->bins);
    sources->first_bin = MAX(sources->first_bin, first);
    sources->bins = end - sources->first_bin;
}

static double unpitched_in(const wt_midi *score) {
    size_t count = 0, pitched = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    for (size_t i = 0; i < count; i++)
        pitched += !notes[i].drum;
    return fmax(1 - 10.0 * (double)pitched / (double)MAX(count, 1), 0);
}

wt_sources *wt_sources_new(const wt_alignment_task *task, wt_error *error) {
    const wt_multiscale_parameters *parameters = &task->design->multiscale;
    const wt_midi *midi = wt_input_midi(task->score);
    WT_AUTO(wt_sources) sources = g_new0(wt_sources, 1);
    sources->parameters = parameters;
    sources->work = task->work;
    sources->bins = WT_PITCH_BINS;
    sources->loudness_weight = parameters->loudness_weight;
    sources->onset_weight = parameters->onset_weight;
    sources->chroma_weight = parameters->chroma_weight;
    sources->gap_share = parameters->gap_similarity;
    if (!open_sound(&sources->recording, task->recording, task->design, error) ||
        (!midi && !open_sound(&sources->score, task->score, task->design, error)))
        return NULL;
    narrow_bins(sources, sources->recording.analysis);
    if (midi) {
        /* A feature matrix in place of the recording has fewer bins. */
        sources->score.notes = wt_note_model_for(midi, &parameters->timbre,
                                                 sources->recording.analysis->bins == WT_PITCH_BINS
                                                     ? wt_design_transform(task->design)
                                                     : WT_CONSTANT_Q);
        sources->unpitched = unpitched_in(midi);
        sources->score.duration = fmax(wt_midi_duration(midi), WT_PITCH_PERIOD);
    } else {
        narrow_bins(sources, sources->score.analysis);
    }
    if (parameters->gaps || task->design->jumps)
        measure_silence(sources);
    return g_steal_pointer(&sources);
}

void wt_sources_free(wt_sources *sources) {
    if (!sources)
        return;
    wt_note_model_free(sources->score.notes);
    g_free(sources->silence);
    g_free(sources);
}
