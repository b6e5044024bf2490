#include "align/retrieval/engine/ledger.h"

#include "align/base/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define IN_MEMORY "memory:" /* before a name, it stands for the file of an entry that has none */

typedef struct clip {
    uint64_t number, stamp;
    float start, end;
    int track;
} clip;

struct wt_ledger {
    GHashTable *clips; /* an array of them, by file */
    GHashTable *files; /* by wt_file_identity, which finds a file under its other names */
    size_t size;
};

wt_ledger *wt_ledger_new(void) {
    wt_ledger *ledger = g_new(wt_ledger, 1);
    *ledger = (wt_ledger){
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_array_unref),
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free), 0};
    return ledger;
}

void wt_ledger_free(wt_ledger *ledger) {
    if (!ledger)
        return;
    g_hash_table_unref(ledger->clips);
    g_hash_table_unref(ledger->files);
    g_free(ledger);
}

size_t wt_ledger_size(const wt_ledger *ledger) {
    return ledger->size;
}

/* NULL for an entry that has no file. */
static char *identity_of(const char *file) {
    return g_path_is_absolute(file) ? wt_file_identity(file) : NULL;
}

/* Another name under which the file is recorded, or NULL. */
static const char *alias_of(const wt_ledger *ledger, const char *file, const char *identity) {
    const char *alias = identity ? g_hash_table_lookup(ledger->files, identity) : NULL;
    return alias && strcmp(alias, file) != 0 && wt_same_file(alias, file) ? alias : NULL;
}

static GArray *clips_of(const wt_ledger *ledger, const char *file) {
    return file ? g_hash_table_lookup(ledger->clips, file) : NULL;
}

static const clip *find_clip(const GArray *clips, const wt_entry *entry) {
    for (guint i = 0; clips && i < clips->len; i++) {
        const clip *each = &g_array_index(clips, clip, i);
        if (each->start == entry->clip_start && each->end == entry->clip_end &&
            each->track == entry->track)
            return each;
    }
    return NULL;
}

static void drop_clip(wt_ledger *ledger, GArray *clips, const clip *unwanted, GArray *dropped) {
    if (!unwanted)
        return;
    g_array_append_vals(dropped, &unwanted->number, 1);
    g_array_remove_index(clips, (guint)(unwanted - &g_array_index(clips, clip, 0)));
    ledger->size--;
}

void wt_ledger_record(wt_ledger *ledger, const char *file, const wt_entry *entry, uint64_t number,
                      GArray *dropped) {
    g_autofree char *named = *file ? NULL : g_strconcat(IN_MEMORY, entry->path, NULL);
    file = named ? named : file;
    g_autofree char *identity = identity_of(file);
    const char *alias = alias_of(ledger, file, identity);
    GArray *own = clips_of(ledger, file), *aliased = clips_of(ledger, alias);
    const clip *rival = find_clip(aliased, entry);
    /* A link now leads to a file that has an entry already, so the link's own is out of date. */
    if (rival && rival->stamp != entry->stamp && rival->stamp == wt_file_stamp(file)) {
        g_array_append_val(dropped, number);
        return;
    }
    drop_clip(ledger, own, find_clip(own, entry), dropped);
    drop_clip(ledger, aliased, rival, dropped);
    if (!aliased && !own)
        g_hash_table_insert(ledger->clips, g_strdup(file),
                            own = g_array_new(FALSE, FALSE, sizeof(clip)));
    if (!aliased && identity)
        g_hash_table_replace(ledger->files, g_steal_pointer(&identity), g_strdup(file));
    g_array_append_vals(
        aliased ? aliased : own,
        &(clip){number, entry->stamp, entry->clip_start, entry->clip_end, entry->track}, 1);
    ledger->size++;
}

bool wt_ledger_holds(const wt_ledger *ledger, const char *file, const wt_entry *entry) {
    const clip *known = find_clip(clips_of(ledger, file), entry);
    g_autofree char *identity = known ? NULL : identity_of(file);
    if (!known)
        known = find_clip(clips_of(ledger, alias_of(ledger, file, identity)), entry);
    return known && known->stamp == entry->stamp;
}

bool wt_ledger_holds_other_clip(const wt_ledger *ledger, const char *file, const wt_entry *entry) {
    g_autofree char *identity = identity_of(file);
    const char *alias = alias_of(ledger, file, identity);
    const GArray *clips = clips_of(ledger, alias ? alias : file);
    return clips && clips->len > 0 && !find_clip(clips, entry);
}

static void drop_clips(wt_ledger *ledger, GArray *clips, GArray *dropped) {
    while (clips && clips->len > 0)
        drop_clip(ledger, clips, &g_array_index(clips, clip, 0), dropped);
}

void wt_ledger_drop_named(wt_ledger *ledger, const char *name, GArray *dropped) {
    g_autofree char *named = g_strconcat(IN_MEMORY, name, NULL);
    drop_clips(ledger, clips_of(ledger, named), dropped);
}

static void drop_if(wt_ledger *ledger, bool (*unwanted)(const char *file, const char *argument),
                    const char *argument, GArray *dropped) {
    GHashTableIter each;
    gpointer file = NULL, clips = NULL;
    g_hash_table_iter_init(&each, ledger->clips);
    while (g_hash_table_iter_next(&each, &file, &clips))
        if (unwanted(file, argument))
            drop_clips(ledger, clips, dropped);
}

static bool is_below(const char *file, const char *prefix) {
    return g_str_has_prefix(file, prefix);
}

void wt_ledger_drop(wt_ledger *ledger, const char *path, GArray *dropped) {
    size_t before = ledger->size;
    g_autofree char *identity = identity_of(path);
    drop_clips(ledger, clips_of(ledger, path), dropped);
    drop_clips(ledger, clips_of(ledger, alias_of(ledger, path, identity)), dropped);
    g_autofree char *real = realpath(path, NULL);
    g_autofree char *prefix = g_build_filename(real ? real : path, "/", NULL);
    if (ledger->size == before)
        drop_if(ledger, is_below, prefix, dropped);
}

static bool is_gone(const char *file, const char *unused) {
    (void)unused;
    if (!g_path_is_absolute(file))
        return !g_str_has_prefix(file, IN_MEMORY);
    return access(file, F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

void wt_ledger_prune(wt_ledger *ledger, GArray *dropped) {
    drop_if(ledger, is_gone, NULL, dropped);
}
