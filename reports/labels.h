/* Named moments and spans of a score, carried into a recording's time. */
#ifndef WT_REPORTS_LABELS_H
#define WT_REPORTS_LABELS_H

#include <glib.h>
#include <warptune/midi.h>

/* An Audacity label track if `path` ends in .txt, and otherwise CSV. Whatever starts outside the
 * map is left out. */
GString *wt_labels_beats(const wt_midi *score, const wt_time_map *map, bool downbeats_only,
                         const char *path);
GString *wt_labels_notes(const wt_midi *score, const wt_time_map *map, const char *path);

/* The user's own, from an Audacity label track or a table of time or start, end and label. */
GString *wt_labels_carry(const char *source, const wt_time_map *map, const char *path,
                         wt_error *error);

#endif
