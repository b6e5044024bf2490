/* Everything that is printed for a person. Threads share standard error. */
#include "align/base/guard.h"
#include "align/base/text.h"
#include "align/media/sound_source.h"
#include "cli/run.h"

#include <stdarg.h>
#include <unistd.h>

enum { BAR_WIDTH = 24 };
static const double REDRAW_SECONDS = 0.1, LOG_SECONDS = 10; /* on a terminal, and elsewhere */
static const char CLEAR_LINE[] = "\r\033[K";

static bool silent;

void cli_fall_silent(void) {
    silent = freopen("/dev/null", "w", stdout);
}

void cli_protect_inputs(const cli *run) {
    for (char **operand = run->operands; operand && *operand; operand++)
        wt_guard_input(*operand);
    wt_guard_input(wt_soundfont_path(run->score_font));
    wt_guard_input(run->recording_soundfont);
    wt_guard_input(run->model);
}

void cli_message(const char *kind, const char *text) {
    g_autofree char *printable = wt_text_printable(text);
    fprintf(stderr, "%swarptune: %s%s\n", isatty(STDERR_FILENO) ? CLEAR_LINE : "", kind, printable);
}

int cli_usage(const cli *run, const char *format, ...) {
    if (silent)
        return CLI_USAGE;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *problem = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    cli_message("", problem);
    fprintf(stderr, "See warptune %s --help.\n", run->command);
    return CLI_USAGE;
}

int cli_fail(const cli *run) {
    if (!silent)
        cli_message("", run->error.message);
    return CLI_FAILURE;
}

int cli_list_skipped(const wt_failures *failures) {
    fflush(stdout); /* so that the list comes last where both go to one place */
    for (size_t i = 0; !silent && i < failures->jobs; i++)
        if (failures->messages[i])
            cli_message(failures->jobs > 1 ? "skipped " : "", failures->messages[i]);
    if (!silent && failures->count && failures->jobs > 1)
        fprintf(stderr, "warptune: skipped %zu of %zu\n", failures->count, failures->jobs);
    return failures->count ? CLI_FAILURE : CLI_SUCCESS;
}

void cli_progress(const char *stage, size_t done, size_t total) {
    static double started, shown;
    static size_t first, last = SIZE_MAX;
    double now = (double)g_get_monotonic_time() / 1e6;
    bool terminal = isatty(STDERR_FILENO), finished = done == total;
    if (done <= last) { /* a new stage, which a resumed run joins part of the way through */
        started = shown = now;
        first = done;
    }
    last = finished ? SIZE_MAX : done;
    if (finished ? now - started < 1 && shown == started
                 : now - shown < (terminal ? REDRAW_SECONDS : LOG_SECONDS))
        return;
    shown = now;
    g_autofree char *printable = wt_text_printable(stage);
    g_autofree char *bar = g_strnfill(BAR_WIDTH * done / total, '#');
    long seconds =
        (long)(finished ? now - started
                        : (now - started) * (double)(total - done) / (double)(done - first));
    fprintf(stderr, "%s%-26s [%-*s] %zu/%zu, %ld:%02ld%s%s", terminal ? CLEAR_LINE : "", printable,
            BAR_WIDTH, bar, done, total, seconds / 60, seconds % 60, finished ? "" : " left",
            terminal && !finished ? "" : "\n");
}

void cli_print_json(json_t *object) {
    json_auto_t *owned = object;
    g_autoptr(GString) line = wt_json_format(owned, JSON_REAL_PRECISION(10));
    fputs(line->str, stdout);
}

void cli_print_text(const char *text) {
    g_autofree char *printable = wt_text_printable(text);
    fputs(printable, stdout);
}

void cli_print_estimate(const char *name, const json_t *estimate) {
    printf("%s %.4f (95%% interval %.4f to %.4f)\n", name, wt_json_get_number(estimate, "value"),
           wt_json_get_number(estimate, "low"), wt_json_get_number(estimate, "high"));
}
