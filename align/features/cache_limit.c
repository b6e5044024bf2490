#include "align/features/cache_limit.h"

#include <fcntl.h>
#include <glib.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <warptune/input.h>

static const uint64_t DEFAULT_LIMIT = UINT64_C(10) << 30, UNSET = UINT64_MAX;
/* Eviction goes down to this share of the limit, so that the folder is seldom listed. */
static const double LOW_WATER = 0.9;
enum { SHELF_DIGITS = 2, ENTRY_DIGITS = 30 }; /* of the names that wt_cache_entry gives */

static _Atomic uint64_t chosen_limit = UINT64_MAX;

void wt_cache_set_limit(uint64_t bytes) {
    chosen_limit = MIN(bytes, UNSET - 1);
}

bool wt_cache_parse_size(const char *text, uint64_t *bytes, wt_error *error) {
    static const char UNITS[] = "KMGT";
    char *end = NULL;
    double size = g_ascii_strtod(text, &end);
    const char *rest = end + strspn(end, " "),
               *unit = *rest ? strchr(UNITS, g_ascii_toupper(*rest)) : NULL;
    if (unit) {
        size = ldexp(size, 10 * (int)(unit - UNITS + 1));
        rest += g_ascii_strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    }
    if (end == text || !(size >= 0 && size < 0x1p63) ||
        (*rest && g_ascii_strcasecmp(rest, "B") != 0))
        return wt_fail(error, "\"%s\" is not a size such as 500M or 20G", text);
    *bytes = (uint64_t)size;
    return true;
}

bool wt_cache_limit(uint64_t *bytes, wt_error *error) {
    const char *variable = g_getenv("WARPTUNE_CACHE_SIZE");
    *bytes = chosen_limit;
    if (*bytes != UNSET)
        return true;
    *bytes = DEFAULT_LIMIT;
    return !variable || !*variable || wt_cache_parse_size(variable, bytes, error) ||
           wt_fail(error, "WARPTUNE_CACHE_SIZE: %s", error->message);
}

typedef struct entry {
    char *path;
    uint64_t bytes;
    double used; /* a hit sets the time of modification, as that of access is often not kept */
} entry;

static void clear_entry(void *item) {
    g_free(((entry *)item)->path);
}

static int compare_use(const void *first, const void *second) {
    const entry *a = first, *b = second;
    return (a->used > b->used) - (a->used < b->used);
}

/* Only what has an entry's name is listed: the folder may hold the user's files too. */
static void list_entries(const char *folder, size_t digits, GArray *entries) {
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name = NULL; listing && (name = g_dir_read_name(listing));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        struct stat status;
        if (strlen(name) != digits || strspn(name, "0123456789abcdef") != digits ||
            lstat(path, &status) != 0)
            continue;
        if (digits == SHELF_DIGITS && S_ISDIR(status.st_mode)) {
            list_entries(path, ENTRY_DIGITS, entries);
        } else if (digits == ENTRY_DIGITS && S_ISREG(status.st_mode)) {
            entry found = {g_steal_pointer(&path), (uint64_t)status.st_size,
                           (double)status.st_mtim.tv_sec + 1e-9 * (double)status.st_mtim.tv_nsec};
            g_array_append_val(entries, found);
        }
    }
}

/* Other programs name their files by digests too. */
static bool is_ours(const char *path) {
    uint32_t magic = 0;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool ours =
        file >= 0 && read(file, &magic, sizeof magic) == sizeof magic && magic == WT_CACHE_MAGIC;
    if (file >= 0)
        close(file);
    return ours;
}

/* Returns the bytes that are left. */
static uint64_t evict(const char *folder, uint64_t limit) {
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(entry));
    g_array_set_clear_func(entries, clear_entry);
    list_entries(folder, SHELF_DIGITS, entries);
    g_array_sort(entries, compare_use);
    uint64_t total = 0;
    for (guint i = 0; i < entries->len; i++)
        total += g_array_index(entries, entry, i).bytes;
    uint64_t low_water = total <= limit ? limit : (uint64_t)(LOW_WATER * (double)limit);
    for (guint i = 0; i < entries->len && total > (i + 1 < entries->len ? low_water : limit); i++) {
        const entry *oldest = &g_array_index(entries, entry, i);
        if (is_ours(oldest->path))
            unlink(oldest->path);
        total -= oldest->bytes;
    }
    return total;
}

/* A ledger in the folder holds its size, so that not every run has to list it. Its lock orders the
 * writers. Deleted entries leave it too high, which the next listing corrects. */
void wt_cache_account(const char *folder, uint64_t added, uint64_t limit) {
    g_autofree char *path = g_build_filename(folder, ".warptune-size", NULL);
    int ledger = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (ledger < 0 && added == 0)
        return; /* a cache that may only be read */
    flock(ledger, LOCK_EX);
    uint64_t total = 0;
    bool known = pread(ledger, &total, sizeof total, 0) == sizeof total && total <= limit;
    total = known && added <= limit - total ? total + added : evict(folder, limit);
    if ((added > 0 || !known) && pwrite(ledger, &total, sizeof total, 0) != sizeof total)
        unlink(path);
    if (ledger >= 0) {
        flock(ledger, LOCK_UN); /* a child that is being started may hold the descriptor too */
        close(ledger);
    }
}
