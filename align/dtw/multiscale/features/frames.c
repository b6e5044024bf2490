#include "align/dtw/multiscale/features/frames.h"

#include "align/dtw/multiscale/features/whitening.h"

enum { CHUNK = 128 }; /* spectra that are made at a time, so that they stay in the cache */
static const double COARSEST_STEP = 0.1; /* between the spectra that a frame pools */
static const double LOUDNESS_SECONDS =
    3; /* on each side, against which an onset is strong or weak */

/* Sums `steps` spectra, and their growth. There is a spare spectrum before and after them. A frame
 * of one step lies between two spectra instead, as growth over both its neighbours would blur. */
WT_INLINED void pool(const float *restrict before, size_t steps, size_t bins, float fall_weight,
                     float *restrict pitches, float *restrict onsets) {
    for (size_t bin = 0; steps == 1 && bin < bins; bin++)
        pitches[bin] = before[bin];
    for (size_t step = 0; step < steps; step++, before += WT_PITCH_BINS) {
        const float *now = before + WT_PITCH_BINS, *after = steps == 1 ? now : now + WT_PITCH_BINS;
        for (size_t bin = 0; bin < bins; bin++) {
            pitches[bin] += now[bin];
            float growth = after[bin] - before[bin];
            onsets[bin] += MAX(growth, fall_weight * growth);
        }
    }
}

WT_INLINED void fold(const float *restrict pitches, size_t bins, float *restrict classes) {
    size_t whole = bins - bins % WT_OCTAVE;
    for (size_t octave = 0; octave < whole; octave += WT_OCTAVE)
        for (size_t note = 0; note < WT_OCTAVE; note++)
            classes[note] += pitches[octave + note];
    for (size_t bin = whole; bin < bins; bin++)
        classes[bin - whole] += pitches[bin];
}

enum { PITCHES, ONSETS, CLASSES, LOUDNESS, PARTS };
enum { LOUDNESS_DIMENSIONS = 2 };

static size_t part_start(const wt_sources *sources, size_t part) {
    size_t bins = sources->bins, tonal_end = 2 * bins + WT_OCTAVE;
    return (size_t[]){0, bins, 2 * bins, tonal_end, tonal_end + LOUDNESS_DIMENSIONS}[part];
}

static double part_weight(const wt_sources *sources, int part) {
    double pitched = 1 - sources->loudness_weight, tonal = pitched * (1 - sources->onset_weight);
    return (double[]){tonal * (1 - sources->chroma_weight), pitched * sources->onset_weight,
                      tonal * sources->chroma_weight, sources->loudness_weight}[part];
}

/* Frames that are being made. */
typedef struct draft {
    wt_sequence *frames;
    size_t edges[PARTS + 1]; /* where each part of a vector starts */
    float *sizes[PARTS];     /* for each frame: that part's energy, and then the factor on it */
    size_t reach;            /* LOUDNESS_SECONDS, in frames */
    double level_floor;
} draft;

WT_VECTORIZED static void pool_frames(const wt_sources *sources, const wt_sequence *spectra,
                                      size_t steps, size_t first, draft *made) {
    size_t bins = sources->bins;
    for (size_t i = 0; (i + 1) * steps + 2 <= spectra->frames; i++) {
        float *vector = wt_sequence_frame(made->frames, first + i);
        pool(wt_sequence_frame(spectra, i * steps) + sources->first_bin, steps, bins,
             (float)sources->parameters->fall_weight, vector, vector + bins);
        wt_whiten(vector, bins, 1);
        wt_whiten(vector + bins, bins, (float)sources->parameters->onset_whitening);
        fold(vector, bins, vector + 2 * bins);
        for (int part = 0; part < LOUDNESS; part++) {
            const float *values = vector + made->edges[part];
            made->sizes[part][first + i] =
                wt_ordered_dot(values, values, made->edges[part + 1] - made->edges[part]);
        }
    }
}

/* The mean of the values within `reach` of each, and after them the mean of all. */
static double *local_means(const float *values, size_t count, size_t reach) {
    g_autofree double *running = g_new(double, count + 1);
    double *means = g_new(double, count + 1);
    running[0] = 0;
    for (size_t i = 0; i < count; i++)
        running[i + 1] = running[i] + values[i];
    for (size_t i = 0; i < count; i++) {
        size_t from = i - MIN(i, reach), to = MIN(i + reach + 1, count);
        means[i] = (running[to] - running[from]) / (double)(to - from);
    }
    means[count] = running[count] / (double)count;
    return means;
}

/* How strong the partials are, whatever their pitch, and how fast that rises. A wrong note still
 * starts and ends where the right one would. */
static void add_loudness(draft *made) {
    size_t count = made->frames->frames;
    g_autofree float *strength = g_new(float, count);
    for (size_t i = 0; i < count; i++)
        strength[i] = sqrtf(made->sizes[PITCHES][i]);
    g_autofree double *usual = local_means(strength, count, made->reach);
    const float RISE_GAIN = 3; /* a rise lasts a few frames, and would otherwise count for little */
    for (size_t i = 0; i < count; i++) {
        float *values = wt_sequence_frame(made->frames, i) + made->edges[LOUDNESS];
        values[0] = strength[i] - (float)usual[i];
        values[1] = RISE_GAIN * MAX(strength[MIN(i + 1, count - 1)] - strength[i - MIN(i, 1)], 0);
        made->sizes[LOUDNESS][i] = values[0] * values[0] + values[1] * values[1];
    }
}

