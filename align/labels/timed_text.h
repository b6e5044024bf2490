/* LRC, SRT and WebVTT. */
#ifndef WT_LABELS_TIMED_TEXT_H
#define WT_LABELS_TIMED_TEXT_H

#include "align/labels/readers.h"

typedef enum wt_timed_format { WT_NOT_TIMED, WT_LRC, WT_SRT, WT_WEBVTT } wt_timed_format;

/* SRT and LRC have no escapes. So what a player would take for markup is broken up with this
 * invisible word joiner, which reading removes. */
#define WT_JOINER "\xE2\x81\xA0"

wt_timed_format wt_timed_format_of_text(const char *text);
wt_timed_format wt_timed_format_of_path(const char *path);

/* `text` is cut into lines in place. */
bool wt_labels_from_timed_text(wt_label_list *list, char *text, wt_timed_format format,
                               wt_error *error);

/* The content of the file `path`, whose name must be that of one of the formats. */
GString *wt_timed_text_format(const wt_labels *labels, const char *path, const wt_error *warnings);

#endif
