/* Stopping a long call from another thread or a signal handler. */
#ifndef WARPTUNE_CANCEL_H
#define WARPTUNE_CANCEL_H

#include <warptune/error.h>

WT_BEGIN_API

typedef struct wt_cancellation wt_cancellation;

/* Makes the calls that are given `error`, or a fork of it, obey wt_cancel. It takes over the fields
 * `on_warning` and `context`, so set them first; warnings still reach them. The caller frees the
 * result, after the last use of `error`. Never fails. */
wt_cancellation *wt_cancellation_new(wt_error *error);

/* From now on those calls fail, with the message "cancelled", when they next open an input, compute
 * its features or read a block of sound. A call that has no more of these to do runs to its end.
 * wt_index_update keeps the files that it has finished, and counts the others as skipped. Any
 * thread or signal handler may call this. */
void wt_cancel(wt_cancellation *cancellation);

/* Accepts NULL. */
void wt_cancellation_free(wt_cancellation *cancellation);
WT_DEFINE_AUTO(wt_cancellation)

WT_END_API

#endif
