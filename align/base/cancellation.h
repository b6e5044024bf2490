/* A wt_error cannot grow, but its warning handler already reaches every step and thread of a call.
 * So a cancellation travels as the context of a handler that only passes warnings on. */
#ifndef WT_BASE_CANCELLATION_H
#define WT_BASE_CANCELLATION_H

#include <warptune/cancel.h>

/* Fails if the call that `error` belongs to has been cancelled. */
bool wt_may_continue(wt_error *error);

/* Like wt_cancellation_new, for an error with a handler of its own that works for `parent`: it is
 * cancelled whenever that is. */
wt_cancellation *wt_cancellation_inherit(wt_error *error, const wt_error *parent);

#endif
