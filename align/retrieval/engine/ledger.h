/* Which entry of an index stands for which file and clip, whatever the file is called. Here the
 * audio track counts as part of a clip. */
#ifndef WT_RETRIEVAL_ENGINE_LEDGER_H
#define WT_RETRIEVAL_ENGINE_LEDGER_H

#include "align/retrieval/index.h"

/* Files are named by their wt_absolute_path, and an entry from memory has an empty one. Whatever
 * drops entries appends their numbers, as uint64_t, to `dropped`. */
typedef struct wt_ledger wt_ledger;

wt_ledger *wt_ledger_new(void);
void wt_ledger_free(wt_ledger *ledger);

size_t wt_ledger_size(const wt_ledger *ledger);

/* Records an entry's clip and stamp, and keeps only the more current entry of a file and clip. */
void wt_ledger_record(wt_ledger *ledger, const char *file, const wt_entry *entry, uint64_t number,
                      GArray *dropped);

/* Whether it has the entry's clip and stamp for the file. */
bool wt_ledger_holds(const wt_ledger *ledger, const char *file, const wt_entry *entry);

/* Whether it has the file with another clip than the entry's, and not with that one. */
bool wt_ledger_holds_other_clip(const wt_ledger *ledger, const char *file, const wt_entry *entry);

/* Drops the entries from memory that have this name. */
void wt_ledger_drop_named(wt_ledger *ledger, const char *name, GArray *dropped);

/* Drops every clip of a file or, for a folder, of all files below it. */
void wt_ledger_drop(wt_ledger *ledger, const char *path, GArray *dropped);

/* Drops the files that do not exist. One that merely cannot be read stays. */
void wt_ledger_prune(wt_ledger *ledger, GArray *dropped);

#endif
