/* Distractors: made-up entries that resemble music. Each has a few sections that repeat. A section
 * is a passage of some other song at a new tempo, moved into the distractor's own key. */
#ifndef WT_EVAL_BENCH_DISTRACTORS_H
#define WT_EVAL_BENCH_DISTRACTORS_H

#include "eval/bench/material.h"

/* The data of the `number`-th, which depends on nothing but the arguments. The pools take turns. */
GBytes *wt_make_distractor(const wt_retrieval_design *design, const wt_material *material,
                           size_t number, double seconds);

#endif
