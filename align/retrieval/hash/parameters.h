#ifndef WT_RETRIEVAL_HASH_PARAMETERS_H
#define WT_RETRIEVAL_HASH_PARAMETERS_H

#include <stdbool.h>

typedef struct wt_match_parameters {
    int keys, penalty, aligner;
    bool soft, skips;
    double key_margin, key_weight, gully, discount, hash_weight;
} wt_match_parameters;

#endif
