/* Beats, notes and carried labels as text: an Audacity label track if `path` ends in .txt or .lab,
 * and otherwise CSV. */
#ifndef WT_REPORTS_LABELS_H
#define WT_REPORTS_LABELS_H

#include <glib.h>
#include <warptune/played.h>

GString *wt_format_beats(const wt_played_beat *beats, size_t count, const char *path);
GString *wt_format_notes(const wt_played_note *notes, size_t count, const char *path);
GString *wt_format_labels(const wt_played_label *played, size_t count, const wt_label *labels,
                          const char *path);

#endif
