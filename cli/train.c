#include "align/base/output.h"
#include "align/dtw/method.h"
#include "cli/commands.h"
#include "eval/alignment/corpus.h"
#include "search/engine/circumstances.h"
#include "search/training/trainer.h"
#include "search/tuning/tuning.h"

#include <glib/gstdio.h>
#include <math.h>

enum { EXCERPT_SECONDS = 45 };

typedef struct request {
    char *output, *preset, *space, *credit, **pairs;
    int trials;
} request;

static void request_clear(request *asked) {
    g_free(asked->output);
    g_free(asked->preset);
    g_free(asked->space);
    g_free(asked->credit);
    g_strfreev(asked->pairs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static bool render_songs(cli *run, const char *folder, GPtrArray *pairs) {
    wt_corrupter corrupter = {.preset = "human", .seed = (uint64_t)run->seed};
    wt_corruption_preset(corrupter.preset, &corrupter.corruption, &run->error);
    corrupter.corruption.excerpt = EXCERPT_SECONDS;
    if (!run->recording_font)
        run->recording_font = wt_soundfont_new(wt_other_soundfont(&run->error));
    corrupter.soundfont = run->recording_font;
    g_autoptr(GPtrArray) songs =
        wt_find_files((const char *const *)run->operands, WT_MIDI_EXTENSIONS, &run->error);
    WT_AUTO(wt_failures) failures = NULL;
    g_autoptr(GArray) takes = wt_takes_of(songs, &corrupter);
    GPtrArray *made = wt_corpus_write(takes, folder, run->workers, &failures, &run->error);
    if (!made)
        return false;
    cli_list_skipped(failures);
    for (guint i = made->len; i-- > 0;)
        if (failures->messages[i])
            g_ptr_array_remove_index(made, i);
    g_ptr_array_extend_and_steal(pairs, made);
    return true;
}

static bool gather_pairs(cli *run, const request *asked, const char *folder, GPtrArray *pairs) {
    for (char **file = asked->pairs; file && *file; file++) {
        GPtrArray *listed = wt_pairs_read(*file, WT_TRUTH_OPTIONAL, &run->error);
        if (!listed)
            return false;
        g_ptr_array_extend_and_steal(pairs, listed);
    }
    return !run->operands || render_songs(run, folder, pairs);
}

static bool try_recipe(void *context, wt_measurement *result, wt_error *error) {
    wt_training trial = *(const wt_training *)context;
    wt_worker_pool silent = *trial.workers;
    silent.progress = NULL;
    trial.workers = &silent;
    trial.checkpoint = NULL;
    WT_AUTO(wt_hash_model) model = wt_train(&trial, error);
    result->value = model ? -wt_json_get_number(model->record, "bhattacharyya") : (double)NAN;
    return model;
}

static bool tune_recipe(cli *run, const request *asked, const char *folder, wt_training *training) {
    /* The examples depend on the first, and the others only cost time. */
    static const char *const FIXED[] = {"time_scale",    "bits",   "fold",     "centre", "in_c",
                                        "rival_moments", "loss",   "anneal",   "steps",  "patience",
                                        "batch",         "length", "disguise", NULL};
    json_auto_t *circumstances = json_pack(
        "{sI so so}", "validation pairs", (json_int_t)training->examples->validation->len, "design",
        wt_design_to_json(run->design), "soundfonts", wt_describe_soundfonts(run->workers));
    wt_tuning tuning = {
        .request = {folder, asked->space, (size_t)asked->trials, training->seed, run->workers},
        .table = WT_RECIPE_OPTIONS,
        .object = &training->recipe,
        .start_at_object = true,
        .fixed = FIXED,
        .subject = training->examples->checksum,
        .circumstances = circumstances,
        .measure = try_recipe,
        .context = training};
    return wt_tune(&tuning, &(wt_measurement){0}, &run->error);
}

static int train(cli *run, const request *asked, wt_training *training) {
    g_autofree char *folder = g_strconcat(asked->output, ".work", NULL);
    g_autofree char *checkpoint = g_strconcat(asked->output, ".checkpoint", NULL);
    g_autoptr(GPtrArray) pairs = wt_pairs_new();
    wt_split_rule rule = WT_SPLIT_BY_CONTENT;
    run->design = wt_design_load(run->design_name ? run->design_name : "default", &run->error);
    if (!run->design || !wt_checkpoint_split_rule(checkpoint, &rule, &run->error))
        return cli_fail(run);
    if (rule == WT_SPLIT_BY_NAME)
        wt_warn(&run->error,
                "%s: keeps the split of an earlier warptune, which may validate on songs that it "
                "trains on; delete it to start afresh",
                checkpoint);
    WT_AUTO(wt_examples) examples =
        gather_pairs(run, asked, folder, pairs)
            ? wt_examples_load(pairs, &training->recipe.shape, run->design, rule, run->workers,
                               &run->error)
            : NULL;
    training->examples = examples;
    training->checkpoint = checkpoint;
    WT_AUTO(wt_hash_model) model =
        examples && (!asked->trials || tune_recipe(run, asked, folder, training))
            ? wt_train(training, &run->error)
            : NULL;
    if (model && asked->credit)
        json_object_set_new(model->record, "credit", wt_json_text(asked->credit));
    if (!model || !wt_write_bytes(asked->output, wt_hash_model_seal(model), &run->error))
        return cli_fail(run);
    g_unlink(checkpoint);
    if (run->json)
        cli_print_json(json_incref(model->record));
    else
        printf("%.0f steps on %u pairs. On %u others: loss %.3f, Bhattacharyya distance %.3f.\n",
               wt_json_get_number(model->record, "steps"), examples->training->len,
               examples->validation->len, wt_json_get_number(model->record, "validation_loss"),
               wt_json_get_number(model->record, "bhattacharyya"));
    return CLI_SUCCESS;
}

int cli_train(cli *run) {
    g_auto(request) asked = {0};
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &asked.output, "The model; the same command resumes it", "FILE"),
        CLI_TEXTS("pairs", &asked.pairs, "Also train on these pairs; may be repeated", "PAIRS.csv"),
        CLI_TEXT("design", 0, &run->design_name, "Aligns the pairs that have no truth (default)",
                 "DESIGN"),
        CLI_TEXT("preset", 0, &asked.preset, "default or paper", "NAME"),
        CLI_TEXTS("set", &run->assignments, "Change a parameter of the preset", "NAME=VALUE"),
        CLI_COUNT("trials", &asked.trials, "First tune the parameters, in this many trainings"),
        CLI_TEXT("space", 0, &asked.space, "A JSON file that narrows those trials", "FILE"),
        CLI_TEXT("credit", 0, &asked.credit, "A note on the data, kept in the model", "TEXT"),
        {0}};
    wt_training training = {0};
    g_autoptr(GString) epilogue = g_string_new("\nParameters, as in the preset default:\n");
    wt_recipe_preset("default", &training.recipe, &run->error);
    wt_options_describe(WT_RECIPE_OPTIONS, &training.recipe, epilogue);
    int status = cli_parse(
        run, &(cli_syntax){"[MIDI...] -o MODEL",
                           "Trains the hashes of index --kind match, on renderings of MIDI files "
                           "or on your own pairs.",
                           "train songs/ --pairs train.csv -o my.model --set steps=2000", 0, -1,
                           CLI_ALIGNING | CLI_SEED | CLI_JSON, options, epilogue->str});
    if (status != CLI_SUCCESS)
        return status;
    if (!asked.output || (!run->operands && !asked.pairs) || (asked.space && !asked.trials))
        return cli_usage(run, "%s",
                         !asked.output ? "-o must name the model"
                         : asked.space ? "--space needs --trials"
                                       : "give MIDI files or --pairs");
    bool valid =
        wt_recipe_preset(asked.preset ? asked.preset : "default", &training.recipe, &run->error);
    for (char **assignment = run->assignments; valid && assignment && *assignment; assignment++)
        valid = wt_options_assign(WT_RECIPE_OPTIONS, &training.recipe, *assignment, &run->error);
    training.seed = (uint64_t)run->seed;
    training.workers = run->workers;
    return valid ? train(run, &asked, &training) : cli_usage(run, "%s", run->error.message);
}
