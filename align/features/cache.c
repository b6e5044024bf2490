#include "align/features/cache.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "align/features/cache_limit.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

/* Raise a transform's version when its results change, and all when synthesis or decoding does. */
static const char *const SETTINGS[WT_TRANSFORMS] = {"constant-q 3", "pitch-spectrum 3",
                                                    "wide-constant-q 3", "pitch-classes 3"};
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

static char *cache_of(const char *entry) {
    g_autofree char *shelf = g_path_get_dirname(entry);
    return g_path_get_dirname(shelf);
}

/* Also applies a limit that was lowered since the last entry was stored. */
static void mark_used(const char *entry) {
    g_autofree char *cache = cache_of(entry);
    uint64_t limit = 0;
    utimensat(AT_FDCWD, entry, NULL, 0);
    if (wt_cache_limit(&limit, &(wt_error){0}))
        wt_cache_account(cache, 0, limit);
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
    if (head.magic != WT_CACHE_MAGIC ||
        size != sizeof head + level_bytes + flux_bytes + head.warning ||
        head.checksum != checksum_of(data, size))
        return NULL;
    wt_analysis *analysis = wt_analysis_new(head.hop, head.first_note, head.bins);
    analysis->duration = head.duration;
    analysis->tuning = head.tuning;
    g_array_append_vals(analysis->levels, data + sizeof head, head.levels);
    g_array_append_vals(analysis->flux, data + sizeof head + level_bytes, head.flux);
    g_string_append_len(g_string_truncate(warning, 0), data + size - head.warning, head.warning);
    mark_used(entry);
    return analysis;
}

static GString *format_entry(const wt_analysis *analysis, const GString *warning) {
    header head = {.magic = WT_CACHE_MAGIC,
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
    return bytes;
}

bool wt_cache_store(const char *entry, const wt_analysis *analysis, const GString *warning,
                    wt_error *error) {
    g_autofree char *shelf = g_path_get_dirname(entry);
    g_autofree char *cache = cache_of(entry);
    g_autoptr(GString) bytes = format_entry(analysis, warning);
    uint64_t size = bytes->len, limit = 0;
    if (!wt_cache_limit(&limit, error))
        return false;
    bool fits = size <= limit;
    if (fits &&
        !(wt_make_folder(shelf, error) && wt_write_file(entry, g_steal_pointer(&bytes), error)))
        return false;
    wt_cache_account(cache, fits ? size : 0, limit);
    return true;
}
