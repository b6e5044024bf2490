#include "align/base/sealed.h"

#include <string.h>
#include <xxhash.h>

static const char MAGIC[8] = "WARPTUNE";

typedef struct header {
    char magic[8];
    uint64_t checksum; /* of all that follows it */
    uint64_t description_size, payload_size;
} header;

enum { SUMMED_FROM = offsetof(header, description_size) };

uint64_t wt_checksum(const void *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}

bool wt_checksum_matches(const void *bytes, size_t size, uint64_t expected) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    expected = wt_checksum(bytes, size);
#endif
    return wt_checksum(bytes, size) == expected;
}

GBytes *wt_seal(const json_t *description, const void *payload, size_t size) {
    g_autoptr(GString) text = wt_json_format(description, JSON_COMPACT | JSON_REAL_PRECISION(17));
    header head = {.description_size = text->len, .payload_size = size};
    memcpy(head.magic, MAGIC, sizeof MAGIC);
    GString *sealed = g_string_new_len((const char *)&head, sizeof head);
    g_string_append_len(sealed, text->str, (gssize)text->len);
    g_string_append_len(sealed, size ? payload : "", (gssize)size);
    head.checksum = wt_checksum(sealed->str + SUMMED_FROM, sealed->len - SUMMED_FROM);
    memcpy(sealed->str, &head, sizeof head);
    return g_string_free_to_bytes(sealed);
}

static bool check(const char *bytes, size_t size, const char *format, header *head,
                  wt_error *error) {
    if (size < sizeof *head || memcmp(bytes, MAGIC, sizeof MAGIC) != 0)
        return wt_fail(error, "its format is not %s", format);
    memcpy(head, bytes, sizeof *head);
    size_t rest = size - sizeof *head;
    if (head->description_size > rest || head->payload_size != rest - head->description_size)
        return wt_fail(error, "the file is damaged: its length is wrong");
    return wt_checksum_matches(bytes + SUMMED_FROM, size - SUMMED_FROM, head->checksum) ||
           wt_fail(error, "the file is damaged: its checksum is wrong");
}

json_t *wt_unseal(GBytes *sealed, const char *format, int newest, GBytes **payload,
                  wt_error *error) {
    size_t size = 0;
    const char *bytes = g_bytes_get_data(sealed, &size);
    header head = {0};
    if (!check(bytes, size, format, &head, error))
        return NULL;
    g_autofree char *text = g_strndup(bytes + sizeof head, head.description_size);
    json_auto_t *description = wt_json_parse(text, "its description", error);
    if (!description || !wt_json_take_version(description, format, newest, error))
        return NULL;
    *payload = g_bytes_new_from_bytes(sealed, size - head.payload_size, head.payload_size);
    return json_incref(description);
}
