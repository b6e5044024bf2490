#include "search/training/trainer.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "align/base/sealed.h"
#include "eval/metrics/statistics.h"
#include "search/training/minibatch.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

#define FORMAT "warptune-checkpoint"
enum {
    VERSION = WT_SPLIT_BY_CONTENT,
    VALIDATION_STEPS = 100,
    VALIDATION_BATCHES = 8,
    WARM_UP_STEPS = 50
};
static const double WORTHWHILE = 0.99; /* of the lowest loss so far */

typedef struct trainer {
    const wt_training *task;
    wt_hash_model *model;
    wt_minibatch *batch;
    size_t step, last_gain;
    double lowest_loss, loss_at_gain;
    float *squares, *speeds, *best; /* as long as the model's values, one after the other */
} trainer;

void wt_initialize_model(wt_hash_model *model, uint64_t seed) {
    for (int modality = 0; modality < WT_MODALITIES; modality++) {
        /* Both modalities start alike, and so already agree somewhat on what sounds alike. */
        g_autoptr(gsl_rng) random = wt_random_stream(seed, "weights");
        for (size_t i = 0; i < model->network.depth; i++) {
            const wt_layer *layer = &model->network.layers[i];
            double deviation = sqrt(2 / (double)wt_layer_inputs(layer));
            /* The last would otherwise start with tanh saturated. */
            deviation *= i + 1 == model->network.depth ? 0.1 : 1;
            for (size_t k = 0; k < wt_layer_inputs(layer) * layer->filters; k++)
                model->weights[modality][layer->offset + k] =
                    (float)gsl_ran_gaussian_ziggurat(random, deviation);
        }
        for (size_t bin = 0; bin < model->bins; bin++)
            model->deviations[modality][bin] = 1;
    }
}

static void measure_features(trainer *run) {
    enum { BATCHES = 20 };
    wt_hash_model *model = run->model;
    g_autoptr(gsl_rng) random = wt_random_stream(run->task->seed, "z-scores");
    size_t bins = model->bins, frames = 0;
    g_autofree double *sums = g_new0(double, WT_MODALITIES *bins);
    g_autofree double *squares = g_new0(double, WT_MODALITIES *bins);
    for (int round = 0; round < BATCHES; round++) {
        wt_minibatch_draw(run->batch, run->task->examples->training, random);
        size_t drawn = run->batch->codes.excerpts * run->batch->frames;
        frames += drawn;
        for (size_t modality = 0; modality < WT_MODALITIES; modality++) {
            for (size_t i = 0; i < drawn * bins; i++) {
                sums[modality * bins + i % bins] += run->batch->features[modality][i];
                squares[modality * bins + i % bins] += pow(run->batch->features[modality][i], 2);
            }
        }
    }
    for (size_t i = 0; i < WT_MODALITIES * bins; i++) {
        double mean = sums[i] / (double)frames;
        model->means[i / bins][i % bins] = (float)mean;
        model->deviations[i / bins][i % bins] =
            (float)sqrt(squares[i] / (double)frames - mean * mean + 1e-3);
    }
}

/* On the same excerpts every time. */
static double validate(const trainer *run, wt_distance_counts *counts) {
    g_autoptr(gsl_rng) random = wt_random_stream(run->task->seed, "validation");
    double loss = 0;
    for (int round = 0; round < VALIDATION_BATCHES; round++) {
        wt_minibatch_draw(run->batch, run->task->examples->validation, random);
        loss += wt_minibatch_forward(run->batch) / VALIDATION_BATCHES;
        wt_count_distances(&run->batch->codes, counts);
    }
    return loss;
}

/* Rectified inputs are all positive, so a step that moves all of a filter's weights one way shifts
 * it far, and can switch it off for good. Keeping each filter's sum at 0 prevents that. */
static void centre_filters(const wt_hash_model *model, float *values) {
    for (size_t i = WT_MODALITIES; i < WT_MODALITIES * model->network.depth; i++) {
        const wt_layer *layer = &model->network.layers[i / WT_MODALITIES];
        float *weights = values + i % WT_MODALITIES * model->network.weight_count + layer->offset;
        size_t inputs = wt_layer_inputs(layer), filters = layer->filters;
        g_autofree float *sums = g_new0(float, filters);
        for (size_t input = 0; input < inputs; input++)
            for (size_t k = 0; k < filters; k++)
                sums[k] += weights[input * filters + k];
        for (size_t input = 0; input < inputs; input++)
            for (size_t k = 0; k < filters; k++)
                weights[input * filters + k] -= sums[k] / (float)inputs;
    }
}

