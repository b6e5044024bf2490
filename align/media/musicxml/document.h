/* The XML of a score, plain or zipped, as a tree. Nothing outside the given bytes is ever loaded.
 */
#ifndef WT_MEDIA_MUSICXML_DOCUMENT_H
#define WT_MEDIA_MUSICXML_DOCUMENT_H

#include <glib.h>
#include <warptune/error.h>

typedef struct wt_xml {
    const char *name;
    const char *text; /* trimmed UTF-8; empty if it has children */
    struct wt_xml *child, *next;
    int line;
    const char *attributes[]; /* names and values in turn, and then NULL */
} wt_xml;

typedef struct wt_xml_document wt_xml_document;

/* Reads XML, or the score inside an .mxl archive. NULL on failure. */
wt_xml_document *wt_xml_document_parse(const void *bytes, size_t size, const char *name,
                                       wt_error *error);
void wt_xml_document_free(wt_xml_document *document);
WT_DEFINE_AUTO(wt_xml_document)

const wt_xml *wt_xml_root(const wt_xml_document *document);

/* The first child of that name, its text, and an attribute's value. Each takes NULL for `element`,
 * and gives NULL for what is not there. */
const wt_xml *wt_xml_child(const wt_xml *element, const char *name);
const char *wt_xml_text(const wt_xml *element, const char *child);
const char *wt_xml_attribute(const wt_xml *element, const char *name);

static inline bool wt_xml_is(const wt_xml *element, const char *name) {
    return g_str_equal(element->name, name);
}

static inline bool wt_xml_says(const wt_xml *element, const char *attribute, const char *value) {
    return g_strcmp0(wt_xml_attribute(element, attribute), value) == 0;
}

guint wt_xml_count(const wt_xml *element, const char *child);

/* The first of `element` and its later siblings that has this name. */
const wt_xml *wt_xml_find(const wt_xml *element, const char *name);

#define WT_XML_EACH(item, parent, name)                                                            \
    for (const wt_xml *item = wt_xml_child(parent, name); (item) != NULL;                          \
         (item) = wt_xml_find((item)->next, name))

#endif
