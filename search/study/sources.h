/* Where a study's pairs come from: corrupted songs, or the user's own pairs files. A file that
 * cannot be used is recorded as skipped. */
#ifndef WT_SEARCH_STUDY_SOURCES_H
#define WT_SEARCH_STUDY_SOURCES_H

#include "search/study/study.h"

/* After "pairs", the name of the folder that a resumed study corrupts into. */
#define WT_RESUMED_SUFFIX ".resumed"

/* The request's usable songs as wt_found_file pointers, each content once, in the seed's order. The
 * caller owns the array. It writes no file. */
GPtrArray *wt_study_choose_songs(wt_study *study, const wt_error *warnings);

/* Reads the request's room and background, checks the changes against each preset, and listens to
 * the recordings that the pairs are to be like. It writes no file. */
bool wt_study_prepare_places(wt_study *study, wt_error *error);

/* What else decides how the pairs sound, as settings: the SoundFont that plays them, and roughly
 * the places that were heard. The caller owns the object. */
json_t *wt_study_describe_sound(const wt_study *study);

/* Adds a collection for each preset, whose files go to a folder of that name in `folder`. */
bool wt_study_corrupt(wt_study *study, const GPtrArray *songs, const char *folder, wt_error *error);

/* Adds a collection for each of the request's pairs files. */
bool wt_study_read_pairs(wt_study *study, wt_error *error);

#endif