static void take_step(trainer *run, float *gradient) {
    const wt_recipe *recipe = &run->task->recipe;
    g_autoptr(gsl_rng) random = wt_random_stream(run->task->seed, "step %zu", run->step);
    wt_minibatch_draw(run->batch, run->task->examples->training, random);
    wt_minibatch_forward(run->batch);
    wt_minibatch_backward(run->batch, gradient);
    double step = (double)++run->step;
    /* The mean squares start at 0, so the first steps would be too long. */
    double rate = recipe->learning_rate * sqrt(1 - pow(recipe->decay, step)) *
                  fmin(step / WARM_UP_STEPS, 1) *
                  (recipe->anneal ? 1 - (step - 1) / recipe->steps : 1);
    float shrink = (float)recipe->weight_decay;
    float decay = (float)recipe->decay, momentum = (float)recipe->momentum,
          *weights = run->model->values, *squares = run->squares, *speeds = run->speeds;
#pragma omp simd
    for (size_t i = 0; i < WT_MODALITIES * run->model->network.weight_count; i++) {
        squares[i] = decay * squares[i] + (1 - decay) * gradient[i] * gradient[i] + 1e-20F;
        speeds[i] = momentum * speeds[i] + (1 - momentum) * gradient[i] + 1e-20F;
        weights[i] -= (float)rate * (speeds[i] / (sqrtf(squares[i]) + 1e-8F) + shrink * weights[i]);
    }
    if (recipe->centre)
        centre_filters(run->model, weights);
}

static json_t *describe_task(const wt_training *task) {
    return json_pack(
        "{so sI sO si si}", "recipe", wt_options_to_json(WT_RECIPE_OPTIONS, &task->recipe), "seed",
        (json_int_t)task->seed, "data", task->examples->checksum, "training_pairs",
        task->examples->training->len, "validation_pairs", task->examples->validation->len);
}

static bool save_checkpoint(const trainer *run, wt_error *error) {
    size_t size = run->model->value_count * sizeof(float);
    json_auto_t *description =
        json_pack("{ss si so sI sI sf sf}", "format", FORMAT, "version",
                  (int)run->task->examples->rule, "task", describe_task(run->task), "step",
                  (json_int_t)run->step, "last_gain", (json_int_t)run->last_gain, "lowest_loss",
                  run->lowest_loss, "loss_at_gain", run->loss_at_gain);
    g_autoptr(GString) state = g_string_new_len((const char *)run->model->values, (gssize)size);
    g_string_append_len(state, (const char *)run->squares, (gssize)(3 * size));
    return wt_write_bytes(run->task->checkpoint, wt_seal(description, state->str, state->len),
                          error);
}

bool wt_checkpoint_split_rule(const char *path, wt_split_rule *rule, wt_error *error) {
    *rule = WT_SPLIT_BY_CONTENT;
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return true;
    g_autoptr(GBytes) sealed = wt_file_read(path, 4 * (size_t)WT_MAX_MODEL_BYTES, error);
    for (int version = WT_SPLIT_BY_NAME; sealed && version <= VERSION; version++) {
        g_autoptr(GBytes) state = NULL;
        json_auto_t *stored = wt_unseal(sealed, FORMAT, version, &state, error);
        *rule = (wt_split_rule)version;
        if (stored)
            return true;
    }
    return sealed && wt_fail(error, "%s: %s", path, error->message);
}

static bool load_checkpoint(trainer *run, wt_error *error) {
    const char *path = run->task->checkpoint;
    g_autoptr(GBytes) sealed = wt_file_read(path, 4 * (size_t)WT_MAX_MODEL_BYTES, error);
    g_autoptr(GBytes) state = NULL;
    json_auto_t *stored = sealed ? wt_unseal(sealed, FORMAT, VERSION, &state, error) : NULL;
    json_auto_t *task = describe_task(run->task);
    size_t size = run->model->value_count * sizeof(float);
    if (!stored)
        return sealed && wt_fail(error, "%s: %s", path, error->message);
    if (!json_equal(task, json_object_get(stored, "task")) || g_bytes_get_size(state) != 4 * size)
        return wt_fail(
            error,
            "%s: is of other data or settings; give the same command to resume, or delete it",
            path);
    const char *bytes = g_bytes_get_data(state, NULL);
    memcpy(run->model->values, bytes, size);
    memcpy(run->squares, bytes + size, 3 * size);
    run->step = (size_t)json_integer_value(json_object_get(stored, "step"));
    run->last_gain = (size_t)json_integer_value(json_object_get(stored, "last_gain"));
    run->lowest_loss = wt_json_get_number(stored, "lowest_loss");
    run->loss_at_gain = wt_json_get_number(stored, "loss_at_gain");
    return true;
}

