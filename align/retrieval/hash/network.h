/* A convolutional network, forwards and, on BLAS, backwards. Values are frames by bins by channels.
 */
#ifndef WT_RETRIEVAL_HASH_NETWORK_H
#define WT_RETRIEVAL_HASH_NETWORK_H

#include <stdbool.h>
#include <stddef.h>
#include <warptune/error.h>

enum { WT_MOST_LAYERS = 8 };

/* A convolution with zeros beyond the edges, a maximum over groups of cells, and a rectifier or, in
 * the last layer, tanh. A dense layer is a convolution that spans all bins. */
typedef struct wt_layer {
    size_t bins, channels; /* of its input */
    size_t filters, filter_frames, filter_bins;
    bool dense;
    size_t pool_frames; /* 1 or 2 */
    size_t pool_gap;    /* a bin is pooled with the one this far above it; 0 for none */
    size_t offset;      /* among the network's weights; the biases follow the filters */
} wt_layer;

typedef struct wt_network {
    size_t depth, weight_count;
    wt_layer layers[WT_MOST_LAYERS];
} wt_network;

/* Fills in the layer's offset and, after the first, the shape of its input. */
void wt_network_add(wt_network *network, wt_layer layer);

static inline size_t wt_layer_inputs(const wt_layer *layer) {
    return layer->filter_frames * layer->filter_bins * layer->channels;
}

/* Input frames for each frame of output. */
size_t wt_network_stride(const wt_network *network);

/* The values of every layer for one sequence, in memory that is reused. */
typedef struct wt_pass wt_pass;

wt_pass *wt_pass_new(const wt_network *network);
void wt_pass_free(wt_pass *pass);
WT_DEFINE_AUTO(wt_pass)

/* `frames` is a multiple of the stride. The output belongs to the pass. */
const float *wt_pass_forward(wt_pass *pass, const float *weights, const float *input,
                             size_t frames);

/* After that, adds to `gradient` the loss's slope by the weights, given its slope by the output. */
void wt_pass_backward(wt_pass *pass, const float *weights, const float *output_slope,
                      float *gradient);

#endif
