/* libxml2's own tree takes up to thirty times the file's size, and cannot be limited, so a small
 * one is built from its events. It is given no handler that could load a DTD or an entity. */
#include "align/media/musicxml/document.h"

#include "align/base/text.h"

#include <libxml/HTMLparser.h>
#include <string.h>
#include <warptune/limits.h>
#include <zip.h>

enum { CHUNK = 1 << 16, DEEPEST = 64, MOST_ATTRIBUTES = 200, LONGEST_INDEX = 1 << 20 };

struct wt_xml_document {
    GPtrArray *elements; /* the root is first */
    GStringChunk *strings;
};

typedef struct builder {
    wt_xml_document *document;
    xmlParserCtxt *parser;
    wt_xml *open[DEEPEST], *closed; /* the element that ended last, if none has started since */
    size_t depth;
    GString *text;
    const char *name;
    wt_error *error;
    bool failed;
} builder;

static const char *keep_name(const builder *tree, const xmlChar *name) {
    return g_string_chunk_insert_const(tree->document->strings, (const char *)name);
}

static void start_element(void *context, const xmlChar *name, const xmlChar *prefix,
                          const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                          int count, int defaulted, const xmlChar **attributes) {
    enum { NAME, VALUE = 3, VALUE_END, FIELDS }; /* of each attribute */
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted;
    builder *tree = context;
    if (!tree->failed && tree->depth == DEEPEST)
        tree->failed = !wt_fail(tree->error, "%s: its XML is nested past the limit of %d levels",
                                tree->name, DEEPEST);
    if (tree->failed)
        return;
    wt_xml *element = g_malloc0(sizeof *element + (2 * (size_t)count + 1) * sizeof(char *));
    g_ptr_array_add(tree->document->elements, element);
    element->name = keep_name(tree, name);
    element->text = "";
    element->line = tree->parser->input->line;
    for (const char **slot = element->attributes; count-- > 0; attributes += FIELDS) {
        *slot++ = keep_name(tree, attributes[NAME]);
        *slot++ =
            g_string_chunk_insert_len(tree->document->strings, (const char *)attributes[VALUE],
                                      attributes[VALUE_END] - attributes[VALUE]);
    }
    if (tree->depth > 0)
        *(tree->closed ? &tree->closed->next : &tree->open[tree->depth - 1]->child) = element;
    tree->open[tree->depth++] = element;
    tree->closed = NULL;
    g_string_truncate(tree->text, 0);
}

static void end_element(void *context, const xmlChar *name, const xmlChar *prefix,
                        const xmlChar *uri) {
    (void)name, (void)prefix, (void)uri;
    builder *tree = context;
    if (tree->failed)
        return;
    tree->closed = tree->open[--tree->depth];
    if (!tree->closed->child && tree->text->len > 0)
        tree->closed->text =
            g_strstrip(g_string_chunk_insert(tree->document->strings, tree->text->str));
}

static void add_text(void *context, const xmlChar *text, int length) {
    builder *tree = context;
    if (!tree->closed)
        g_string_append_len(tree->text, (const char *)text, length);
}

/* MusicXML's DTD names the accented letters, as HTML does. */
static void add_named_letter(void *context, const xmlChar *name) {
    const htmlEntityDesc *letter = htmlEntityLookup(name);
    if (letter)
        g_string_append_unichar(((builder *)context)->text, letter->value);
}

static void note_fault(void *context, const xmlError *fault) {
    builder *tree = context;
    const char *cause = fault->message ? fault->message : "";
    if (fault->level == XML_ERR_FATAL && !tree->failed)
        tree->failed = !wt_fail(tree->error, "%s: line %d: not valid XML: %.*s", tree->name,
                                fault->line, (int)strcspn(cause, "\n"), cause);
}

/* Editors save a file in another encoding and leave its declaration, so that counts only where the
 * bytes are not Unicode. */