static void review(trainer *run) {
    double loss = validate(run, &(wt_distance_counts){0});
    if (loss < WORTHWHILE * run->loss_at_gain) {
        run->loss_at_gain = loss;
        run->last_gain = run->step;
    }
    if (loss < run->lowest_loss) {
        run->lowest_loss = loss;
        memcpy(run->best, run->model->values, run->model->value_count * sizeof(float));
    }
}

static void choose_background(wt_hash_model *model, const GPtrArray *examples, uint64_t seed) {
    /* Two excerpts make each score of the background set, since a song has more variety than one.
     */
    enum { SONGS = 2, CODES = WT_BACKGROUND_CODES / SONGS };
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "decoys");
    size_t frames = CODES * wt_network_stride(&model->network);
    WT_AUTO(wt_sequence) played = wt_sequence_new(frames, model->bins);
    WT_AUTO(wt_sequence) heard = wt_sequence_new(frames, model->bins);
    for (size_t i = 0; i < (size_t)WT_BACKGROUND_SCORES * SONGS; i++) {
        const wt_example *example = examples->pdata[gsl_rng_uniform_int(random, examples->len)];
        wt_example_draw(example, example, 0, model, frames, random,
                        (float *[]){played->values, heard->values});
        WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, WT_SCORE_MODALITY, played);
        for (size_t code = 0; code < CODES; code++)
            model->background[i / SONGS][i % SONGS * CODES + code] =
                wt_hash_code(wt_sequence_frame(embedded, code), model->bits);
    }
}

static void conclude(trainer *run) {
    wt_hash_model *model = run->model;
    wt_distance_counts counts = {0};
    memcpy(model->values, run->best, model->value_count * sizeof(float));
    choose_background(model, run->task->examples->training, run->task->seed);
    double loss = validate(run, &counts);
    wt_values matching = {counts.matching, model->bits + 1},
              other = {counts.other, model->bits + 1};
    json_object_update_new(model->record, describe_task(run->task));
    json_object_update_new(model->record,
                           json_pack("{sI so so so so}", "steps", (json_int_t)run->step,
                                     "validation_loss", wt_json_number(loss), "bhattacharyya",
                                     wt_json_number(wt_bhattacharyya(matching, other)), "matching",
                                     wt_json_numbers(matching.at, matching.count), "other",
                                     wt_json_numbers(other.at, other.count)));
}

wt_hash_model *wt_train(const wt_training *training, wt_error *error) {
    const wt_recipe *recipe = &training->recipe;
    WT_AUTO(wt_hash_model) model = wt_hash_model_new(&recipe->shape);
    WT_AUTO(wt_minibatch) batch = wt_minibatch_new(recipe, model, training->workers->threads);
    g_autofree float *memory = g_new0(float, 4 * model->value_count);
    trainer run = {training,
                   model,
                   batch,
                   0,
                   0,
                   G_MAXFLOAT,
                   G_MAXFLOAT,
                   memory,
                   memory + model->value_count,
                   memory + 2 * model->value_count};
    if (training->checkpoint && g_file_test(training->checkpoint, G_FILE_TEST_EXISTS)) {
        if (!load_checkpoint(&run, error))
            return NULL;
    } else {
        wt_initialize_model(model, training->seed);
        measure_features(&run);
        review(&run);
    }
    size_t steps = training->pause_at ? training->pause_at : (size_t)recipe->steps;
    while (run.step < steps && (run.step % VALIDATION_STEPS != 0 ||
                                run.step < run.last_gain + (size_t)recipe->patience)) {
        wt_worker_pool_report(training->workers, "training", run.step, steps);
        take_step(&run, memory + 3 * model->value_count);
        if (run.step % VALIDATION_STEPS != 0 && run.step != (size_t)recipe->steps)
            continue;
        review(&run);
        if (training->checkpoint && !save_checkpoint(&run, error))
            return NULL;
    }
    wt_worker_pool_report(training->workers, "training", steps, steps);
    conclude(&run);
    return g_steal_pointer(&model);
}
