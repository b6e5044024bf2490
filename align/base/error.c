#include <warptune/error.h>

#include <glib.h>
#include <stdarg.h>

bool wt_fail(wt_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_strlcpy(error->message, message, sizeof error->message);
    return false;
}

void wt_warn(const wt_error *error, const char *format, ...) {
    if (!error->on_warning)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    error->on_warning(error->context, message);
}

wt_error wt_error_fork(const wt_error *parent) {
    return (wt_error){.on_warning = parent->on_warning, .context = parent->context};
}
