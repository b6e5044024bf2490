/* The formats of annotations: a reader for each family, and the writer of LRC, SRT and WebVTT. */
#ifndef WT_LABELS_FORMATS_H
#define WT_LABELS_FORMATS_H

#include <glib.h>
#include <warptune/labels.h>

/* The labels of one file, as they are found. */
typedef struct wt_label_list {
    const char *name; /* of the file */
    GArray *labels;   /* of wt_label, which own their texts */
} wt_label_list;

/* Adds a copy of `label`. Fails, naming the line, if it ends before it starts or lies too late. */
bool wt_label_list_add(wt_label_list *list, wt_label label, size_t line, wt_error *error);

/* Rows of times with no header: Audacity's labels, .lab files, beat lists, and Sonic Visualiser's
 * exports. `text` is cut into lines in place. */
bool wt_labels_from_rows(wt_label_list *list, char *text, wt_error *error);

/* Sonic Annotator's CSV: such rows after a column that names the audio file in its first cell. */
bool wt_labels_are_annotators(const char *text);
bool wt_labels_from_annotator(wt_label_list *list, const char *text, wt_error *error);

/* A table whose header names its columns. */
bool wt_labels_from_table(wt_label_list *list, const char *text, wt_error *error);

/* A layer in Sonic Visualiser's own XML, as in .svl files. */
bool wt_labels_from_svl(wt_label_list *list, const char *text, wt_error *error);

typedef enum wt_timed_format { WT_NOT_TIMED, WT_LRC, WT_SRT, WT_WEBVTT } wt_timed_format;

/* SRT and LRC have no escapes. So what a player would take for markup is broken up with this
 * invisible word joiner, which reading removes. */
#define WT_JOINER "\xE2\x81\xA0"
/* In SRT, libass hides whatever stands in braces. So they open with a full-width one. */
#define WT_SHOWN_BRACE "\xEF\xBD\x9B" WT_JOINER

wt_timed_format wt_timed_format_of_text(const char *text);
wt_timed_format wt_timed_format_of_path(const char *path);

/* `text` is cut into lines in place. */
bool wt_labels_from_timed_text(wt_label_list *list, char *text, wt_timed_format format,
                               wt_error *error);

/* The content of the file `path`, whose name must be that of one of the formats. */
GString *wt_timed_text_format(const wt_labels *labels, const char *path, const wt_error *warnings);

#endif
