#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for O_TMPFILE */

#include "align/base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct wt_draft {
    char *path, *temporary;
    int file;
    char link[32];        /* under /proc, by which a file with no name can get one */
    bool named;           /* `temporary` exists */
    wt_draft *next_named; /* in the list that a signal handler walks */
};

/* The handler takes this lock too, so its holder blocks signals and never allocates. */
static atomic_flag names_locked = ATOMIC_FLAG_INIT;
static wt_draft *named_drafts;

static void lock_names(sigset_t *before) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, before);
    while (atomic_flag_test_and_set(&names_locked))
        sched_yield();
}

static void unlock_names(const sigset_t *before) {
    atomic_flag_clear(&names_locked);
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

static void list_name(wt_draft *draft) {
    draft->named = true;
    draft->next_named = named_drafts;
    named_drafts = draft;
}

static void unlist_name(wt_draft *draft) {
    wt_draft **place = &named_drafts;
    while (*place != draft)
        place = &(*place)->next_named;
    *place = draft->next_named;
    draft->named = false;
}

static bool open_unnamed(wt_draft *draft, const char *folder) {
#ifdef O_TMPFILE
    draft->file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    g_snprintf(draft->link, sizeof draft->link, "/proc/self/fd/%d", draft->file);
    if (draft->file >= 0 && access(draft->link, F_OK) != 0) {
        close(draft->file);
        draft->file = -1;
    }
#endif
    return draft->file >= 0;
}

static bool open_named(wt_draft *draft) {
    sigset_t before;
    lock_names(&before);
    draft->file = open(draft->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (draft->file >= 0)
        list_name(draft);
    unlock_names(&before);
    return draft->file >= 0;
}

wt_draft *wt_draft_new(const char *path, bool named) {
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *unique = g_uuid_string_random();
    wt_draft *draft = g_new(wt_draft, 1);
    *draft = (wt_draft){.path = g_strdup(path),
                        .temporary = g_strconcat(folder, "/.wt-", unique, NULL),
                        .file = -1};
    if ((!named && open_unnamed(draft, folder)) || open_named(draft))
        return draft;
    int cause = errno;
    wt_draft_free(draft);
    errno = cause;
    return NULL;
}

void wt_draft_free(wt_draft *draft) {
    if (!draft)
        return;
    if (draft->file >= 0)
        close(draft->file);
    if (draft->named) {
        sigset_t before;
        lock_names(&before);
        unlink(draft->temporary);
        unlist_name(draft);
        unlock_names(&before);
    }
    g_free(draft->temporary);
    g_free(draft->path);
    g_free(draft);
}

int wt_draft_descriptor(const wt_draft *draft) {
    return draft->file;
}

/* Only a rename replaces a file atomically, and that needs a name to start from. */
static size_t name_all(wt_draft *const *drafts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (drafts[i]->named)
            continue;
        if (linkat(AT_FDCWD, drafts[i]->link, AT_FDCWD, drafts[i]->temporary, AT_SYMLINK_FOLLOW))
            return i;
        list_name(drafts[i]);
    }
    return count;
}

static size_t rename_all(wt_draft *const *drafts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (rename(drafts[i]->temporary, drafts[i]->path) != 0)
            return i;
        unlist_name(drafts[i]);
    }
    return count;
}

size_t wt_drafts_publish(wt_draft *const *drafts, size_t count) {
    sigset_t before;
    lock_names(&before);
    size_t done = name_all(drafts, count);
    if (done == count)
        done = rename_all(drafts, count);
    unlock_names(&before);
    return done;
}

void wt_drafts_abandon(void) {
    lock_names(NULL);
    for (const wt_draft *draft = named_drafts; draft; draft = draft->next_named)
        unlink(draft->temporary);
}
