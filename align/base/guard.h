/* Keeps a command from replacing its own inputs, under whatever name it comes to write them. */
#ifndef WT_BASE_GUARD_H
#define WT_BASE_GUARD_H

#include <stdbool.h>

/* Until this is called, nothing is guarded. The program calls it before it starts threads. The
 * library never does, as its host may well read a file and then write it anew. */
void wt_guard_start(void);

/* From now on, align/base/output.h refuses to replace this file. NULL, and whatever is not a
 * regular file, is ignored. */
void wt_guard_input(const char *path);

bool wt_guard_protects(const char *path);

#endif
