#include "align/retrieval/hash/spectra.h"
#include "eval/metrics/statistics.h"
#include "search/training/minibatch.h"
#include "search/training/trainer.h"
#include "tests/support.h"

static wt_recipe small_recipe(const char *preset) {
    wt_recipe recipe;
    assert_true(wt_recipe_preset(preset, &recipe, &(wt_error){0}));
    recipe.shape.filters = 3;
    recipe.shape.hidden_units = 24;
    recipe.batch = 6;
    recipe.length = 16;
    return recipe;
}

/* Along a random direction in each layer of each modality. */
static void check_gradient(const wt_recipe *recipe) {
    const float STEP = 4e-5F;
    WT_AUTO(wt_hash_model) model = wt_hash_model_new(&recipe->shape);
    wt_initialize_model(model, 1);
    WT_AUTO(wt_minibatch) batch = wt_minibatch_new(recipe, model, 1);
    g_autoptr(gsl_rng) random = wt_random_stream(1, "gradient");
    batch->codes.excerpts = 3;
    for (size_t i = 0; i < WT_MODALITIES * batch->codes.excerpts * batch->frames * model->bins; i++)
        batch->features[i % WT_MODALITIES][i / WT_MODALITIES] = (float)gsl_ran_gaussian(random, 1);
    g_autofree float *gradient = g_new(float, model->value_count);
    g_autofree float *weights = g_memdup2(model->values, model->value_count * sizeof(float));
    wt_minibatch_forward(batch);
    wt_minibatch_backward(batch, gradient);
    for (size_t i = 0; i < WT_MODALITIES * model->network.depth; i++) {
        const wt_layer *layer = &model->network.layers[i / WT_MODALITIES];
        size_t first = i % WT_MODALITIES * model->network.weight_count + layer->offset;
        size_t count = (wt_layer_inputs(layer) + 1) * layer->filters;
        float size = sqrtf(wt_dot(gradient + first, gradient + first, count) / (float)count);
        double losses[2], predicted = 0;
        for (int way = 0; way < 2; way++) {
            gsl_rng_set(random, i + 1);
            for (size_t k = first; k < first + count; k++) {
                /* Half of it follows the gradient, so that the change stands out of rounding. */
                float change = STEP * (gradient[k] / size + (float)gsl_ran_gaussian(random, 1));
                model->values[k] = weights[k] + (way ? change : -change);
                predicted += gradient[k] * change;
            }
            losses[way] = wt_minibatch_forward(batch);
        }
        memcpy(model->values, weights, model->value_count * sizeof(float));
        assert_near((losses[1] - losses[0]) / predicted, 1, 0.02);
    }
}

TEST(gradients_agree_with_finite_differences) {
    wt_recipe recipe = small_recipe("default");
    check_gradient(&recipe);
    recipe.own_negatives = false;
    recipe.shape.convolutions = 3;
    check_gradient(&recipe);
    recipe = small_recipe("paper");
    check_gradient(&recipe);
}

TEST(the_contrastive_loss_has_its_known_value) {
    float slopes[2][2];
    wt_code_pairs codes = {
        2, 1, 1, {(float[]){1, -1}, (float[]){0.5F, -1}}, {slopes[0], slopes[1]}};
    /* Matching pairs are 0.5 and 0 apart, and the others 2 and 1.5. */
    assert_near(wt_hash_loss(&(wt_recipe){.alpha = 0.5, .margin = 3}, &codes),
                (0.25 + 0.5 * (1 + 2.25)) / 2, 1e-6);
    assert_near(
        wt_bhattacharyya((wt_values){(double[]){2, 2, 0}, 3}, (wt_values){(double[]){0, 5, 5}, 3}),
        log(2), 1e-9);
}

static void write_pairs(void) {
    g_autoptr(GString) table = g_string_new("midi,audio,truth\n");
    write_text("same.csv", "midi_time,audio_time\n0,0\n16,16\n");
    for (uint64_t seed = 0; seed < 12; seed++) {
        g_autofree char *midi = g_strdup_printf("%d.mid", (int)seed);
        g_autofree char *audio = g_strdup_printf("%d.wav", (int)seed);
        WT_AUTO(wt_midi) song = wt_make_song(seed, 8);
        assert_true(
            wt_midi_write(song, midi, &(wt_error){0}) &&
            wt_play_song(
                song, (wt_playing){.tempo = 1, .transposition = (double)(seed % 3), .noise = 0.02},
                audio, &(wt_error){0}));
        g_string_append_printf(table, "%s,%s,%s\n", midi, audio, seed == 5 ? "" : "same.csv");
    }
    write_text("pairs.csv", table->str);
}

TEST(training_separates_pairs_and_resumes_to_the_same_model) {
    write_pairs();
    wt_error error = fresh_error();
    g_autoptr(GPtrArray) pairs = wt_pairs_read("pairs.csv", WT_TRUTH_OPTIONAL, &error);
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(2, &error);
    WT_AUTO(wt_design) design = wt_design_load("default", &error);
    wt_training training = {.recipe = small_recipe("default"), .seed = 1, .workers = workers};
    training.recipe.steps = 200;
    training.recipe.learning_rate = 0.004;
    training.recipe.augmentation = 0;
    WT_AUTO(wt_examples) examples = wt_examples_load(pairs, &training.recipe.shape, design,
                                                     WT_SPLIT_BY_CONTENT, workers, &error);
    assert_string_equal(warnings, "");
    assert_int_equal(((wt_example *)examples->training->pdata[0])->transposition, 2);
    training.examples = examples;
    WT_AUTO(wt_hash_model) whole = wt_train(&training, &error);
    assert_below(0.5, wt_json_get_number(whole->record, "bhattacharyya"));

    training.checkpoint = "checkpoint";
    training.pause_at = 130;
    WT_AUTO(wt_hash_model) paused = wt_train(&training, &error);
    assert_false(wt_hash_models_equal(whole, paused));
    training.pause_at = 0;
    WT_AUTO(wt_worker_pool) alone = wt_worker_pool_new(1, &error);
    training.workers = alone;
    WT_AUTO(wt_hash_model) resumed = wt_train(&training, &error);
    assert_true(wt_hash_models_equal(whole, resumed));
    training.seed = 2;
    assert_null(wt_train(&training, &error));
    assert_contains(error.message, "checkpoint: is of other data or settings");
}

