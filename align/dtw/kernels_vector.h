/* The kernels for any vector width. A level's file defines, and then includes this:
 * - `vector`, of LANES floats, and its v_ operations. v_shift moves every lane up by one, and the
 *   first takes the last of `carry`. v_less gives a bit for each lane.
 * - `words`, of LANES pairs of 16-bit numbers, and `products`, their 32-bit sums. p_terms adds two
 *   words as 32-bit numbers, and p_add adds the dot product of each two pairs.
 * - halves_below, a bit for each cell of a step.
 * - BLOCK, the steps whose sums fit in its registers, and TILE_ROWS, the same for a product. */
#include "align/dtw/kernels_shared.h"

#define UNROLLED _Pragma("GCC unroll 16")
#define SPECIALIZED static inline __attribute__((always_inline))

enum { VECTORS = WT_STRIP / LANES, CACHE_LINE = 64, PREFETCH_BYTES = 2048 };

#include "align/dtw/kernels_distances.h"
#include "align/dtw/kernels_product.h"

enum { TALLY_WORDS = 256, WORD_CELLS = 2 * WT_STRIP };

/* Few cells lie in the bracket, and no branch could predict which. So the words that mark any are
 * listed, and each round counts one cell of every word that is still on the list. Each loop does
 * one thing, so that no load waits for a store whose address is not yet known. */
static void count_marked(const wt_half *cells, uint64_t marks[TALLY_WORDS], size_t count,
                         wt_bracket *bracket) {
    uint8_t listed[TALLY_WORDS];
    wt_half values[TALLY_WORDS];
    const wt_half low = bracket->low;
    size_t length = 0;
    for (size_t word = 0; word < count; word++) {
        listed[length] = (uint8_t)word;
        length += marks[word] != 0;
    }
    for (size_t left = 0; length > 0; length = left, left = 0) {
        for (size_t i = 0; i < length; i++) {
            size_t word = listed[i];
            uint64_t bits = marks[word];
            values[i] = cells[word * WORD_CELLS + (size_t)__builtin_ctzll(bits)];
            marks[word] = bits &= bits - 1;
            listed[left] = (uint8_t)word;
            left += bits != 0;
        }
        for (size_t i = 0; i < length; i++)
            bracket->counts[values[i] - low]++;
    }
}

static void tally(const wt_half *cells, size_t steps, wt_bracket *bracket) {
    const wt_half low = bracket->low, beyond = (wt_half)(bracket->high + 1);
    for (size_t words_left = steps / 2, count = 0; words_left > 0; words_left -= count) {
        uint64_t marks[TALLY_WORDS];
        size_t below = 0;
        count = words_left < TALLY_WORDS ? words_left : TALLY_WORDS;
        for (size_t word = 0; word < count; word++) {
            const wt_half *first = cells + word * WORD_CELLS, *second = first + WT_STRIP;
            uint64_t under = halves_below(first, low) | (uint64_t)halves_below(second, low)
                                                            << WT_STRIP;
            marks[word] = under ^ (halves_below(first, beyond) |
                                   (uint64_t)halves_below(second, beyond) << WT_STRIP);
            below += (size_t)__builtin_popcountll(under);
        }
        bracket->below += below;
        count_marked(cells, marks, count, bracket);
        cells += count * WORD_CELLS;
    }
    wt_kernels_plain.tally(cells, steps % 2, bracket);
}

SPECIALIZED void sweep_strip(const wt_sweep_job *job, bool half, bool weighted) {
    const size_t step_bytes = WT_STRIP * (half ? sizeof(wt_half) : sizeof(float));
    vector costs[VECTORS], diagonals[VECTORS];
    UNROLLED for (int v = 0; v < VECTORS; v++) costs[v] = diagonals[v] = v_all(job->initial);
    diagonals[0] = v_shift(costs[0], v_all(job->boundary[job->first_step - 1]));
    const char *cells = job->cells;
#pragma GCC unroll 2
    for (ptrdiff_t step = job->first_step; step < job->end_step; step++, cells += step_bytes) {
        float *recent = job->recent + (size_t)step % WT_STRIP * WT_STRIP;
        vector carry = v_all(job->boundary[step]);
        wt_moves moves = {0};
        for (size_t at = 0; at < step_bytes; at += CACHE_LINE)
            __builtin_prefetch(cells + PREFETCH_BYTES + at);
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            ptrdiff_t lane = (ptrdiff_t)v * LANES;
            vector cell = half ? v_load_halves((const wt_half *)cells + lane)
                               : v_load((const float *)cells + lane);
            vector left = costs[v], above = v_shift(left, carry);
            vector diagonal = v_add(
                diagonals[v], weighted ? v_multiply(v_all(job->diagonal_weight), cell) : cell);
            vector straight = v_add(v_min(left, above), v_add(cell, v_all(job->penalty)));
            moves.straight |= v_less(straight, diagonal) << lane;
            moves.from_left |= v_less(left, above) << lane;
            carry = left;
            diagonals[v] = above;
            costs[v] = v_min(straight, diagonal);
        }
        v_store(recent + (WT_STRIP - LANES), costs[VECTORS - 1]);
        if (step >= job->end_step - WT_STRIP) {
            UNROLLED for (ptrdiff_t v = 0; v < VECTORS - 1; v++)
                v_store(recent + v * LANES, costs[v]);
        }
        job->moves[step - job->first_step] = moves;
        job->boundary[step - (WT_STRIP - 1)] = recent[WT_STRIP - 1];
    }
}

static void sweep(const wt_sweep_job *shared) {
    const wt_sweep_job job = *shared;
    if (!job.half)
        sweep_strip(&job, false, true);
    else if (job.diagonal_weight != 1)
        sweep_strip(&job, true, true);
    else
        sweep_strip(&job, true, false);
}

static double saturate_floats(size_t rounds, float *result) {
    enum { CHAINS = 12 };
    vector sums[CHAINS], factor = v_all(*result);
    UNROLLED for (int i = 0; i < CHAINS; i++) sums[i] = v_all((float)i);
    for (size_t round = 0; round < rounds; round++) {
        UNROLLED for (int i = 0; i < CHAINS; i++) sums[i] = v_fma(sums[i], factor, factor);
    }
    UNROLLED for (int i = 1; i < CHAINS; i++) sums[0] = v_add(sums[0], sums[i]);
    float lanes[LANES];
    v_store(lanes, sums[0]);
    *result = lanes[0];
    return 2.0 * CHAINS * LANES * (double)rounds;
}

static double saturate_integers(size_t rounds, float *result) {
    enum { CHAINS = 6, PLACES = 8 };
    int32_t data[PLACES * LANES];
    for (int i = 0; i < PLACES * LANES; i++)
        data[i] = i + (int32_t)*result;
    words factors[CHAINS];
    products sums[CHAINS];
    UNROLLED for (int i = 0; i < CHAINS; i++) {
        factors[i] = w_load(data + i);
        sums[i] = p_terms(factors[i], factors[i]);
    }
    for (size_t round = 0; round < rounds; round++) {
        words next = w_load(data + round % PLACES * LANES);
        UNROLLED for (int i = 0; i < CHAINS; i++) sums[i] = p_add(sums[i], next, factors[i]);
    }
    vector total = v_all(0);
    UNROLLED for (int i = 0; i < CHAINS; i++) total = v_add(total, p_floats(sums[i]));
    float lanes[LANES];
    v_store(lanes, total);
    *result = lanes[0];
    return 4.0 * CHAINS * LANES * (double)rounds;
}
