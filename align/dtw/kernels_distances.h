/* The distances for any vector width: a part of kernels_vector.h. */

/* One word of the columns of the block's step b: from a panel, or for a `record_words` above 0 the
 * same in every lane, from that step's record. */
SPECIALIZED words load_columns(const int32_t *columns, ptrdiff_t b, ptrdiff_t record_words) {
    int32_t word = 0;
    if (record_words == 0)
        return w_load(columns - b);
    memcpy(&word, columns + b * record_words, sizeof word);
    return w_all(word);
}

/* In a sheared strip, vector v of step t + v * LANES has the same columns as vector 0 of step t, so
 * that one load of columns serves the whole strip. */
SPECIALIZED void multiply_block(const int32_t *rows, const int32_t *columns, size_t pairs,
                                ptrdiff_t record_words, products sums[BLOCK][VECTORS]) {
    UNROLLED for (int b = 0; b < BLOCK; b++) {
        UNROLLED for (ptrdiff_t v = 0; v < VECTORS; v++) sums[b][v] =
            p_terms(w_load(rows + v * LANES), load_columns(columns, b, record_words));
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < pairs; k++) {
        words loaded[BLOCK];
        rows += WT_STRIP;
        columns += record_words ? 1 : WT_PANEL_WIDTH;
        UNROLLED for (int b = 0; b < BLOCK; b++) loaded[b] = load_columns(columns, b, record_words);
        UNROLLED for (ptrdiff_t v = 0; v < VECTORS; v++) {
            words row = w_load(rows + v * LANES);
            UNROLLED for (int b = 0; b < BLOCK; b++) sums[b][v] = p_add(sums[b][v], row, loaded[b]);
        }
    }
}

SPECIALIZED void fill_strip(const wt_distance_job *job, bool half, bool root, void *cells) {
    const size_t steps = (size_t)(job->end_step - job->first_step),
                 pairs = (job->dimensions + 1) / 2,
                 panel_size = wt_record_size(job->dimensions) / 2 * WT_PANEL_WIDTH;
    const size_t step_bytes = WT_STRIP * (half ? sizeof(wt_half) : sizeof(float));
    for (ptrdiff_t start = job->first_step / BLOCK * BLOCK;
         start < job->end_step - (WT_STRIP - LANES); start += BLOCK) {
        const int32_t *panel = job->panels + (size_t)start / WT_PANEL * panel_size;
        const size_t place = (size_t)start % WT_PANEL;
        /* Each block fetches its share of the next panel. */
        for (size_t at = place * panel_size / WT_PANEL;
             at < (place + BLOCK) * panel_size / WT_PANEL; at += CACHE_LINE / sizeof *panel)
            __builtin_prefetch(panel + panel_size + at);
        for (size_t at = 0; at < BLOCK * step_bytes; at += CACHE_LINE)
            __builtin_prefetch((char *)cells +
                                   (size_t)(start + WT_STRIP - job->first_step) * step_bytes + at +
                                   PREFETCH_BYTES,
                               1);
        products sums[BLOCK][VECTORS];
        multiply_block(job->rows, panel + (WT_PANEL - 1 - place), pairs, 0, sums);
        UNROLLED for (int b = 0; b < BLOCK; b++) {
            UNROLLED for (int v = 0; v < VECTORS; v++) {
                size_t lane = (size_t)v * LANES,
                       step = (size_t)(start + b - job->first_step) + lane;
                vector cell = v_multiply(p_floats(sums[b][v]), v_all(job->scale));
                cell = root ? v_sqrt(cell) : half ? cell : v_add(cell, v_all(job->offset));
                if (step < steps && half)
                    v_store_halves((wt_half *)cells + step * WT_STRIP + lane, cell);
                else if (step < steps)
                    v_store((float *)cells + step * WT_STRIP + lane, cell);
            }
        }
    }
}

static void distances(const wt_distance_job *shared, void *cells) {
    const wt_distance_job job = *shared; /* a copy, which the stores cannot alias */
    if (job.root)
        fill_strip(&job, job.half, true, cells);
    else if (job.half)
        fill_strip(&job, true, false, cells);
    else
        fill_strip(&job, false, false, cells);
}

static void upright_distances(const wt_distance_job *shared, float *cells) {
    const wt_distance_job job = *shared;
    const ptrdiff_t record_words = (ptrdiff_t)wt_record_size(job.dimensions) / 2;
    for (ptrdiff_t start = job.first_step; start < job.end_step && record_words > 0;
         start += BLOCK) {
        products sums[BLOCK][VECTORS];
        multiply_block(job.rows, (const int32_t *)job.column_records + start * record_words,
                       (job.dimensions + 1) / 2, record_words, sums);
        UNROLLED for (int b = 0; b < BLOCK; b++) {
            UNROLLED for (ptrdiff_t v = 0; v < VECTORS; v++) {
                if (start + b < job.end_step)
                    v_store(cells + (start + b - job.first_step) * WT_STRIP + v * LANES,
                            v_multiply(p_floats(sums[b][v]), v_all(job.scale)));
            }
        }
    }
}
