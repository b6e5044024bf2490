#ifndef WT_RETRIEVAL_MELODY_PARAMETERS_H
#define WT_RETRIEVAL_MELODY_PARAMETERS_H

enum { WT_MELODY_CASCADE, WT_MELODY_EXHAUSTIVE, WT_MELODY_NOTES };

typedef struct wt_melody_parameters {
    int method;
    double scan_period, scan_limit, scan_penalty;
    double period, limit, tolerance, penalty, drift, octave_cost;
    double rest_weight, attack_weight, repeat_weight, tempo_weight;
} wt_melody_parameters;

#endif
