/* The readers of annotations, one for each family of formats. */
#ifndef WT_LABELS_READERS_H
#define WT_LABELS_READERS_H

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

#endif
