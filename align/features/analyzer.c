/* From a stream of sound to an analysis. Workers take turns to read a block, and each measures its
 * own while the next reads. So decoding runs beside analysis, and a block stays in one cache. */
#include "align/base/parallel.h"
#include "align/base/scratch.h"
#include "align/features/transforms.h"

#include <stdatomic.h>
#include <string.h>

enum {
    OVERLAP = 2 * WT_BLOCK_MARGIN,
    SLOT = WT_BLOCK + OVERLAP, /* floats that hold a block */
    /* The pitch spectrum follows the tuning of the first three minutes, so those wait for it. */
    TUNING_BLOCKS = 64,
    VOTES_PER_BLOCK = WT_BLOCK / WT_TUNING_HOP,
};

static const struct {
    int hop, first_note;
    size_t bins;
    bool flux;
} TRANSFORMS[WT_TRANSFORMS] = {
    [WT_CONSTANT_Q] = {WT_PAPER_HOP, WT_PAPER_FIRST_NOTE, WT_PAPER_BINS, true},
    [WT_PITCH_SPECTRUM] = {WT_PITCH_HOP, WT_PITCH_FIRST_NOTE, WT_PITCH_BINS, true},
    [WT_WIDE_CONSTANT_Q] = {WT_PAPER_HOP, WT_PAPER_FIRST_NOTE, WT_WIDE_BINS, false},
    [WT_PITCH_CLASSES] = {WT_CHROMA_HOP, WT_PAPER_FIRST_NOTE, WT_CHROMA_BINS, false},
};

typedef struct workspace {
    wt_stft *stft;
    float slot[SLOT], scratch[WT_BLOCK], flux[WT_BLOCK / WT_FLUX_HOP];
    uint16_t levels[WT_BLOCK / WT_PITCH_HOP * WT_PITCH_BINS];
} workspace;

typedef struct reader {
    GMutex lock;
    wt_sound *sound;
    wt_error *error;
    bool ended, failed;
    size_t blocks, samples; /* given out, and read */
    float overlap[OVERLAP]; /* around the start of the next block */
} reader;

typedef struct analyzer {
    reader input;
    wt_transform transform; /* its kind */
    wt_front_end front_end;
    wt_analysis *analysis;
    GMutex storing;
    workspace *spaces[WT_MOST_WORKERS];
    size_t workers;
    wt_scratch held; /* the slots of the blocks that wait for the tuning */
    size_t held_blocks, held_samples;
    atomic_size_t next_held;
    wt_tuning_vote votes[TUNING_BLOCKS * VOTES_PER_BLOCK];
    wt_bands pitch_bands;
} analyzer;

/* Fills up with silence after the end, or after a failure. */
static void read_samples(reader *input, float *samples, size_t count) {
    ptrdiff_t got = input->ended ? 0 : wt_sound_read(input->sound, samples, count, input->error);
    size_t filled = (size_t)MAX(got, 0);
    input->failed |= got < 0;
    input->ended = filled < count;
    input->samples += filled;
    memset(samples + filled, 0, (count - filled) * sizeof *samples);
}

/* Reads the next block before number `end` to slots + its number * `stride`. False if none is left.
 */
static bool read_block(reader *input, size_t end, float *slots, size_t stride, wt_block *block,
                       size_t *number) {
    g_mutex_lock(&input->lock);
    size_t start = input->blocks * WT_BLOCK;
    bool left = input->blocks < end && start < input->samples && !input->failed;
    if (left) {
        *number = input->blocks++;
        float *slot = slots + *number * stride;
        memcpy(slot, input->overlap, sizeof input->overlap);
        read_samples(input, slot + OVERLAP, WT_BLOCK);
        memcpy(input->overlap, slot + WT_BLOCK, sizeof input->overlap);
        block->samples = slot + WT_BLOCK_MARGIN;
        block->count = MIN(input->samples - start, WT_BLOCK);
    }
    g_mutex_unlock(&input->lock);
    return left;
}

/* Blocks finish in any order, so the array may grow past some that are still to come. */
static void store(analyzer *work, GArray *array, size_t first, const void *items, size_t count) {
    size_t size = g_array_get_element_size(array);
    g_mutex_lock(&work->storing);
    if (array->len < first + count)
        g_array_set_size(array, (guint)(first + count));
    memcpy(array->data + first * size, items, count * size);
    g_mutex_unlock(&work->storing);
}

static void measure_levels(analyzer *work, workspace *space, const wt_block *block, size_t number) {
    size_t hop = (size_t)work->analysis->hop, bins = work->analysis->bins;
    if (work->transform == WT_PITCH_SPECTRUM)
        wt_measure_pitch_spectrum(block, work->front_end, &work->pitch_bands, space->levels);
    else if (work->transform == WT_PITCH_CLASSES)
        wt_measure_pitch_classes(block, space->levels);
    else
        wt_measure_constant_q(block, bins, space->scratch, space->levels);
    store(work, work->analysis->levels, number * (WT_BLOCK / hop) * bins, space->levels,
          wt_block_frames(block, hop) * bins);
}