TEST(a_song_in_two_pairs_files_stays_on_one_side) {
    write_pairs();
    assert_int_equal(
        run_program("sh", "-c",
                    "mkdir copies && cp *.mid *.wav same.csv copies &&"
                    " (head -1 pairs.csv; tail -n +2 pairs.csv | tac) >copies/pairs.csv"),
        0);
    wt_error error = fresh_error();
    g_autoptr(GPtrArray) pairs = wt_pairs_read("pairs.csv", WT_TRUTH_OPTIONAL, &error);
    g_ptr_array_extend_and_steal(pairs,
                                 wt_pairs_read("copies/pairs.csv", WT_TRUTH_OPTIONAL, &error));
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(2, &error);
    WT_AUTO(wt_design) design = wt_design_load("default", &error);
    wt_recipe recipe = small_recipe("default");
    WT_AUTO(wt_examples) examples =
        wt_examples_load(pairs, &recipe.shape, design, WT_SPLIT_BY_CONTENT, workers, &error);
    assert_int_equal(examples->validation->len, 6);
    for (guint i = 0; i < examples->validation->len * examples->training->len; i++) {
        const wt_example *held = examples->validation->pdata[i % examples->validation->len];
        const wt_example *used = examples->training->pdata[i / examples->validation->len];
        assert_memory_not_equal(held->recording->values, used->recording->values,
                                WT_PITCH_BINS * sizeof(float));
    }
}

TEST(the_papers_preset_is_tuned_stops_early_and_serves_an_index) {
    write_pairs();
    write_text("space.json", "{\"filters\": 3, \"hidden_units\": 16, \"hidden_layers\": 1, "
                             "\"convolutions\": 2, \"context\": 1}");
    assert_int_equal(warptune("train", "--pairs", "pairs.csv", "-o", "p.model", "--preset", "paper",
                              "--set", "batch=4", "--set", "length=24", "--set", "patience=1",
                              "--set", "steps=100", "--trials", "2", "--space", "space.json",
                              "--json"),
                     0);
    json_auto_t *record = output_line(0);
    assert_int_equal(json_array_size(json_object_get(record, "matching")), 17);
    assert_true(exists("p.model.work/trials.json") && !exists("p.model.checkpoint"));
    assert_int_equal(warptune("train", "--pairs", "pairs.csv", "-o", "q.model", "--preset", "paper",
                              "--set", "batch=4", "--set", "length=24", "--set", "patience=1",
                              "--set", "filters=2", "--set", "hidden_units=4", "--set",
                              "learning_rate=1e-5", "--json"),
                     0);
    json_auto_t *stopped = output_line(0);
    assert_near(wt_json_get_number(stopped, "steps"), 100, 0);
    assert_int_equal(warptune("index", "--kind", "match", "3.wav", "4.wav", "--model", "p.model",
                              "--design", "paper", "-o", "p.index"),
                     0);
    assert_int_equal(warptune("query", "p.index", "3.mid"), 0);
    assert_contains(last_stdout, "3.mid,1,3.wav,");
    assert_int_equal(warptune("index", "5.wav", "--model", "q.model", "-o", "p.index"), 1);
    assert_contains(last_stderr, "p.index: it was made with another model");
}

TEST(a_long_input_gets_the_same_codes_in_chunks) {
    enum { FRAMES = 1100 };
    wt_recipe recipe = small_recipe("default");
    recipe.shape.convolutions = 4;
    recipe.shape.context = 5;
    WT_AUTO(wt_hash_model) model = wt_hash_model_new(&recipe.shape);
    wt_initialize_model(model, 1);
    WT_AUTO(wt_sequence) features = wt_sequence_new(FRAMES, model->bins);
    for (size_t i = 0; i < FRAMES * model->bins; i++)
        features->values[i] = sinf((float)i * (float)(i % 7));
    WT_AUTO(wt_sequence) chunked = wt_hash_embed(model, 0, features);
    WT_AUTO(wt_pass) pass = wt_pass_new(&model->network);
    const float *whole = wt_pass_forward(pass, model->weights[0], features->values, FRAMES);
    for (size_t i = 0; i < chunked->frames * model->bits; i++)
        assert_near(chunked->values[i], whole[i], 1e-5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_agree_with_finite_differences),
        cmocka_unit_test(the_contrastive_loss_has_its_known_value),
        cmocka_unit_test(training_separates_pairs_and_resumes_to_the_same_model),
        cmocka_unit_test(a_song_in_two_pairs_files_stays_on_one_side),
        cmocka_unit_test(the_papers_preset_is_tuned_stops_early_and_serves_an_index),
        cmocka_unit_test(a_long_input_gets_the_same_codes_in_chunks),
    };
    return RUN_TESTS(tests);
}
