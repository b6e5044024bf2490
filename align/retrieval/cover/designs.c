/* The parameters of cover retrieval, and their values in each named design. */
#include "align/retrieval/cover/blast.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_retrieval_design, cover.name)
#define STYLE(name) #name, offsetof(wt_retrieval_design, cover.style.name)
#define SEED_STYLE(name) "seed_" #name, offsetof(wt_retrieval_design, cover.seed_style.name)

const wt_option WT_COVER_OPTIONS[] = {
    {FIELD(method), WT_CHOICE("index", "exhaustive", "scan"),
     "find the short list by seeds and extensions, align every track, or scan codes"},
    {FIELD(features), WT_CHOICE("chroma", "letters"), "what is aligned and extended"},
    {FIELD(step), WT_INTEGER(1, 3), "stored frames, of 372 ms, in a frame"},
    {FIELD(tempos), WT_INTEGER(1, WT_MOST_TEMPOS), "tempos to try the query at"},
    {FIELD(tempo_ratio), WT_REAL(1.05, 1.4), "between one and the next"},
    {SEED_STYLE(smoothing), WT_REAL(1, 8), "stored frames behind a letter"},
    {SEED_STYLE(centring), WT_REAL(0, 1), "share of the passage's mean that it leaves out"},
    {FIELD(seed_length), WT_INTEGER(3, WT_LONGEST_WORD), "letters in a seed"},
    {FIELD(seed_spacing), WT_INTEGER(1, 4), "frames from one of them to the next"},
    {FIELD(doubt), WT_REAL(0, 0.5), "lead under which a letter's runner-up is tried too"},
    {FIELD(budget), WT_INTEGER(1, 100000), "hits for each track; the commonest seeds go first"},
    {FIELD(rarity), WT_REAL(0, 1), "exponent that weights rare seeds up"},
    {FIELD(band), WT_INTEGER(1, 24), "diagonals in half a cluster"},
    {FIELD(extensions), WT_INTEGER(0, WT_SEGMENT_ENTRIES),
     "tracks extended, for each 32,768 in the index"},
    {FIELD(clusters), WT_INTEGER(1, WT_MOST_CLUSTERS), "clusters of each"},

    {FIELD(extension_threshold), WT_REAL(0.1, 0.7), "similarity at which an extension gains"},
    {FIELD(extension_ceiling), WT_REAL(0.4, 3), "most that it gains or loses in a frame"},
    {FIELD(x_drop), WT_REAL(1, 12), "loss at which it stops"},
    {FIELD(seed_weight), WT_LOG_REAL(0.003, 1), "of a cluster beside its extension"},
    {FIELD(seed_discount), WT_REAL(0, 1.5), "exponent of what the track scores by chance"},
    {FIELD(scanned), WT_INTEGER(1, 1e9),
     "most tracks to scan; in a larger index, seeds choose them"},
    {FIELD(scan_keys), WT_INTEGER(1, 12), "the likeliest keys to scan each in"},
    {FIELD(scan_tempos), WT_INTEGER(1, WT_MOST_TEMPOS), "tempos to scan it at"},
    {FIELD(scan_tempo_ratio), WT_REAL(1.02, 1.4), "between one and the next"},
    {FIELD(rescanned), WT_REAL(0, 1), "share of the tracks that get more than the middle tempo"},
    {FIELD(scan_key_weight), WT_REAL(0, 1), "share of its score that a key loses for not fitting"},
    {FIELD(scan_threshold), WT_REAL(0, 0.6), "similarity at which a scan gains"},
    {FIELD(scan_gap), WT_REAL(0, 2), "its cost of skipping a frame"},
    {FIELD(scan_discount), WT_REAL(0, 2), "exponent of what the track scores by chance"},
    {FIELD(candidates), WT_INTEGER(0, 100000), "tracks aligned in the key and tempo that it found"},
    {STYLE(power), WT_REAL(0.2, 1.2), "exponent of the chroma's power"},
    {STYLE(smoothing), WT_REAL(1, 5), "stored frames behind a vector"},
    {STYLE(centring), WT_REAL(0, 1), "share of the passage's mean that it leaves out"},
    {STYLE(memory), WT_LOG_REAL(16, 600), "stored frames in that passage"},
    {STYLE(sharpening), WT_REAL(0, 0.8), "share of its neighbours that a pitch class loses"},
    {STYLE(quiet), WT_LOG_REAL(0.05, 2), "length under which a vector stays short"},
    {FIELD(context), WT_INTEGER(1, 12), "frames that are compared together"},
    {FIELD(threshold), WT_REAL(0.3, 1.6), "standard deviations at which they gain"},
    {FIELD(ceiling), WT_REAL(0.4, 2.5), "most that they gain or lose"},
    {FIELD(gap), WT_REAL(0, 2), "cost of skipping a frame"},
    {FIELD(jump), WT_REAL(0, 100), "cost of a local transposition; 0 for none"},
    {FIELD(keys), WT_INTEGER(1, 12), "without those, the likeliest keys to try"},
    {FIELD(discount), WT_REAL(0, 1.2), "exponent of what the tracks score by chance"},
    {FIELD(length_power), WT_REAL(0, 0.7), "exponent of the lengths that divide the score"},
    WT_RETRIEVAL_OPTIONS,
    {0},
};

