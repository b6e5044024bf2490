/* The little of GLib that the kernels and test_levels.c call, for tests/aarch64.sh. Cross compilers
 * come with the C library alone. */
#include <glib.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

gpointer g_malloc(gsize n_bytes) {
    return malloc(n_bytes);
}

gpointer g_malloc0(gsize n_bytes) {
    return calloc(1, n_bytes);
}

gpointer g_malloc_n(gsize n_blocks, gsize n_block_bytes) {
    return malloc(n_blocks * n_block_bytes);
}

gpointer g_malloc0_n(gsize n_blocks, gsize n_block_bytes) {
    return calloc(n_blocks, n_block_bytes);
}

void(g_free)(gpointer mem) {
    free(mem);
}

typedef struct sized_array {
    GArray array;
    size_t item, room;
} sized_array;

GArray *g_array_new(gboolean zero_terminated, gboolean clear_, guint element_size) {
    sized_array *made = calloc(1, sizeof *made);
    if (zero_terminated || clear_)
        abort();
    made->item = element_size;
    return &made->array;
}

GArray *g_array_set_size(GArray *array, guint length) {
    sized_array *sized = (sized_array *)array;
    if (length > sized->room) {
        sized->room = 2 * (size_t)length;
        char *grown = realloc(array->data, sized->room * sized->item);
        array->data = grown;
    }
    array->len = length;
    return array;
}

GArray *g_array_append_vals(GArray *array, gconstpointer data, guint len) {
    size_t item = ((sized_array *)array)->item, used = array->len * item;
    memcpy(g_array_set_size(array, array->len + len)->data + used, data, len * item);
    return array;
}

void g_array_unref(GArray *array) {
    free(array->data);
    free(array);
}

const gchar *g_getenv(const gchar *variable) {
    return getenv(variable);
}

gint g_ascii_strcasecmp(const gchar *s1, const gchar *s2) {
    return strcasecmp(s1, s2);
}
