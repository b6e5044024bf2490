/* The listening evaluation of Raffel and Ellis (2016, section 6), for the user to carry out. */
#ifndef WT_REPORTS_LISTENING_H
#define WT_REPORTS_LISTENING_H

#include "align/base/json.h"
#include "eval/alignment/pairs.h"

/* Writes a stereo file for each pair, numbered in a random order, ratings.csv to fill in, and
 * key.csv with the hidden scores. Returns which pairs failed, or NULL. */
wt_failures *wt_listening_prepare(const GPtrArray *pairs, const wt_design *design,
                                  const wt_worker_pool *workers, uint64_t seed, const char *folder,
                                  wt_error *error);

/* Reads the ratings, writes the folder's report, and returns its figures. */
json_t *wt_listening_report(const char *folder, const char *ratings, wt_error *error);

#endif