/* From searches on the first half of covers80's works. */
static void set_version_1(wt_retrieval_design *design) {
    design->cover = (wt_cover_parameters){.step = 2,
                                          .tempos = 3,
                                          .tempo_ratio = 1.29,
                                          .seed_style = {0.5, 4.771, 0.4937, 60, 0, 0.1},
                                          .seed_length = 6,
                                          .seed_spacing = 2,
                                          .doubt = 0.06955,
                                          .budget = 100,
                                          .rarity = 0.3819,
                                          .band = 4,
                                          .extensions = 64,
                                          .clusters = 12,
                                          .extension_threshold = 0.2623,
                                          .extension_ceiling = 0.6627,
                                          .x_drop = 4.849,
                                          .seed_weight = 0.04697,
                                          .seed_discount = 0.9375,
                                          .scanned = 100000,
                                          .scan_keys = 3,
                                          .scan_tempos = 3,
                                          .scan_tempo_ratio = 1.2,
                                          .rescanned = 0.2,
                                          .scan_key_weight = 0.15,
                                          .scan_threshold = 0.2,
                                          .scan_gap = 0.85,
                                          .scan_discount = 0.45,
                                          .candidates = 1000,
                                          .style = {0.34, 2.1, 0.89, 47, 0.24, 0.49},
                                          .context = 6,
                                          .threshold = 0.81,
                                          .ceiling = 1.45,
                                          .gap = 0.38,
                                          .keys = 4,
                                          .discount = 0.63,
                                          .length_power = 0.36};
    design->shortlist = 100;
    design->calibration = (wt_calibration){44, 3};
    design->background = (wt_background_model){0};
}

/* Martin et al. (2012): frames of 743 ms that overlap by half, and words of 7 letters. */
static void set_paper(wt_retrieval_design *design) {
    wt_cover_parameters *paper = &design->cover;
    paper->features = WT_COVER_LETTERS;
    paper->step = paper->tempos = paper->seed_spacing = 1;
    paper->style = paper->seed_style = (wt_harmony_style){0.5, 2, 0, 60, 0, 0.1};
    paper->seed_length = 7;
    paper->seed_discount = paper->doubt = paper->rarity = paper->discount = paper->length_power = 0;
    paper->budget = 100000;
    paper->band = 8;
    paper->extensions = WT_SEGMENT_ENTRIES;
    paper->extension_threshold = 0.5;
    paper->extension_ceiling = 1;
    paper->seed_weight = 0.003;
    paper->gap = 1;
    paper->x_drop = 6;
    paper->jump = 10;
    design->shortlist = 0;
    design->calibration = (wt_calibration){70, 10};
}

void wt_set_cover_design(wt_retrieval_design *design, const char *name) {
    set_version_1(design);
    if (strcmp(name, "default") == 0) {
        design->cover.method = WT_COVER_SCAN;
        design->shortlist = 40;
        design->calibration = (wt_calibration){72, 5.28};
        design->background = (wt_background_model){49.2, 0.894, 1.12, 0};
    }
    if (g_str_has_prefix(name, "paper"))
        set_paper(design);
    if (strcmp(name, "paper-clusters") == 0)
        design->cover.extensions = 0;
    if (g_str_has_suffix(name, "exhaustive")) {
        design->cover.method = WT_COVER_EXHAUSTIVE;
        design->shortlist = 10;
    }
}
