#include "align/retrieval/hash/network.h"

#include "align/base/blas.h"
#include "align/dtw/kernels.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { PATCH_FLOATS = 1 << 16 }; /* unrolled at a time, so that they stay in the cache */

typedef struct stage {
    size_t frames;  /* of its input */
    GArray *padded; /* the input inside its border of zeros */
    GArray *sums, *output;
} stage;

struct wt_pass {
    const wt_network *network;
    stage stages[WT_MOST_LAYERS];
    GArray *patches, *sum_slopes, *padded_slopes, *slopes;
};

static size_t sum_bins(const wt_layer *layer) {
    return layer->dense ? 1 : layer->bins;
}

static size_t output_bins(const wt_layer *layer) {
    return layer->pool_gap ? MAX(layer->bins / 2, 1) : MAX(sum_bins(layer), 1);
}

/* Floats in a frame of the padded input. */
static size_t padded_width(const wt_layer *layer) {
    return (sum_bins(layer) + layer->filter_bins - 1) * layer->channels;
}

static size_t padded_origin(const wt_layer *layer) {
    return (layer->filter_frames - 1) / 2 * padded_width(layer) +
           (layer->dense ? 0 : (layer->filter_bins - 1) / 2 * layer->channels);
}

void wt_network_add(wt_network *network, wt_layer layer) {
    if (network->depth > 0) {
        layer.bins = output_bins(&network->layers[network->depth - 1]);
        layer.channels = network->layers[network->depth - 1].filters;
    }
    if (layer.dense)
        layer.filter_bins = layer.bins;
    layer.offset = network->weight_count;
    network->weight_count += (wt_layer_inputs(&layer) + 1) * layer.filters;
    network->layers[network->depth++] = layer;
}

size_t wt_network_stride(const wt_network *network) {
    size_t stride = 1;
    for (size_t i = 0; i < network->depth; i++)
        stride *= network->layers[i].pool_frames;
    return stride;
}

static GArray *new_floats(void) {
    return g_array_new(FALSE, FALSE, sizeof(float));
}

static float *floats(const GArray *array) {
    return (float *)(void *)array->data;
}

static float *resized(GArray *array, size_t count) {
    return floats(g_array_set_size(array, (guint)count));
}

static float *zeroed(GArray *array, size_t count) {
    return memset(resized(array, count), 0, count * sizeof(float));
}

wt_pass *wt_pass_new(const wt_network *network) {
    wt_pass *pass = g_new(wt_pass, 1);
    *pass = (wt_pass){network, {{0}}, new_floats(), new_floats(), new_floats(), new_floats()};
    for (size_t i = 0; i < network->depth; i++)
        pass->stages[i] = (stage){0, new_floats(), new_floats(), new_floats()};
    return pass;
}

void wt_pass_free(wt_pass *pass) {
    if (!pass)
        return;
    for (size_t i = 0; i < pass->network->depth; i++) {
        g_array_unref(pass->stages[i].padded);
        g_array_unref(pass->stages[i].sums);
        g_array_unref(pass->stages[i].output);
    }
    g_array_unref(pass->patches);
    g_array_unref(pass->sum_slopes);
    g_array_unref(pass->padded_slopes);
    g_array_unref(pass->slopes);
    g_free(pass);
}

static size_t frames_at_a_time(const wt_layer *layer) {
    return layer->dense ? 256 : PATCH_FLOATS / (layer->bins * wt_layer_inputs(layer)) + 1;
}

/* Copies each filter position's inputs into a row of `patches`; or, `back`, adds the rows to them.
 */
static void unroll(const wt_layer *layer, float *padded, size_t frames, float *patches, bool back) {
    size_t width = padded_width(layer), run = layer->filter_bins * layer->channels;
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t bin = 0; bin < sum_bins(layer); bin++) {
            float *source = padded + frame * width + bin * layer->channels;
            for (size_t i = 0; i < layer->filter_frames; i++, source += width, patches += run) {
                if (!back) {
                    memcpy(patches, source, run * sizeof *source);
                    continue;
                }
#pragma omp simd
                for (size_t k = 0; k < run; k++)
                    source[k] += patches[k];
            }
        }
    }
}

static void convolve(wt_pass *pass, const wt_layer *layer, stage *values, const float *weights) {
    size_t inputs = wt_layer_inputs(layer), filters = layer->filters, bins = sum_bins(layer);
    const wt_kernels *kernels = wt_kernels_chosen();
    float *sums = resized(values->sums, values->frames * bins * filters);
    for (size_t first = 0; first < values->frames; first += frames_at_a_time(layer)) {
        size_t frames = MIN(frames_at_a_time(layer), values->frames - first);
        float *patches = resized(pass->patches, frames * bins * inputs);
        unroll(layer, floats(values->padded) + first * padded_width(layer), frames, patches, false);
        kernels->multiply(&(wt_product_job){patches, weights, frames * bins, inputs, filters},
                          sums + first * bins * filters);
    }
}

enum { POOLED = 4 };

/* Where the cells behind one output cell start among the sums. A cell may be listed twice. */
static void pooled_cells(const wt_layer *layer, size_t cell, size_t starts[POOLED]) {
    size_t frame = cell / output_bins(layer), bin = cell % output_bins(layer),
           gap = layer->pool_gap;
    starts[0] = (frame * layer->pool_frames * sum_bins(layer) + bin + (gap ? bin / gap * gap : 0)) *
                layer->filters;
    starts[1] = starts[0] + gap * layer->filters;
    starts[2] = starts[0] + (layer->pool_frames - 1) * sum_bins(layer) * layer->filters;
    starts[3] = starts[2] + gap * layer->filters;
}

