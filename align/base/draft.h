/* A file while it is being written. Where the file system allows, it has no name, so that not even
 * a killed process leaves it behind. Elsewhere its name starts with ".wt-". */
#ifndef WT_BASE_DRAFT_H
#define WT_BASE_DRAFT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct wt_draft wt_draft;

/* An empty file that will be `path`, whose folder must exist. NULL, with errno set, on failure.
 * `named` gives it a temporary name even where it needs none. */
wt_draft *wt_draft_new(const char *path, bool named);

/* Removes the file unless it was published. */
void wt_draft_free(wt_draft *draft);

/* The draft owns it. */
int wt_draft_descriptor(const wt_draft *draft);

/* Puts the files at their paths, with no interrupt between them. Returns `count`, or else the index
 * of the one that failed, with errno set. */
size_t wt_drafts_publish(wt_draft *const *drafts, size_t count);

/* For a signal handler that is about to end the process, with no other signal handled in between:
 * removes all temporary names, and stops any thread that would make another. */
void wt_drafts_abandon(void);

#endif
