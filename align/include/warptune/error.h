/* How the library reports trouble. It never prints or exits. */
#ifndef WARPTUNE_ERROR_H
#define WARPTUNE_ERROR_H

#include <stdbool.h>

/* What lies between these two is exported by the shared library, and nothing else is. */
#ifdef __cplusplus
#define WT_BEGIN_API _Pragma("GCC visibility push(default)") extern "C" {
#define WT_END_API                                                                                 \
    }                                                                                              \
    _Pragma("GCC visibility pop")
#else
#define WT_BEGIN_API _Pragma("GCC visibility push(default)")
#define WT_END_API _Pragma("GCC visibility pop")
#endif

WT_BEGIN_API

#define WT_PRINTF(string, first) __attribute__((format(printf, string, first)))

/* Pass one to every call that can fail; `wt_error error = {0}` ignores warnings. */
typedef struct wt_error {
    char message[2048]; /* after a failure: the file and the cause */
    void (*on_warning)(void *context, const char *message); /* may be called from any thread */
    void *context;
} wt_error;

/* Sets the message from a printf format, whose arguments may include the old message. Returns
 * false, so that a failing function can return the call. */
bool wt_fail(wt_error *error, const char *format, ...) WT_PRINTF(2, 3);

/* Passes a message to `on_warning`, if there is one. The text lasts only for that call. */
void wt_warn(const wt_error *error, const char *format, ...) WT_PRINTF(2, 3);

/* An error for another thread, which warns where its parent does and has no message yet. */
wt_error wt_error_fork(const wt_error *parent);

/* `WT_AUTO(wt_midi) midi = ...` frees the object when it leaves scope. */
#define WT_AUTO(type) __attribute__((cleanup(type##_autofree))) type *
#define WT_DEFINE_AUTO(type)                                                                       \
    __attribute__((unused)) static inline void type##_autofree(struct type **object) {             \
        type##_free(*object);                                                                      \
    }

WT_END_API

#endif
