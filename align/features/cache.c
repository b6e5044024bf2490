#include "align/features/cache.h"

#include "align/base/files.h"
#include "align/base/output.h"

#include <string.h>

/* Raise a transform's version when its results change, and all when synthesis or decoding does. */
static const char *const SETTINGS[WT_TRANSFORMS] = {"constant-q 1", "pitch-spectrum 1",
                                                    "wide-constant-q 1", "pitch-classes 1"};
static const uint32_t MAGIC = 0x57544331; /* in the machine's byte order, like the rest */
enum { LARGEST_ENTRY = 1 << 30 };

typedef struct header {
    uint32_t magic, checksum;
    int32_t hop, first_note;
    uint32_t bins, levels, flux, warning;
    double duration, tuning;
} header;

/* Fletcher's, over all that follows it in the file. */
static uint32_t checksum_of(const char *entry, size_t size) {
    uint64_t sum = 0, sum_of_sums = 0;
    for (size_t at = offsetof(header, hop); at + 4 <= size; at += 4) {
        uint32_t word = 0;
        memcpy(&word, entry + at, 4);
        sum += word;
        sum_of_sums += sum;
    }
    return (uint32_t)((sum ^ sum_of_sums << 1) % UINT32_MAX);
}

char *wt_cache_entry(const char *folder, const char *content, wt_transform transform) {
    g_autofree char *key = g_strjoin("\n", content, SETTINGS[transform], NULL);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_MD5, key, -1);
    return g_strdup_printf("%s/%.2s/%s", folder, digest, digest + 2);
}

wt_analysis *wt_cache_load(const char *entry, GString *warning) {
    wt_error miss = {0};
    g_autoptr(GBytes) bytes = wt_file_read(entry, LARGEST_ENTRY, &miss);
    size_t size = 0;
    const char *data = bytes ? g_bytes_get_data(bytes, &size) : NULL;
    header head;
    if (size < sizeof head)
        return NULL;
    memcpy(&head, data, sizeof head);
    size_t level_bytes = head.levels * sizeof(uint16_t), flux_bytes = head.flux * sizeof(float);
    if (head.magic != MAGIC || size != sizeof head + level_bytes + flux_bytes + head.warning ||
        head.checksum != checksum_of(data, size))
        return NULL;
    wt_analysis *analysis = wt_analysis_new(head.hop, head.first_note, head.bins);
    analysis->duration = head.duration;
    analysis->tuning = head.tuning;
    g_array_append_vals(analysis->levels, data + sizeof head, head.levels);
    g_array_append_vals(analysis->flux, data + sizeof head + level_bytes, head.flux);
    g_string_append_len(warning, data + size - head.warning, head.warning);
    return analysis;
}

bool wt_cache_store(const char *entry, const wt_analysis *analysis, const GString *warning,
                    wt_error *error) {
    g_autofree char *folder = g_path_get_dirname(entry);
    if (!wt_make_folder(folder, error))
        return false;
    header head = {.magic = MAGIC,
                   .hop = analysis->hop,
                   .first_note = analysis->first_note,
                   .bins = (uint32_t)analysis->bins,
                   .levels = analysis->levels->len,
                   .flux = analysis->flux->len,
                   .warning = (uint32_t)warning->len,
                   .duration = analysis->duration,
                   .tuning = analysis->tuning};
    GString *bytes = g_string_new_len((const char *)&head, sizeof head);
    g_string_append_len(bytes, analysis->levels->data, (gssize)(head.levels * sizeof(uint16_t)));
    g_string_append_len(bytes, analysis->flux->data, (gssize)(head.flux * sizeof(float)));
    g_string_append_len(bytes, warning->str, head.warning);
    head.checksum = checksum_of(bytes->str, bytes->len);
    memcpy(bytes->str, &head, sizeof head);
    return wt_write_file(entry, bytes, error);
}
