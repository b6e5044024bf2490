#include "search/training/recipe.h"

#include "align/dtw/paper_parameters.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_recipe, name)

const wt_option WT_RECIPE_OPTIONS[] = {
    WT_HASH_SHAPE_OPTIONS,
    {FIELD(loss), WT_CHOICE("contrastive", "softmax"), "the paper's, or against the whole batch"},
    {FIELD(alpha), WT_REAL(0.05, 4), "contrastive: weight of the mismatched pairs"},
    {FIELD(margin), WT_REAL(0.5, 12), "contrastive: distance at which they are far enough"},
    {FIELD(temperature), WT_LOG_REAL(0.03, 1), "softmax: scale of the mean agreement of bits"},
    {FIELD(learning_rate), WT_LOG_REAL(1e-5, 1e-2), "of RMSProp"},
    {FIELD(decay), WT_REAL(0.5, 0.999), "of its mean squares"},
    {FIELD(momentum), WT_REAL(0, 0.99), "of its steps"},
    {FIELD(weight_decay), WT_REAL(0, 2), "pull of the weights towards 0"},
    {FIELD(centre), WT_FLAG, "keep the sum of each later filter at 0"},
    {FIELD(anneal), WT_FLAG, "lower the rate to 0 over the steps"},
    {FIELD(steps), WT_INTEGER(1, 10000000), "most minibatches"},
    {FIELD(patience), WT_INTEGER(1, 10000000), "steps after the last gain of 1% in validation"},
    {FIELD(batch), WT_INTEGER(4, 128), "excerpts in a minibatch"},
    {FIELD(length), WT_INTEGER(16, 128), "frames in an excerpt"},
    {"rival_moments", offsetof(wt_recipe, own_negatives), WT_FLAG,
     "softmax: also tell an excerpt's own codes apart"},
    {"disguise", offsetof(wt_recipe, augmentation), WT_REAL(0, 2),
     "augmentation: strength of added voices, noise, echo and colour"},
    {0},
};

bool wt_recipe_preset(const char *name, wt_recipe *recipe, wt_error *error) {
    *recipe = (wt_recipe){.shape = {.time_scale = WT_TIME_BEATS,
                                    .convolutions = 2,
                                    .filters = 16,
                                    .filter_frames = 5,
                                    .filter_semitones = 12,
                                    .context = 1,
                                    .hidden_layers = 2,
                                    .hidden_units = 2048},
                          .loss = WT_LOSS_CONTRASTIVE,
                          .alpha = 0.5,
                          .margin = 4,
                          .temperature = 0.1,
                          .learning_rate = 0.001,
                          .decay = 0.65,
                          .steps = 100000,
                          .patience = 1000,
                          .batch = 50,
                          .length = 100};
    if (strcmp(name, "paper") == 0)
        return true;
    recipe->shape = (wt_hash_shape){.time_scale = WT_TIME_FRAMES,
                                    .wide_codes = 1,
                                    .convolutions = 2,
                                    .filters = 20,
                                    .filter_frames = 3,
                                    .filter_semitones = 15,
                                    .fold = true,
                                    .in_c = true,
                                    .context = 3,
                                    .hidden_layers = 1,
                                    .hidden_units = 224};
    recipe->loss = WT_LOSS_SOFTMAX;
    recipe->decay = 0.99;
    recipe->learning_rate = 0.0025;
    recipe->weight_decay = 0.4;
    recipe->anneal = recipe->centre = true;
    recipe->steps = recipe->patience = 9000;
    recipe->batch = recipe->length = 40;
    recipe->augmentation = 0.45;
    recipe->momentum = 0.9;
    recipe->own_negatives = true;
    return strcmp(name, "default") == 0 ||
           wt_fail(error, "unknown preset \"%s\"; the presets are default and paper", name);
}