static char *as_utf8(const void *bytes, size_t size, const char *name, wt_error *error) {
    g_autofree char *text = wt_text_decode(bytes, size, name, error);
    const char *bad = NULL;
    if (!text || g_utf8_validate(text, -1, &bad))
        return g_steal_pointer(&text);
    char encoding[32] = "UTF-8";
    const char *declared = g_strstr_len(text, (gssize)strcspn(text, ">"), "encoding");
    if (declared)
        sscanf(declared, "encoding%*[ =\"']%31[A-Za-z0-9_.-]", encoding);
    bool wide = g_ascii_strncasecmp(encoding, "UTF", 3) == 0;
    char *converted = wide ? NULL : g_convert(text, -1, "UTF-8", encoding, NULL, NULL, NULL);
    int line = 1;
    for (const char *each = text; each < bad; each++)
        line += *each == '\n';
    if (!converted)
        wt_fail(error, "%s: line %d is not in the file's encoding, %s; save it as UTF-8", name,
                line, encoding);
    return converted;
}

static bool build(builder *tree, const char *text) {
    static gsize started;
    if (g_once_init_enter(&started)) {
        xmlInitParser();
        g_once_init_leave(&started, 1);
    }
    xmlSAXHandler events = {.initialized = XML_SAX2_MAGIC,
                            .startElementNs = start_element,
                            .endElementNs = end_element,
                            .characters = add_text,
                            .ignorableWhitespace = add_text,
                            .reference = add_named_letter,
                            .serror = (xmlStructuredErrorFunc)note_fault};
    tree->parser = xmlCreatePushParserCtxt(&events, tree, NULL, 0, NULL);
    if (!tree->parser)
        return wt_fail(tree->error, "%s: out of memory", tree->name);
    xmlCtxtUseOptions(tree->parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
    for (size_t left = strlen(text), count = 0; left > 0 && !tree->failed; left -= count) {
        count = MIN(left, CHUNK);
        xmlParseChunk(tree->parser, text, (int)count, false);
        text += count;
    }
    if (!tree->failed && tree->depth > 0)
        tree->failed = !wt_fail(tree->error, "%s: truncated: it ends inside <%.60s>", tree->name,
                                tree->open[tree->depth - 1]->name);
    xmlParseChunk(tree->parser, NULL, 0, true);
    xmlFreeParserCtxt(tree->parser);
    return !tree->failed && (tree->closed || wt_fail(tree->error, "%s: not valid XML", tree->name));
}

/* Refuses a bomb before it is parsed. libxml2 takes quadratic time in one element's attributes. */
static bool check_markup(const char *text, const char *name, wt_error *error) {
    if (strstr(text, "<!ENTITY") || strstr(text, "<!ATTLIST"))
        return wt_fail(error,
                       "%s: declares an XML entity or attribute of its own; those are never loaded",
                       name);
    size_t total = 0, attributes = 0;
    for (; (text = strpbrk(text, "<=")); text++) {
        bool attribute = *text == '=' && strchr("\"' \t\r\n", text[1]);
        attributes = *text == '<' ? 0 : attributes + attribute;
        total += attribute || (*text == '<' && text[1] != '/');
        if (total > WT_MAX_MUSICXML_ELEMENTS || attributes > MOST_ATTRIBUTES)
            return wt_fail(
                error,
                "%s: past the limit of %d XML elements and attributes, with %d on one element",
                name, WT_MAX_MUSICXML_ELEMENTS, MOST_ATTRIBUTES);
    }
    return true;
}

static wt_xml_document *parse_xml(const void *bytes, size_t size, const char *name,
                                  wt_error *error) {
    g_autofree char *text = as_utf8(bytes, size, name, error);
    if (!text || !check_markup(text, name, error))
        return NULL;
    WT_AUTO(wt_xml_document) document = g_new(wt_xml_document, 1);
    *document =
        (wt_xml_document){g_ptr_array_new_with_free_func(g_free), g_string_chunk_new(CHUNK)};
    g_autoptr(GString) pending = g_string_new(NULL);
    builder tree = {.document = document, .text = pending, .name = name, .error = error};
    return build(&tree, text + strspn(text, " \t\r\n")) ? g_steal_pointer(&document) : NULL;
}

/* No more is unpacked than the archive states, which may be a lie. */
static wt_xml_document *parse_member(zip_t *archive, zip_uint64_t index, size_t limit,
                                     const char *name, wt_error *error) {
    zip_stat_t facts = {0};
    zip_stat_index(archive, index, 0, &facts);
    if (facts.size > limit) {
        wt_fail(error, "%s: unpacks to more than the limit of %zu MiB", name, limit >> 20);
        return NULL;
    }
    g_autofree char *bytes = g_try_malloc(facts.size + 1);
    zip_file_t *member = bytes ? zip_fopen_index(archive, index, 0) : NULL;
    bool whole = member && zip_fread(member, bytes, facts.size) == (zip_int64_t)facts.size &&
                 zip_fread(member, bytes + facts.size, 1) == 0;
    if (member)
        zip_fclose(member);
    if (whole)
        return parse_xml(bytes, facts.size, name, error);
    wt_fail(error, "%s: cannot be unpacked: %s", name,
            !bytes   ? "out of memory"
            : member ? "it is damaged, or not of the size that it states"
                     : zip_strerror(archive));
    return NULL;
}

/* The member that the archive's index names, or else its first XML file; or -1. */
static zip_int64_t find_score(zip_t *archive) {
    zip_int64_t index = zip_name_locate(archive, "META-INF/container.xml", ZIP_FL_NOCASE);
    WT_AUTO(wt_xml_document) container =
        index < 0 ? NULL
                  : parse_member(archive, (zip_uint64_t)index, LONGEST_INDEX, "", &(wt_error){0});
    const wt_xml *files = container ? wt_xml_child(wt_xml_root(container), "rootfiles") : NULL;
    const char *path = wt_xml_attribute(wt_xml_child(files, "rootfile"), "full-path");
    if (path && (index = zip_name_locate(archive, path, 0)) >= 0)
        return index;
    for (index = 0; index < zip_get_num_entries(archive, 0); index++) {
        path = zip_get_name(archive, (zip_uint64_t)index, 0);
        g_autofree char *lower = g_ascii_strdown(path ? path : "", -1);
        if (g_str_has_suffix(lower, "xml") && !strstr(lower, "meta-inf/") &&
            !strstr(lower, "__macosx/"))
            return index;
    }
    return -1;
}

wt_xml_document *wt_xml_document_parse(const void *bytes, size_t size, const char *name,
                                       wt_error *error) {
    if (size > WT_MAX_MUSICXML_BYTES) {
        wt_fail(error, "%s: larger than the limit of %d MiB", name, WT_MAX_MUSICXML_BYTES >> 20);
        return NULL;
    }
    if (size < 2 || memcmp(bytes, "PK", 2) != 0)
        return parse_xml(bytes, size, name, error);
    zip_source_t *source = zip_source_buffer_create(bytes, size, 0, NULL);
    zip_t *archive = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (!archive) {
        zip_source_free(source);
        wt_fail(error, "%s: cannot be unpacked: the archive is truncated or damaged", name);
        return NULL;
    }
    zip_int64_t index = find_score(archive);
    if (index < 0)
        wt_fail(error, "%s: the archive holds no MusicXML file", name);
    wt_xml_document *document =
        index < 0 ? NULL
                  : parse_member(archive, (zip_uint64_t)index, WT_MAX_MUSICXML_BYTES, name, error);
    zip_discard(archive);
    return document;
}

void wt_xml_document_free(wt_xml_document *document) {
    if (!document)
        return;
    g_ptr_array_unref(document->elements);
    g_string_chunk_free(document->strings);
    g_free(document);
}

const wt_xml *wt_xml_root(const wt_xml_document *document) {
    return document->elements->pdata[0];
}

const wt_xml *wt_xml_find(const wt_xml *element, const char *name) {
    while (element && !wt_xml_is(element, name))
        element = element->next;
    return element;
}

const wt_xml *wt_xml_child(const wt_xml *element, const char *name) {
    return element ? wt_xml_find(element->child, name) : NULL;
}

const char *wt_xml_text(const wt_xml *element, const char *child) {
    const wt_xml *found = wt_xml_child(element, child);
    return found ? found->text : NULL;
}

const char *wt_xml_attribute(const wt_xml *element, const char *name) {
    for (size_t i = 0; element && element->attributes[i]; i += 2)
        if (g_str_equal(element->attributes[i], name))
            return element->attributes[i + 1];
    return NULL;
}

guint wt_xml_count(const wt_xml *element, const char *child) {
    guint count = 0;
    WT_XML_EACH (each, element, child)
        count++;
    return count;
}
