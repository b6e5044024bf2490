#include "align/retrieval/hash/model.h"

#include "align/base/files.h"
#include "align/base/sealed.h"
#include "align/dtw/paper_parameters.h"
#include "align/features/analysis.h"

#include <string.h>
#include <warptune/limits.h>

#define FORMAT "warptune-model"
enum { VERSION = 1, POOLING_LAYERS = 2, FRAME_PIECE = 40, BEAT_PIECE = 46 };
enum {
    CHUNK = 1024,
    CHUNK_MARGIN = 32
}; /* frames; the margin covers the deepest network's reach */

static const wt_option SHAPE_OPTIONS[] = {WT_HASH_SHAPE_OPTIONS, {0}};

static void build_network(wt_hash_model *model) {
    const wt_hash_shape *shape = &model->shape;
    for (int i = 0; i < shape->convolutions; i++) {
        size_t octave_gap = i + 1 == shape->convolutions ? WT_OCTAVE : 0;
        wt_network_add(&model->network,
                       (wt_layer){.bins = model->bins,
                                  .channels = 1,
                                  .filters = (size_t)shape->filters << (shape->fold ? 0 : i),
                                  .filter_frames = i ? 3 : (size_t)shape->filter_frames,
                                  .filter_bins = i ? 3 : (size_t)shape->filter_semitones,
                                  .pool_frames = i < POOLING_LAYERS ? 2 : 1,
                                  .pool_gap = shape->fold ? octave_gap : i < POOLING_LAYERS});
    }
    for (int i = 0; i <= shape->hidden_layers; i++)
        wt_network_add(&model->network,
                       (wt_layer){.filters = i < shape->hidden_layers ? (size_t)shape->hidden_units
                                                                      : model->bits,
                                  .filter_frames = i ? 1 : (size_t)shape->context,
                                  .dense = true,
                                  .pool_frames = 1});
}

wt_hash_model *wt_hash_model_new(const wt_hash_shape *shape) {
    bool beats = shape->time_scale == WT_TIME_BEATS;
    wt_hash_model *model = g_atomic_rc_box_new0(wt_hash_model);
    *model = (wt_hash_model){.shape = *shape,
                             .bins = beats ? WT_PAPER_BINS : WT_WIDE_BINS,
                             .bits = shape->wide_codes ? 32 : 16,
                             .piece = beats ? BEAT_PIECE : FRAME_PIECE,
                             .record = json_object()};
    build_network(model);
    size_t weights = model->network.weight_count;
    model->value_count = WT_MODALITIES * (weights + 2 * model->bins);
    model->values = g_new0(float, model->value_count);
    for (size_t modality = 0; modality < WT_MODALITIES; modality++) {
        model->weights[modality] = model->values + modality * weights;
        model->means[modality] =
            model->values + WT_MODALITIES * weights + 2 * modality * model->bins;
        model->deviations[modality] = model->means[modality] + model->bins;
    }
    return model;
}

void wt_hash_model_share(wt_hash_model *model) {
    (void)g_atomic_rc_box_acquire(model);
}

static void clear_model(gpointer pointer) {
    wt_hash_model *model = pointer;
    json_decref(model->record);
    g_free(model->values);
}

void wt_hash_model_free(wt_hash_model *model) {
    if (model)
        g_atomic_rc_box_release_full(model, clear_model);
}

bool wt_has_even_frames(const wt_hash_model *model) {
    return model->shape.time_scale == WT_TIME_FRAMES;
}

bool wt_hash_models_equal(const wt_hash_model *first, const wt_hash_model *second) {
    return first->value_count == second->value_count &&
           memcmp(first->values, second->values, first->value_count * sizeof(float)) == 0;
}

