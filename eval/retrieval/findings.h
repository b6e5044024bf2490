/* What an evaluation measures of one kind of retrieval alone, beyond its ranks. */
#ifndef WT_EVAL_RETRIEVAL_FINDINGS_H
#define WT_EVAL_RETRIEVAL_FINDINGS_H

#include "eval/retrieval/evaluation.h"

/* Counts of each Hamming distance, {"matching", "other"}, and their "bhattacharyya" distance,
 * between the codes of up to 100 queries and their answers, as the aligner pairs them. */
json_t *wt_hash_findings(const wt_evaluation *evaluation, const wt_ground_truth *truth);

/* Against the labels in a .pv file beside each query, a pitch every 32 ms: {"files",
 * "voiced_frames", "within_half_semitone", "octave_errors", "missed", "false_alarms"}. Null if
 * there are none. */
json_t *wt_pitch_findings(const wt_evaluation *evaluation);

/* The first two tables of Martin et al. (2012): {"seeds": [{"length", "false_negatives",
 * "false_positives" and both with "_without_single"}], "words": [{"word", "share"}]}. */
json_t *wt_word_findings(const wt_evaluation *evaluation, const wt_ground_truth *truth);

#endif
