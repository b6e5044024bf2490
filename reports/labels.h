/* Beats, notes and labels as text: an Audacity label track if `path` ends in .txt or .lab; LRC, SRT
 * or WebVTT if it ends in .lrc, .srt or .vtt; and otherwise CSV. */
#ifndef WT_REPORTS_LABELS_H
#define WT_REPORTS_LABELS_H

#include <glib.h>
#include <warptune/played.h>

/* Both list what `matched` plays of `score`. MusicXML adds columns for its printed bars. */
GString *wt_format_beats(const wt_midi *score, const wt_section_map *matched, bool downbeats_only,
                         const char *path);
GString *wt_format_notes(const wt_midi *score, const wt_section_map *matched,
                         const wt_played_note *notes, size_t count, const char *path);

GString *wt_format_labels(const wt_played_label *played, size_t count, const wt_label *labels,
                          const char *path, const wt_error *warnings);

#endif