GBytes *wt_hash_model_seal(const wt_hash_model *model) {
    json_auto_t *description =
        json_pack("{ss si so sO}", "format", FORMAT, "version", VERSION, "shape",
                  wt_options_to_json(SHAPE_OPTIONS, &model->shape), "training", model->record);
    g_autoptr(GString) payload =
        g_string_new_len((const char *)model->background, sizeof model->background);
    g_string_append_len(payload, (const char *)model->values,
                        (gssize)(model->value_count * sizeof(float)));
    return wt_seal(description, payload->str, payload->len);
}

static bool read_shape(const json_t *members, wt_hash_shape *shape, wt_error *error) {
    return json_object_size(members) == G_N_ELEMENTS(SHAPE_OPTIONS) - 1
               ? wt_options_from_json(SHAPE_OPTIONS, shape, members, error)
               : wt_fail(error, "the model's shape is incomplete");
}

static bool read_values(wt_hash_model *model, GBytes *payload, wt_error *error) {
    if (g_bytes_get_size(payload) != sizeof model->background + model->value_count * sizeof(float))
        return wt_fail(error, "the model's weights do not fit its shape");
    const char *bytes = g_bytes_get_data(payload, NULL);
    memcpy(model->background, bytes, sizeof model->background);
    memcpy(model->values, bytes + sizeof model->background, model->value_count * sizeof(float));
    for (size_t i = 0; i < model->value_count; i++)
        if (!isfinite(model->values[i]))
            return wt_fail(error, "some of the model's weights are not finite");
    return true;
}

wt_hash_model *wt_hash_model_unseal(GBytes *sealed, wt_error *error) {
    g_autoptr(GBytes) payload = NULL;
    json_auto_t *description = wt_unseal(sealed, FORMAT, VERSION, &payload, error);
    wt_hash_shape shape = {0};
    if (!description || !read_shape(json_object_get(description, "shape"), &shape, error))
        return NULL;
    WT_AUTO(wt_hash_model) model = wt_hash_model_new(&shape);
    json_object_update(model->record, json_object_get(description, "training"));
    return read_values(model, payload, error) ? g_steal_pointer(&model) : NULL;
}

wt_hash_model *wt_hash_model_read(const char *path, wt_error *error) {
    g_autoptr(GBytes) sealed = wt_file_read(path, WT_MAX_MODEL_BYTES, error);
    wt_hash_model *model = sealed ? wt_hash_model_unseal(sealed, error) : NULL;
    if (sealed && !model)
        wt_fail(error, "%s: %s", path, error->message);
    return model;
}

void wt_hash_standardize(const wt_hash_model *model, int modality, float *frames, size_t count) {
    for (size_t frame = 0; frame < count; frame++, frames += model->bins)
        for (size_t bin = 0; bin < model->bins; bin++)
            frames[bin] =
                (frames[bin] - model->means[modality][bin]) / model->deviations[modality][bin];
}

wt_sequence *wt_hash_embed(const wt_hash_model *model, int modality, wt_sequence *features) {
    size_t stride = wt_network_stride(&model->network), frames = features->frames / stride * stride;
    wt_hash_standardize(model, modality, features->values, frames);
    wt_sequence *embedded = wt_sequence_new(frames / stride, model->bits);
    WT_AUTO(wt_pass) pass = wt_pass_new(&model->network);
    for (size_t first = 0; first < frames; first += CHUNK) {
        size_t from = first - MIN(first, CHUNK_MARGIN), end = MIN(first + CHUNK, frames);
        const float *output =
            wt_pass_forward(pass, model->weights[modality], wt_sequence_frame(features, from),
                            MIN(end + CHUNK_MARGIN, frames) - from);
        memcpy(wt_sequence_frame(embedded, first / stride),
               output + (first - from) / stride * model->bits,
               (end - first) / stride * model->bits * sizeof *output);
    }
    return embedded;
}

uint32_t wt_hash_code(const float *values, size_t bits) {
    uint32_t code = 0;
    for (size_t bit = 0; bit < bits; bit++)
        code |= (uint32_t)(values[bit] > 0) << bit;
    return code;
}