static void measure_flux(analyzer *work, workspace *space, const wt_block *block, size_t number) {
    int hop = wt_flux_hop(work->front_end);
    if (!TRANSFORMS[work->transform].flux || hop == 0)
        return;
    wt_measure_flux(block, hop, space->flux);
    store(work, work->analysis->flux, number * (WT_BLOCK / (size_t)hop), space->flux,
          wt_block_frames(block, (size_t)hop));
}

static void hold_blocks(void *context, size_t index, size_t worker) {
    (void)index;
    analyzer *work = context;
    workspace *space = work->spaces[worker];
    wt_block block = {.stft = space->stft};
    size_t number = 0;
    while (read_block(&work->input, TUNING_BLOCKS, work->held.memory, SLOT, &block, &number)) {
        measure_flux(work, space, &block, number);
        wt_measure_tuning(&block, work->votes + number * VOTES_PER_BLOCK);
    }
}

static void find_tuning(analyzer *work) {
    wt_parallel_for(work->workers, hold_blocks, work);
    work->held_blocks = work->input.blocks;
    work->held_samples = work->input.samples;
    work->analysis->tuning = wt_tuning_of(work->votes, G_N_ELEMENTS(work->votes));
}

static void measure_held_blocks(analyzer *work, workspace *space) {
    for (size_t number = 0; (number = atomic_fetch_add(&work->next_held, 1)) < work->held_blocks;) {
        wt_block block = {(const float *)work->held.memory + number * SLOT + WT_BLOCK_MARGIN,
                          MIN(work->held_samples - number * WT_BLOCK, WT_BLOCK), space->stft};
        measure_levels(work, space, &block, number);
    }
}

static void measure_blocks(void *context, size_t index, size_t worker) {
    analyzer *work = context;
    workspace *space = work->spaces[worker];
    wt_block block = {.stft = space->stft};
    size_t number = 0;
    if (index > 0) /* the first keeps the decoder busy */
        measure_held_blocks(work, space);
    while (read_block(&work->input, SIZE_MAX, space->slot, 0, &block, &number)) {
        measure_flux(work, space, &block, number);
        measure_levels(work, space, &block, number);
    }
    measure_held_blocks(work, space);
}

static void analyzer_free(analyzer *work) {
    for (size_t i = 0; i < work->workers; i++) {
        wt_stft_free(work->spaces[i]->stft);
        g_free(work->spaces[i]);
    }
    wt_scratch_release(&work->held);
    wt_analysis_free(work->analysis);
    g_mutex_clear(&work->input.lock);
    g_mutex_clear(&work->storing);
    g_free(work);
}
WT_DEFINE_AUTO(analyzer)

static bool reserve_memory(analyzer *work) {
    for (size_t wanted = wt_parallel_workers(WT_MOST_WORKERS); work->workers < wanted;) {
        workspace *space = work->spaces[work->workers++] = g_new(workspace, 1);
        if (!(space->stft = wt_stft_new()))
            return false;
    }
    return work->transform != WT_PITCH_SPECTRUM || !work->front_end.tuning ||
           wt_scratch_reserve(&work->held, sizeof(float) * SLOT * TUNING_BLOCKS, 0);
}

wt_analysis *wt_analyze(wt_sound *sound, wt_transform transform, wt_error *error) {
    WT_AUTO(analyzer) work = g_new0(analyzer, 1);
    g_mutex_init(&work->input.lock);
    g_mutex_init(&work->storing);
    work->input.sound = sound;
    work->input.error = error;
    work->front_end = wt_front_end_of(transform);
    work->transform = transform = wt_transform_kind(transform);
    work->analysis = wt_analysis_new(TRANSFORMS[transform].hop << work->front_end.hop_doublings,
                                     TRANSFORMS[transform].first_note, TRANSFORMS[transform].bins);
    work->analysis->flux_hop <<= work->front_end.flux_doublings;
    if (!reserve_memory(work)) {
        wt_fail(error, "not enough memory to analyze sound");
        return NULL;
    }
    read_samples(&work->input, work->input.overlap + WT_BLOCK_MARGIN, WT_BLOCK_MARGIN);
    if (transform == WT_PITCH_SPECTRUM && work->front_end.tuning)
        find_tuning(work);
    if (transform == WT_PITCH_SPECTRUM)
        wt_make_pitch_bands(wt_pitch_window(work->front_end), work->analysis->tuning,
                            &work->pitch_bands);
    wt_parallel_for(work->workers, measure_blocks, work);
    work->analysis->duration = (double)work->input.samples / WT_SAMPLE_RATE;
    return work->input.failed ? NULL : g_steal_pointer(&work->analysis);
}
