#include "search/tuning/process.h"

#include <errno.h>
#include <glib.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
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

#define COLOUR_CODE "\\e\\[[0-9;?]*[a-zA-Z]"
#define MINUS_SIGN "\xE2\x88\x92"

/* Not the end of log2, v1.2, top-1 or out/3. */
#define NOT_IN_A_WORD "(?<![a-z0-9_/])(?<![a-z0-9_][.-])"
#define EXPONENT "e[-+]?\\d+"
#define DECIMAL "(?>(?:\\d+(?:\\.\\d+|\\.(?=" EXPONENT "))?|(?<!\\.)\\.\\d+)(?:" EXPONENT ")?)"
/* Not the start of 1.2.3, 3.wav, 2_b or 2016-03-20. */
#define NOT_LEADING_ON "(?!\\.[a-z0-9]|_|-\\d)"
#define NUMBER NOT_IN_A_WORD "[-+]?(?:" DECIMAL NOT_LEADING_ON "|(?:nan|inf|infinity)\\b)"

#define DIGITS "0123456789"

/* Whether a comma before the number may mark thousands or decimals, and not part two fields. */
static bool continues_a_number(const char *text, int start) {
    enum { GROUP = 3 };
    size_t digits = strspn(text + start, DIGITS);
    const char *rest = text + start + digits;
    bool fraction = rest[0] == '.' && g_ascii_isdigit(rest[1]);
    return start >= 2 && text[start - 1] == ',' && g_ascii_isdigit(text[start - 2]) && digits > 0 &&
           (digits == GROUP || !fraction);
}

/* Whether it may be the end of a name, such as cuda:0. */
static bool ends_a_name(const char *text, int start, int end) {
    return start >= 2 && text[start - 1] == ':' && g_ascii_isalpha(text[start - 2]) &&
           (int)strspn(text + start, DIGITS) == end - start &&
           strcspn(text, DIGITS) < (size_t)start;
}

wt_reading wt_last_number(const char *text) {
    g_autoptr(GRegex) colour = g_regex_new(COLOUR_CODE, G_REGEX_RAW, 0, NULL);
    g_autoptr(GRegex) number = g_regex_new(NUMBER, G_REGEX_RAW | G_REGEX_CASELESS, 0, NULL);
    g_autofree char *colourless = g_regex_replace_literal(colour, text, -1, 0, "", 0, NULL);
    g_auto(GStrv) parts = g_strsplit(colourless ? colourless : text, MINUS_SIGN, -1);
    g_autofree char *plain = g_strjoinv("-", parts);
    g_autoptr(GMatchInfo) match = NULL;
    int start = -1, end = 0;
    for (g_regex_match(number, plain, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL))
        g_match_info_fetch_pos(match, 0, &start, &end);
    if (start < 0)
        return (wt_reading){NAN, false};
    return (wt_reading){g_ascii_strtod(plain + start, NULL), strpbrk(plain + end, DIGITS) ||
                                                                 continues_a_number(plain, start) ||
                                                                 ends_a_name(plain, start, end)};
}
