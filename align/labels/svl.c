/* A .svl file has a <model> with a sample rate, and a <point> for each label, in sample frames. */
#include "align/base/text.h"
#include "align/labels/formats.h"

typedef struct svl_reader {
    wt_label_list *list;
    double rate;
    wt_error *error;
    bool failed;
} svl_reader;

/* Empty if the element lacks it. */
static const char *attribute(const char **names, const char **values, const char *name) {
    for (; *names; names++, values++)
        if (g_str_equal(*names, name))
            return *values;
    return "";
}

static bool add_point(svl_reader *reader, const char **names, const char **values, size_t line) {
    const char *length = attribute(names, values, "duration"),
               *text = attribute(names, values, "label");
    double frame = 0, frames = 0;
    if (!(reader->rate > 0) || !wt_text_number(attribute(names, values, "frame"), &frame) ||
        (*length && !wt_text_number(length, &frames)))
        return wt_fail(reader->error,
                       "%s: line %zu: a point needs a frame, and its model a sampleRate",
                       reader->list->name, line);
    wt_label label = {.start = frame / reader->rate,
                      .end = (frame + frames) / reader->rate,
                      .text = *text ? text : attribute(names, values, "value")};
    return wt_label_list_add(reader->list, label, line, reader->error);
}

static void start_element(GMarkupParseContext *context, const char *element, const char **names,
                          const char **values, gpointer data, GError **fault) {
    (void)fault;
    svl_reader *reader = data;
    if (g_str_equal(element, "model") &&
        !wt_text_number(attribute(names, values, "sampleRate"), &reader->rate))
        reader->rate = 0;
    if (g_str_equal(element, "point") && !reader->failed) {
        int line = 0;
        g_markup_parse_context_get_position(context, &line, NULL);
        reader->failed = !add_point(reader, names, values, (size_t)line);
    }
}

bool wt_labels_from_svl(wt_label_list *list, const char *text, wt_error *error) {
    static const GMarkupParser PARSER = {.start_element = start_element};
    svl_reader reader = {.list = list, .error = error};
    g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&PARSER, 0, &reader, NULL);
    g_autoptr(GError) fault = NULL;
    if (!g_markup_parse_context_parse(context, text, -1, &fault) ||
        !g_markup_parse_context_end_parse(context, &fault))
        return wt_fail(error, "%s: not valid XML: %s", list->name, fault->message);
    return !reader.failed &&
           (list->labels->len > 0 ||
            wt_fail(error, "%s: this XML has no points of a Sonic Visualiser layer", list->name));
}
