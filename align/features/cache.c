#include "align/features/cache.h"

#include "align/base/files.h"
#include "align/base/output.h"
#include "align/features/cache_limit.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

/* Raise a transform's version when its results change, and all when synthesis or decoding does. */
static const char *const SETTINGS[WT_TRANSFORMS] = {"constant-q 4", "pitch-spectrum 4",
                                                    "wide-constant-q 4", "pitch-classes 4"};
enum { LARGEST_ENTRY = 1 << 30 };

/* Every entry starts with this. */
typedef struct seal {
    uint32_t magic, checksum;
} seal;

typedef struct header {
    int16_t hop, flux_hop;
    int32_t first_note;
    uint32_t bins, levels, flux, warning;
    double duration, tuning;
} header;

/* Fletcher's, over all that follows it in the file. */
static uint32_t checksum_of(const char *entry, size_t size) {
    uint64_t sum = 0, sum_of_sums = 0;
    for (size_t at = sizeof(seal); at + 4 <= size; at += 4) {
        uint32_t word = 0;
        memcpy(&word, entry + at, 4);
        sum += word;
        sum_of_sums += sum;
    }
    return (uint32_t)((sum ^ sum_of_sums << 1) % UINT32_MAX);
}

static char *entry_of(const char *folder, const char *key) {
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_MD5, key, -1);
    return g_strdup_printf("%s/%.2s/%s", folder, digest, digest + 2);
}

char *wt_cache_entry(const char *folder, const char *content, wt_transform transform) {
    const char *settings = SETTINGS[wt_transform_kind(transform)];
    g_autofree char *key =
        transform < WT_TRANSFORMS
            ? g_strjoin("\n", content, settings, NULL)
            : g_strdup_printf("%s\n%s, form %d", content, settings, (int)transform - WT_TRANSFORMS);
    return entry_of(folder, key);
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

/* What follows its seal. */
static GBytes *read_entry(const char *entry) {
    g_autoptr(GBytes) bytes = wt_file_read(entry, LARGEST_ENTRY, &(wt_error){0});
    size_t size = 0;
    const seal *found = bytes ? g_bytes_get_data(bytes, &size) : NULL;
    if (size < sizeof *found || found->magic != WT_CACHE_MAGIC ||
        found->checksum != checksum_of((const char *)found, size))
        return NULL;
    mark_used(entry);
    return g_bytes_new_from_bytes(bytes, sizeof *found, size - sizeof *found);
}

/* Takes ownership of the bytes, which start with room for the seal. */
static bool write_entry(const char *entry, GString *taken, wt_error *error) {
    g_autoptr(GString) bytes = taken;
    memcpy(bytes->str, &(seal){WT_CACHE_MAGIC, checksum_of(bytes->str, bytes->len)}, sizeof(seal));
    g_autofree char *shelf = g_path_get_dirname(entry);
    g_autofree char *cache = cache_of(entry);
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

static GString *start_entry(const void *bytes, size_t size) {
    return g_string_append_len(g_string_new_len((const char *)&(seal){0}, sizeof(seal)), bytes,
                               (gssize)size);
}

GBytes *wt_cache_recall(const char *folder, const char *key) {
    g_autofree char *entry = entry_of(folder, key);
    return read_entry(entry);
}

bool wt_cache_remember(const char *folder, const char *key, const void *bytes, size_t size,
                       wt_error *error) {
    g_autofree char *entry = entry_of(folder, key);
    return write_entry(entry, start_entry(bytes, size), error);
}

wt_analysis *wt_cache_load(const char *entry, GString *warning) {
    g_autoptr(GBytes) bytes = read_entry(entry);
    size_t size = 0;
    const char *data = bytes ? g_bytes_get_data(bytes, &size) : NULL;
    header head;
    if (size < sizeof head)
        return NULL;
    memcpy(&head, data, sizeof head);
    size_t level_bytes = head.levels * sizeof(uint16_t), flux_bytes = head.flux * sizeof(float);
    if (size != sizeof head + level_bytes + flux_bytes + head.warning)
        return NULL;
    wt_analysis *analysis = wt_analysis_new(head.hop, head.first_note, head.bins);
    analysis->flux_hop = head.flux_hop;
    analysis->duration = head.duration;
    analysis->tuning = head.tuning;
    g_array_append_vals(analysis->levels, data + sizeof head, head.levels);
    g_array_append_vals(analysis->flux, data + sizeof head + level_bytes, head.flux);
    g_string_append_len(g_string_truncate(warning, 0), data + size - head.warning, head.warning);
    return analysis;
}

bool wt_cache_store(const char *entry, const wt_analysis *analysis, const GString *warning,
                    wt_error *error) {
    header head = {.hop = (int16_t)analysis->hop,
                   .flux_hop = (int16_t)analysis->flux_hop,
                   .first_note = analysis->first_note,
                   .bins = (uint32_t)analysis->bins,
                   .levels = analysis->levels->len,
                   .flux = analysis->flux->len,
                   .warning = (uint32_t)warning->len,
                   .duration = analysis->duration,
                   .tuning = analysis->tuning};
    GString *bytes = start_entry(&head, sizeof head);
    g_string_append_len(bytes, analysis->levels->data, (gssize)(head.levels * sizeof(uint16_t)));
    g_string_append_len(bytes, analysis->flux->data, (gssize)(head.flux * sizeof(float)));
    g_string_append_len(bytes, warning->str, head.warning);
    return write_entry(entry, bytes, error);
}
