#include "align/labels/formats.h"

#include <math.h>
#include <warptune/limits.h>

bool wt_label_list_add(wt_label_list *list, wt_label label, size_t line, wt_error *error) {
    if (!(fmax(fabs(label.start), fabs(label.end)) <= WT_MAX_SECONDS))
        return wt_fail(error,
                       "%s: line %zu: a time is past the limit of %d hours; times are in seconds",
                       list->name, line, WT_MAX_HOURS);
    if (label.end < label.start)
        return wt_fail(error, "%s: line %zu: the label ends at %g s, before it starts at %g s",
                       list->name, line, label.end, label.start);
    if (list->labels->len == WT_MAX_TABLE_ROWS)
        return wt_fail(error, "%s: more than the limit of %d rows", list->name, WT_MAX_TABLE_ROWS);
    label.text = g_strdup(label.text);
    g_array_append_val(list->labels, label);
    return true;
}