/* Turns a part's energies into the factors that give it the energy `weight` on average. Each frame
 * is divided by a blend of its own energy and, in the ratio quiet^2, that of the frames around it,
 * so that a weak frame stays short. */
static void level(draft *made, int part, double weight, double quiet) {
    size_t count = made->frames->frames;
    float *sizes = made->sizes[part];
    g_autofree double *usual = local_means(sizes, count, made->reach);
    for (size_t i = 0; i < count; i++)
        sizes[i] =
            sqrtf((float)(weight * (1 + quiet * quiet) /
                          (sizes[i] +
                           quiet * quiet * (usual[i] + made->level_floor * usual[count]) + 1e-9)));
}

/* Applies the factors, and takes a share s of the mean vector m out of each frame: what all frames
 * share, such as the key, says nothing about where the music is.
 *
 * For vectors x of norm 1, the mean of |x - s m|^2 is 1 - 2 s |m|^2 + s^2 |m|^2, which is
 * 1 - (2 / s - 1) |s m|^2. Dividing by its root restores the norm. */
WT_VECTORIZED static void scale_and_centre(draft *made, double share) {
    const float MOST_REMOVED = 0.9F; /* or a steady tone's noise would be blown up */
    wt_sequence *frames = made->frames;
    size_t count = frames->dimensions;
    g_autofree float *common = g_new0(float, count);
    for (size_t i = 0; i < frames->frames; i++) {
        float *values = wt_sequence_frame(frames, i);
        for (int part = 0; part < PARTS; part++) {
            float factor = made->sizes[part][i];
            for (size_t k = made->edges[part]; k < made->edges[part + 1]; k++)
                common[k] += values[k] *= factor;
        }
    }
    for (size_t k = 0; k < count; k++)
        common[k] *= (float)(share / (double)frames->frames);
    float removed = (float)(2 / fmax(share, 1e-3) - 1) * wt_ordered_dot(common, common, count);
    float restored = 1 / sqrtf(1.001F - MIN(removed, MOST_REMOVED));
    for (size_t i = 0; i < frames->frames; i++) {
        float *values = wt_sequence_frame(frames, i);
        float norm = sqrtf(wt_ordered_dot(values, values, count));
        for (size_t k = 0; k < count; k++) /* by its norm, so that silence stays silent */
            values[k] = (values[k] - norm * common[k]) * restored;
    }
}

static void measure_frames(const wt_sources *sources, const wt_source *source,
                           const wt_time_map *guide, wt_grid grid, draft *made) {
    size_t steps = (size_t)fmax(fmin(round(grid.period / wt_spectrum_period(sources)), 2),
                                ceil(grid.period / COARSEST_STEP));
    size_t at_once = MAX(CHUNK / steps, 1), lead = 1 + steps / 2;
    double step = grid.period / (double)steps;
    WT_AUTO(wt_sequence) spectra = wt_sequence_new(at_once * steps + 2, WT_PITCH_BINS);
    for (size_t first = 0; first < grid.frames; first += at_once) {
        size_t count = MIN(at_once, grid.frames - first);
        spectra->frames = count * steps + 2;

        for (size_t i = 0; i < spectra->frames; i++)
            spectra->times[i] = grid.start + ((double)(first * steps + i) - (double)lead) * step;
        wt_source_spectra(sources, source, guide, spectra);
        pool_frames(sources, spectra, steps, first, made);
        for (size_t i = 0; i < count; i++) {
            double time =
                (spectra->times[i * steps + (steps > 1)] + spectra->times[(i + 1) * steps]) / 2;
            made->frames->times[first + i] = guide ? wt_time_map_to_midi(guide, time) : time;
        }
    }
}

static wt_sequence *frames_of(const wt_sources *sources, const wt_source *source,
                              const wt_time_map *guide, wt_grid grid) {
    const double TONAL_QUIET = 0.2, LOUDNESS_QUIET = 3;
    const wt_multiscale_parameters *parameters = sources->parameters;
    g_autofree float *sizes = g_new(float, PARTS *grid.frames);
    draft made = {.frames = wt_sequence_new(grid.frames, part_start(sources, PARTS)),
                  .reach = (size_t)ceil(LOUDNESS_SECONDS / grid.period) + 2,
                  .level_floor = parameters->level_floor};
    for (size_t part = 0; part < PARTS; part++) {
        made.sizes[part] = sizes + part * grid.frames;
        made.edges[part + 1] = part_start(sources, part + 1);
    }
    wt_work_add(sources->work, WT_WORK_FRAMES, grid.frames);
    measure_frames(sources, source, guide, grid, &made);
    add_loudness(&made);
    const double quiet[PARTS] = {TONAL_QUIET, parameters->quiet, TONAL_QUIET, LOUDNESS_QUIET};
    for (int part = 0; part < PARTS; part++)
        level(&made, part, part_weight(sources, part), quiet[part]);
    scale_and_centre(&made, parameters->centring);
    return made.frames;
}

