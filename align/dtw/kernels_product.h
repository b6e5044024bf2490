/* The matrix product for any vector width: a part of kernels_vector.h. */

/* A tile of the product stays in registers, and a panel of the second factor in the cache. */
enum {
    TILE_VECTORS = (24 + LANES - 1) / LANES,
    TILE_WIDTH = TILE_VECTORS * LANES,
    PANEL_DEPTH = 256
};

static inline void multiply_tile(const float *first[TILE_ROWS], const float *panel, size_t depth,
                                 float tile[TILE_ROWS][TILE_WIDTH]) {
    vector sums[TILE_ROWS][TILE_VECTORS];
    UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED for (int v = 0; v < TILE_VECTORS; v++) sums[r][v] = v_all(0);
    }
    for (size_t k = 0; k < depth; k++, panel += TILE_WIDTH) {
        UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
            vector factor = v_all(first[r][k]);
            UNROLLED for (ptrdiff_t v = 0; v < TILE_VECTORS; v++) sums[r][v] =
                v_fma(factor, v_load(panel + v * LANES), sums[r][v]);
        }
    }
    UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED for (ptrdiff_t v = 0; v < TILE_VECTORS; v++)
            v_store(tile[r] + v * LANES, sums[r][v]);
    }
}

static void multiply_panel(const wt_product_job *job, size_t top, size_t left, float *product) {
    size_t depth = job->inner - top < PANEL_DEPTH ? job->inner - top : PANEL_DEPTH;
    size_t width = job->columns - left < TILE_WIDTH ? job->columns - left : TILE_WIDTH;
    _Alignas(vector) float panel[PANEL_DEPTH * TILE_WIDTH], tile[TILE_ROWS][TILE_WIDTH];
    memset(panel, 0, width < TILE_WIDTH ? depth * TILE_WIDTH * sizeof *panel : 0);
    for (size_t k = 0; k < depth; k++) {
        const float *source = job->second + (top + k) * job->columns + left;
        if (width == TILE_WIDTH) /* a constant size needs no call */
            memcpy(panel + k * TILE_WIDTH, source, TILE_WIDTH * sizeof *panel);
        else
            memcpy(panel + k * TILE_WIDTH, source, width * sizeof *panel);
    }
    for (size_t row = 0; row < job->rows; row += TILE_ROWS) {
        const float *first[TILE_ROWS];
        for (size_t r = 0; r < TILE_ROWS; r++)
            first[r] = job->first + (row + r < job->rows ? row + r : row) * job->inner + top;
        multiply_tile(first, panel, depth, tile);
        for (size_t r = 0; r < TILE_ROWS && row + r < job->rows; r++) {
            float *out = product + (row + r) * job->columns + left;
#pragma omp simd
            for (size_t column = 0; column < width; column++)
                out[column] += tile[r][column];
        }
    }
}

static void multiply(const wt_product_job *job, float *product) {
    memset(product, 0, job->rows * job->columns * sizeof *product);
    for (size_t top = 0; top < job->inner; top += PANEL_DEPTH)
        for (size_t left = 0; left < job->columns; left += TILE_WIDTH)
            multiply_panel(job, top, left, product);
}
