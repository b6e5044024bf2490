#include "eval/bench/distractors.h"

#include "align/base/random.h"
#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/hash/codes.h"
#include "align/retrieval/melody/contour.h"

enum { SECTIONS = 4 };
static const double SHORTEST_SECTION = 6, LONGEST_SECTION = 24; /* seconds; at most half the song */
static const double FASTEST = 1.25;

typedef struct section {
    const uint8_t *frames;
    double length; /* in frames of the song */
    double pace;   /* frames of the source for each of those */
    int shift;     /* semitones up */
} section;

static void profile_of(const wt_material *material, const section *part, double *classes) {
    size_t bins = material->bins, bytes = (size_t)(part->length * part->pace) * bins;
    for (size_t i = 0; i < bytes; i++) {
        if (bins == 1)
            classes[part->frames[i] % WT_ATTACK % WT_OCTAVE]++;
        else
            classes[i % WT_OCTAVE] += part->frames[i];
    }
}

/* The transposition, from -6 to 5, with which a profile fits the home key's best. */
static int shift_into(const double *home, const double *classes) {
    double fits[WT_OCTAVE] = {0};
    int best = 0;
    for (int shift = 0; shift < WT_OCTAVE; shift++) {
        for (int k = 0; k < WT_OCTAVE; k++)
            fits[shift] += home[(k + shift) % WT_OCTAVE] * classes[k];
        best = fits[shift] > fits[best] ? shift : best;
    }
    return best;
}

static void draw_sections(const wt_material *material, const GPtrArray *pool, double seconds,
                          gsl_rng *random, section *sections) {
    double classes[SECTIONS][WT_OCTAVE] = {{0}};
    int key = (int)gsl_rng_uniform_int(random, WT_OCTAVE);
    for (int i = 0; i < SECTIONS; i++) {
        wt_blob source = wt_blob_of(pool->pdata[gsl_rng_uniform_int(random, pool->len)]);
        size_t frames = source.size / material->bins - 2; /* a frame is read with the next */
        double pace = pow(FASTEST, gsl_ran_flat(random, -1, 1));
        double length = gsl_ran_flat(random, SHORTEST_SECTION,
                                     CLAMP(seconds / 2, SHORTEST_SECTION, LONGEST_SECTION));
        length = floor(fmin(length / material->period, (double)frames / pace));
        size_t start = (size_t)(gsl_rng_uniform(random) * ((double)frames - length * pace));
        sections[i] =
            (section){(const uint8_t *)source.bytes + start * material->bins, length, pace, 0};
        profile_of(material, &sections[i], classes[i]);
        sections[i].shift = (key + shift_into(classes[0], classes[i]) + 6) % WT_OCTAVE - 6;
    }
}

/* Pitch classes wrap around, and semitones beyond the source's repeat its nearest octave. */
static void play_frame(size_t bins, const section *part, size_t frame, float *out) {
    double place = (double)frame * part->pace;
    const uint8_t *early = part->frames + (size_t)place * bins, *late = early + bins;
    float share = (float)(place - floor(place));
    if (bins == 1) {
        const uint8_t *previous = part->frames + (size_t)fmax(place - part->pace, 0);
        bool attack = frame == 0 || (early > previous && *early >= WT_ATTACK) ||
                      (early > previous + 1 && early[-1] >= WT_ATTACK);
        int pitch = CLAMP(*early % WT_ATTACK + part->shift, 1, WT_ATTACK - 1);
        *out = (float)(attack ? pitch : 0);
        return;
    }
    for (int bin = 0; bin < (int)bins; bin++) {
        int from = bin - part->shift;
        from += from < 0 ? WT_OCTAVE : from >= (int)bins ? -WT_OCTAVE : 0;
        out[bin] = (float)early[from] + share * (float)(late[from] - early[from]);
    }
}

/* Frames as in the material, but a melody has its pitch only where a note starts, and else 0. */
static wt_sequence *compose(const wt_material *material, size_t number, double seconds) {
    g_autoptr(gsl_rng) random = wt_random_stream(number, "distractor");
    section sections[SECTIONS];
    draw_sections(material, material->pools->pdata[number % material->pools->len], seconds, random,
                  sections);
    wt_sequence *song = wt_sequence_new((size_t)lround(seconds / material->period), material->bins);
    for (size_t frame = 0; frame < song->frames;) {
        const section *part = &sections[gsl_rng_uniform_int(random, SECTIONS)];
        for (size_t i = 0; (double)i < part->length && frame < song->frames; i++)
            play_frame(material->bins, part, i, wt_sequence_frame(song, frame++));
    }
    return song;
}

static GBytes *as_recording(const wt_retrieval_design *design, const wt_sequence *song) {
    WT_AUTO(wt_sequence) spectra = wt_sequence_new(song->frames / 2, WT_PITCH_BINS);
    for (size_t i = 0; i < spectra->frames; i++) {
        const float *early = wt_sequence_frame(song, 2 * i), *late = early + WT_WIDE_BINS;
        for (size_t bin = 0; bin < WT_WIDE_BINS; bin++)
            wt_sequence_frame(spectra, i)[WT_FIRST_HASH_BIN + bin] =
                early[bin] * early[bin] + late[bin] * late[bin];
    }
    return wt_encode_spectra(design, spectra, spectra);
}

static GBytes *as_track(const wt_retrieval_design *design, const wt_sequence *song) {
    size_t size = song->frames * WT_OCTAVE;
    uint8_t *frames = g_malloc(size);
    for (size_t i = 0; i < size; i++)
        frames[i] = (uint8_t)(song->values[i] + 0.5F);
    return wt_add_chance(&design->cover, g_bytes_new_take(frames, size));
}

static GBytes *as_tune(const wt_sequence *song) {
    g_autoptr(GArray) steps = g_array_new(FALSE, FALSE, sizeof(wt_step));
    for (size_t tick = 0; tick < song->frames; tick++)
        if (song->values[tick] > 0)
            g_array_append_vals(steps,
                                &(wt_step){wt_step_at(tick, 0, (unsigned)song->values[tick])}, 1);
    g_array_append_vals(steps, &(wt_step){wt_step_at(song->frames, 0, 0)}, 1);
    return g_bytes_new(steps->data, steps->len * sizeof(wt_step));
}

GBytes *wt_make_distractor(const wt_retrieval_design *design, const wt_material *material,
                           size_t number, double seconds) {
    WT_AUTO(wt_sequence) song = compose(material, number, seconds);
    return design->retriever == &wt_match_retriever   ? as_recording(design, song)
           : design->retriever == &wt_cover_retriever ? as_track(design, song)
                                                      : as_tune(song);
}