static void activate(const wt_layer *layer, stage *values, const float *biases, bool last) {
    size_t cells = values->frames / layer->pool_frames * output_bins(layer), at[POOLED];
    const float *sums = floats(values->sums);
    float *output = resized(values->output, cells * layer->filters), floor = last ? -HUGE_VALF : 0;
    for (size_t cell = 0; cell < cells; cell++, output += layer->filters) {
        pooled_cells(layer, cell, at);
#pragma omp simd
        for (size_t k = 0; k < layer->filters; k++) {
            float early = MAX(sums[at[0] + k], sums[at[1] + k]);
            float late = MAX(sums[at[2] + k], sums[at[3] + k]);
            float highest = MAX(early, late) + biases[k];
            output[k] = MAX(highest, floor);
        }
        for (size_t k = 0; last && k < layer->filters; k++)
            output[k] = tanhf(output[k]);
    }
}

const float *wt_pass_forward(wt_pass *pass, const float *weights, const float *input,
                             size_t frames) {
    for (size_t i = 0; i < pass->network->depth; i++) {
        const wt_layer *layer = &pass->network->layers[i];
        stage *values = &pass->stages[i];
        size_t width = padded_width(layer), row = layer->bins * layer->channels;
        float *padded = zeroed(values->padded, (frames + layer->filter_frames - 1) * width);
        for (size_t frame = 0; frame < frames; frame++)
            memcpy(padded + padded_origin(layer) + frame * width, input + frame * row,
                   row * sizeof *input);
        values->frames = frames;
        convolve(pass, layer, values, weights + layer->offset);
        activate(layer, values, weights + layer->offset + wt_layer_inputs(layer) * layer->filters,
                 i + 1 == pass->network->depth);
        input = floats(values->output);
        frames /= layer->pool_frames;
    }
    return input;
}

/* Passes the output's slopes to the sums that won their pools, and to the biases. */
static void route_slopes(wt_pass *pass, const wt_layer *layer, const stage *values,
                         const float *slopes, bool last, float *bias_gradient) {
    const float *sums = floats(values->sums), *output = floats(values->output);
    float *routed = zeroed(pass->sum_slopes, values->sums->len);
    size_t at[POOLED];
    for (size_t cell = 0; cell < values->output->len / layer->filters; cell++) {
        pooled_cells(layer, cell, at);
        for (size_t k = 0; k < layer->filters; k++, output++, slopes++) {
            float slope = *slopes * (last ? 1 - *output * *output : (float)(*output > 0));
            size_t early = at[sums[at[1] + k] > sums[at[0] + k]] + k;
            size_t late = at[2 + (sums[at[3] + k] > sums[at[2] + k])] + k;
            routed[early + (late - early) * (sums[late] > sums[early])] = slope;
            bias_gradient[k] += slope;
        }
    }
}

/* `padded_slopes` is NULL for the first layer, whose input is not learned. */
static void convolve_back(wt_pass *pass, const wt_layer *layer, const stage *values,
                          const float *weights, float *gradient, float *padded_slopes) {
    size_t inputs = wt_layer_inputs(layer), filters = layer->filters;
    for (size_t first = 0; first < values->frames; first += frames_at_a_time(layer)) {
        size_t frames = MIN(frames_at_a_time(layer), values->frames - first);
        size_t rows = frames * sum_bins(layer), start = first * padded_width(layer);
        const float *slopes = floats(pass->sum_slopes) + first * sum_bins(layer) * layer->filters;
        float *patches = resized(pass->patches, rows * inputs);
        unroll(layer, floats(values->padded) + start, frames, patches, false);
        wt_blas_multiply(1, (wt_factor){patches, rows, inputs, true},
                         (wt_factor){slopes, rows, filters, false}, true, gradient);
        if (!padded_slopes)
            continue;
        wt_blas_multiply(1, (wt_factor){slopes, rows, filters, false},
                         (wt_factor){weights, inputs, filters, true}, false, patches);
        unroll(layer, padded_slopes + start, frames, patches, true);
    }
}

void wt_pass_backward(wt_pass *pass, const float *weights, const float *output_slope,
                      float *gradient) {
    for (size_t i = pass->network->depth; i-- > 0;) {
        const wt_layer *layer = &pass->network->layers[i];
        const stage *values = &pass->stages[i];
        route_slopes(pass, layer, values, output_slope, i + 1 == pass->network->depth,
                     gradient + layer->offset + wt_layer_inputs(layer) * layer->filters);
        float *padded = i > 0 ? zeroed(pass->padded_slopes, values->padded->len) : NULL;
        convolve_back(pass, layer, values, weights + layer->offset, gradient + layer->offset,
                      padded);
        size_t row = layer->bins * layer->channels;
        float *slopes = resized(pass->slopes, values->frames * row);
        for (size_t frame = 0; padded && frame < values->frames; frame++)
            memcpy(slopes + frame * row,
                   padded + padded_origin(layer) + frame * padded_width(layer),
                   row * sizeof *slopes);
        output_slope = slopes;
    }
}