wt_sequence *wt_score_frames(const wt_sources *sources, const wt_time_map *guide, wt_grid grid) {
    return frames_of(sources, &sources->score, guide, grid);
}

wt_sequence *wt_recording_frames(const wt_sources *sources, wt_grid grid) {
    return frames_of(sources, &sources->recording, NULL, grid);
}

wt_sequence *wt_steady_score_frames(const wt_sources *sources, double slowing, wt_grid grid) {
    double far = 2 * sources->score.duration + 100;
    WT_AUTO(wt_time_map) steady = wt_time_map_new();
    wt_time_map_add(steady, -far, -far * slowing);
    wt_time_map_add(steady, far, far * slowing);
    return wt_score_frames(sources, steady, grid);
}

wt_sequence *wt_slowed_score_frames(const wt_sources *sources, double slowing, double period) {
    return wt_steady_score_frames(sources, slowing,
                                  wt_grid_over(sources->score.duration * slowing, period));
}

/* The cosine of one part of two sequences, less what it is with one of them a third later. */
static double part_agreement(const wt_sources *sources, const wt_sequence *score,
                             const wt_sequence *recording, size_t part) {
    size_t first = part_start(sources, part), size = part_start(sources, part + 1) - first,
           frames = score->frames;
    double shared = 0, score_energy = 1e-9, recording_energy = 1e-9;
    for (size_t i = 0; i < frames; i++) {
        const float *a = wt_sequence_frame(score, i) + first,
                    *b = wt_sequence_frame(recording, i) + first,
                    *later = wt_sequence_frame(recording, (i + frames / 3) % frames) + first;
        shared += wt_ordered_dot(a, b, size) - wt_ordered_dot(a, later, size);
        score_energy += wt_ordered_dot(a, a, size);
        recording_energy += wt_ordered_dot(b, b, size);
    }
    return shared / sqrt(score_energy * recording_energy);
}

void wt_reweigh_features(wt_sources *sources, const wt_time_map *guide, wt_grid grid) {
    const double CHANCE = 0.02; /* the scatter of an agreement over a minute */
    WT_AUTO(wt_sequence) score = wt_score_frames(sources, guide, grid);
    WT_AUTO(wt_sequence) recording = wt_recording_frames(sources, grid);
    double weights[PARTS];
    for (int part = 0; part < PARTS; part++)
        weights[part] = part_weight(sources, part) *
                        pow(fmax(part_agreement(sources, score, recording, (size_t)part), CHANCE),
                            sources->parameters->reweighting);
    double tonal = weights[PITCHES] + weights[CLASSES], pitched = tonal + weights[ONSETS];
    sources->chroma_weight = weights[CLASSES] / tonal;
    sources->onset_weight = weights[ONSETS] / pitched;
    sources->loudness_weight =
        fmin(weights[LOUDNESS] / (pitched + weights[LOUDNESS]), WT_MOST_LOUDNESS);
}

WT_VECTORIZED float wt_transposed_similarity(const wt_sources *sources, const float *score,
                                             const float *recording, int interval) {
    size_t bins = sources->bins, classes = 2 * bins, loudness = classes + WT_OCTAVE,
           shared = bins - (size_t)abs(interval), up = (size_t)(interval + WT_OCTAVE) % WT_OCTAVE;
    const float *a = score + MAX(-interval, 0), *b = recording + MAX(interval, 0);
    float sum = wt_ordered_dot(a, b, shared) + wt_ordered_dot(a + bins, b + bins, shared) +
                wt_ordered_dot(score + loudness, recording + loudness, LOUDNESS_DIMENSIONS);
    for (size_t note = 0; note < WT_OCTAVE; note++)
        sum += score[classes + note] * recording[classes + (note + up) % WT_OCTAVE];
    return sum;
}

WT_VECTORIZED float wt_generic_similarity(const wt_sources *sources, const float *score,
                                          const float *recording) {
    enum { UP = 2, DOWN = 3 };         /* semitones, beyond the reach of a partial */
    const float RHYTHM_REMOVED = 0.6F; /* the rest still tells songs apart */
    size_t bins = sources->bins, loudness = 2 * bins + WT_OCTAVE;
    const float *a = score + bins, *b = recording + bins;
    float shifted = wt_ordered_dot(a, b + UP, bins - 8) + wt_ordered_dot(a + DOWN, b, bins - 8);
    return RHYTHM_REMOVED * shifted / 2 +
           wt_ordered_dot(score + loudness, recording + loudness, LOUDNESS_DIMENSIONS);
}

WT_VECTORIZED float wt_sounding(const wt_sources *sources, const float *score) {
    const float QUIETEST = 0.33F;
    return fminf(sqrtf(wt_ordered_dot(score, score, 2 * sources->bins)) / QUIETEST, 1);
}
