#include "align/base/table.h"
#include "align/labels/formats.h"

#include <string.h>

enum { START, END, DURATION, LABEL, VALUE, OTHER };

static const wt_table_schema SCHEMA = {{"time|start|start_time|onset|onset_time|begin|begin_time",
                                        "end|end_time|offset|offset_time|stop|stop_time|finish",
                                        "duration|dur|length", "label|text|name|annotation",
                                        "value", WT_TABLE_OTHER},
                                       1,
                                       false};

static bool is_blank(const wt_table *table, size_t column) {
    for (size_t row = 0; row < wt_table_rows(table); row++)
        if (*wt_table_text(table, row, column))
            return false;
    return true;
}

/* Where there are no labels, the values stand for them, or a column such as "chord" or "beat". */
static size_t label_column(const wt_table *table) {
    if (!is_blank(table, LABEL))
        return LABEL;
    return wt_table_has(table, VALUE) || wt_table_has(table, LABEL) ? VALUE : OTHER;
}

static bool read_times(const wt_table *table, size_t row, wt_label *label, wt_error *error) {
    double duration = 0;
    if (!wt_table_number(table, row, START, &label->start, error))
        return false;
    if (*wt_table_text(table, row, END))
        return wt_table_number(table, row, END, &label->end, error);
    if (*wt_table_text(table, row, DURATION) &&
        !wt_table_number(table, row, DURATION, &duration, error))
        return false;
    label->end = label->start + duration;
    return true;
}

static bool counts_frames(const char *text) {
    WT_AUTO(wt_table) table = wt_table_parse(
        text, "", &(wt_table_schema){{"frame|start_frame"}, 1, false}, &(wt_error){0});
    return table;
}

bool wt_labels_from_table(wt_label_list *list, const char *text, wt_error *error) {
    WT_AUTO(wt_table) table = wt_table_parse(text, list->name, &SCHEMA, error);
    if (!table && counts_frames(text))
        return wt_fail(error, "%s: its times are in sample frames; export them in seconds",
                       list->name);
    if (!table && strstr(error->message, "no header row"))
        return wt_fail(error,
                       "%s: starts with neither a time in seconds nor a header row that has "
                       "the column time or start",
                       list->name);
    if (!table)
        return false;
    size_t labels = label_column(table);
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        wt_label label = {.text = wt_table_text(table, row, labels)};
        if (g_str_equal(wt_table_text(table, row, START), "\\")) /* Audacity's frequencies */
            continue;
        if (!read_times(table, row, &label, error) ||
            !wt_label_list_add(list, label, wt_table_line(table, row), error))
            return false;
    }
    return true;
}
