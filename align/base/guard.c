#include "align/base/guard.h"

#include <glib.h>
#include <stdint.h>
#include <sys/stat.h>

static GHashTable *inputs; /* from a file's device and inode to its path */
static GMutex lock;

static char *identity_of(const char *path) {
    struct stat status;
    if (!inputs || !path || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    return g_strdup_printf("%jx:%jx", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
}

void wt_guard_start(void) {
    if (!inputs)
        inputs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
}

void wt_guard_input(const char *path) {
    char *identity = identity_of(path);
    if (!identity)
        return;
    g_mutex_lock(&lock);
    g_hash_table_insert(inputs, identity, g_strdup(path));
    g_mutex_unlock(&lock);
}

bool wt_guard_protects(const char *path) {
    g_autofree char *identity = identity_of(path);
    if (!identity)
        return false;
    g_mutex_lock(&lock);
    /* A deleted file's inode is used again, so the input must still have it. */
    g_autofree char *now = identity_of(g_hash_table_lookup(inputs, identity));
    g_mutex_unlock(&lock);
    return g_strcmp0(now, identity) == 0;
}
