#include "align/base/cancellation.h"

#include <glib.h>
#include <stdatomic.h>

struct wt_cancellation {
    atomic_bool cancelled;
    const wt_cancellation *parent;
    void (*on_warning)(void *context, const char *message);
    void *context;
};

static void pass_on(void *context, const char *message) {
    const wt_cancellation *cancellation = context;
    if (cancellation->on_warning)
        cancellation->on_warning(cancellation->context, message);
}

static const wt_cancellation *cancellation_of(const wt_error *error) {
    return error && error->on_warning == pass_on ? error->context : NULL;
}

wt_cancellation *wt_cancellation_inherit(wt_error *error, const wt_error *parent) {
    wt_cancellation *cancellation = g_new(wt_cancellation, 1);
    atomic_init(&cancellation->cancelled, false);
    cancellation->parent = cancellation_of(parent);
    cancellation->on_warning = error->on_warning;
    cancellation->context = error->context;
    error->on_warning = pass_on;
    error->context = cancellation;
    return cancellation;
}

wt_cancellation *wt_cancellation_new(wt_error *error) {
    return wt_cancellation_inherit(error, error);
}

void wt_cancel(wt_cancellation *cancellation) {
    atomic_store(&cancellation->cancelled, true);
}

void wt_cancellation_free(wt_cancellation *cancellation) {
    g_free(cancellation);
}

bool wt_may_continue(wt_error *error) {
    for (const wt_cancellation *each = cancellation_of(error); each; each = each->parent)
        if (atomic_load(&each->cancelled))
            return wt_fail(error, "cancelled");
    return true;
}
