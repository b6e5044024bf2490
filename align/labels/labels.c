/* Chooses the reader of an annotation file, by its content. */
#include "align/base/files.h"
#include "align/base/guard.h"
#include "align/base/text.h"
#include "align/labels/formats.h"
#include "align/labels/rows.h"

#include <string.h>
#include <warptune/limits.h>

static bool read_any(wt_label_list *list, char *text, wt_error *error) {
    char first = text[strspn(text, " \t\r\n")];
    if (first == '<')
        return wt_labels_from_svl(list, text, error);
    wt_timed_format format = wt_timed_format_of_text(text);
    if (format != WT_NOT_TIMED)
        return wt_labels_from_timed_text(list, text, format, error);
    if (wt_labels_are_annotators(text))
        return wt_labels_from_annotator(list, text, error);
    int times = wt_rows_opening_times(text);
    if (times > 1 && first != '#')
        return wt_labels_from_rows(list, text, error);
    /* A comment may be a header, and a title may start with a number. */
    bool bare = times > 0;
    wt_error table_error = wt_error_fork(error);
    if (wt_labels_from_table(list, text, bare ? &table_error : error))
        return true;
    return bare && (list->labels->len == 0 ? wt_labels_from_rows(list, text, error)
                                           : wt_fail(error, "%s", table_error.message));
}

wt_labels *wt_labels_parse(const void *bytes, size_t size, const char *name, wt_error *error) {
    g_autofree char *text = wt_text_decode(size ? bytes : "", size, name, error);
    if (!text)
        return NULL;
    wt_label_list list = {name, g_array_new(FALSE, FALSE, sizeof(wt_label))};
    bool read = read_any(&list, text, error);
    WT_AUTO(wt_labels) result = g_new(wt_labels, 1);
    result->count = list.labels->len;
    result->labels = (wt_label *)(void *)g_array_free(list.labels, FALSE);
    if (!read)
        return NULL;
    bool unicode = true;
    for (size_t i = 0; i < result->count; i++)
        unicode &= g_utf8_validate(result->labels[i].text, -1, NULL) != FALSE;
    if (!unicode)
        wt_warn(error, "%s: its labels are not UTF-8, and were copied byte for byte", name);
    return g_steal_pointer(&result);
}

wt_labels *wt_labels_read(const char *path, wt_error *error) {
    wt_guard_input(path);
    g_autoptr(GBytes) bytes = wt_file_read(path, WT_MAX_TABLE_BYTES, error);
    if (!bytes)
        return NULL;
    return wt_labels_parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), path, error);
}

void wt_labels_free(wt_labels *labels) {
    if (!labels)
        return;
    for (size_t i = 0; i < labels->count; i++)
        g_free((char *)labels->labels[i].text);
    g_free(labels->labels);
    g_free(labels);
}
