#include "search/tuning/process.h"

#include <errno.h>
#include <glib.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEPT_BYTES = 1 << 20 };

/* A command with a timeout leads a process group, so that its children can be killed too. The
 * terminal's signals then miss it, and are passed on. */
static const int ENDING_SIGNALS[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP};
static struct sigaction earlier_actions[G_N_ELEMENTS(ENDING_SIGNALS)];
static volatile sig_atomic_t running_group;

static void restore_signals(void) {
    for (size_t i = 0; i < G_N_ELEMENTS(ENDING_SIGNALS); i++)
        sigaction(ENDING_SIGNALS[i], &earlier_actions[i], NULL);
}

static void pass_on(int number) {
    kill(-running_group, number);
    restore_signals();
    raise(number);
}

static void pass_signals_to(GPid group) {
    running_group = group;
    for (size_t i = 0; i < G_N_ELEMENTS(ENDING_SIGNALS); i++)
        if (sigaction(ENDING_SIGNALS[i], NULL, &earlier_actions[i]) == 0 &&
            earlier_actions[i].sa_handler != SIG_IGN)
            sigaction(ENDING_SIGNALS[i], &(struct sigaction){.sa_handler = pass_on}, NULL);
}

static void lead_group(gpointer unused) {
    (void)unused;
    setpgid(0, 0);
}

static double now(void) {
    return 1e-6 * (double)g_get_monotonic_time();
}

/* False if the deadline comes before the end. */
static bool read_until(int pipe, double deadline, GString *output) {
    while (now() < deadline) {
        if (poll(&(struct pollfd){.fd = pipe, .events = POLLIN}, 1,
                 (int)CLAMP(1000 * (deadline - now()), 1, 1e6)) <= 0)
            continue;
        char block[4096];
        ssize_t count = read(pipe, block, sizeof block);
        if (count == 0 || (count < 0 && errno != EINTR))
            return true;
        for (ssize_t i = 0; i < count; i++)
            g_string_append_c(output, block[i] ? block[i] : ' ');
        if (output->len > (size_t)2 * KEPT_BYTES)
            g_string_erase(output, 0, KEPT_BYTES);
    }
    return false;
}

/* Likewise. A command may close its output and still hang. */
static bool wait_until(GPid child, double deadline, int *status) {
    while (now() < deadline) {
        pid_t ended = waitpid(child, status, isinf(deadline) ? 0 : WNOHANG);
        if (ended > 0 || (ended < 0 && errno != EINTR))
            return true;
        g_usleep(1000);
    }
    return false;
}

char *wt_process_output(char **arguments, double timeout, char **fault, wt_error *error) {
    g_autoptr(GError) problem = NULL;
    GPid child = 0;
    int pipe = -1, status = 0;
    bool limited = isfinite(timeout);
    if (!g_spawn_async_with_pipes(
            NULL, arguments, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
            limited ? lead_group : NULL, NULL, &child, NULL, &pipe, NULL, &problem)) {
        wt_fail(error, "%s: %s", arguments[0], problem->message);
        return NULL;
    }
    if (limited)
        pass_signals_to(child);
    double deadline = now() + timeout;
    GString *output = g_string_new(NULL);
    if (!read_until(pipe, deadline, output) || !wait_until(child, deadline, &status)) {
        kill(-child, SIGKILL);
        kill(child, SIGKILL); /* should it have left its group */
        wait_until(child, HUGE_VAL, &status);
        *fault = g_strdup_printf("it was stopped at the timeout of %g s", timeout);
    } else if (!g_spawn_check_wait_status(status, &problem)) {
        *fault = g_strdup(problem->message);
    }
    if (limited)
        restore_signals();
    close(pipe);
    return g_string_free(output, FALSE);
}
