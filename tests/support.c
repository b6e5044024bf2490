#include "tests/support.h"

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

char warnings[1 << 14];
char *last_stdout, *last_stderr;

int enter_scratch_folder(void **state) {
    char *folder = g_dir_make_tmp("warptune-test-XXXXXX", NULL);
    g_autofree char *cache = g_build_filename(folder, "cache", NULL);
    g_setenv("WARPTUNE_CACHE", cache, TRUE);
    g_unsetenv("WARPTUNE_SOUNDFONT");
    *state = folder;
    return chdir(folder);
}

int leave_scratch_folder(void **state) {
    g_autofree char *folder = *state;
    return chdir("/") || run_program("rm", "-rf", folder);
}

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line) {
    if (fabs(actual - expected) <= tolerance)
        return;
    print_error("%s is %.9g, not within %g of %.9g\n", what, actual, tolerance, expected);
    _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (text && strstr(text, part))
        return;
    print_error("\"%s\" is not in \"%.1500s\"\n", part, text ? text : "");
    _fail(file, line);
}

static void collect_warning(void *context, const char *message) {
    (void)context;
    g_strlcat(warnings, message, sizeof warnings);
    g_strlcat(warnings, "\n", sizeof warnings);
}

wt_error fresh_error(void) {
    warnings[0] = '\0';
    return (wt_error){.on_warning = collect_warning};
}

void write_bytes(const char *path, const void *bytes, size_t size) {
    g_autofree char *folder = g_path_get_dirname(path);
    g_mkdir_with_parents(folder, 0777);
    FILE *file = fopen(path, "wb");
    assert_true(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}

GString *read_file(const char *path) {
    g_autofree char *bytes = NULL;
    gsize size = 0;
    if (!g_file_get_contents(path, &bytes, &size, NULL))
        fail_msg("cannot read %s", path);
    return g_string_new_len(bytes, (gssize)size);
}

bool exists(const char *path) {
    return g_file_test(path, G_FILE_TEST_EXISTS);
}

bool same_content(const char *first, const char *second) {
    g_autoptr(GString) a = read_file(first);
    g_autoptr(GString) b = read_file(second);
    return g_string_equal(a, b);
}

int run_arguments(const char **arguments) {
    g_free(g_steal_pointer(&last_stdout));
    g_free(g_steal_pointer(&last_stderr));
    int status = 0;
    if (!g_spawn_sync(NULL, (char **)arguments, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, &last_stdout,
                      &last_stderr, &status, NULL))
        fail_msg("cannot run %s", arguments[0]);
    /* A sanitizer exits with 1, as an expected failure does. */
    if (!WIFEXITED(status) || strstr(last_stderr, "Sanitizer") ||
        strstr(last_stderr, "runtime error") || strstr(last_stderr, "CRITICAL"))
        fail_msg("%s crashed: %.900s", arguments[0], last_stderr);
    return WEXITSTATUS(status);
}

json_t *output_line(int index) {
    g_auto(GStrv) lines = g_strsplit(last_stdout, "\n", -1);
    int count = (int)g_strv_length(lines) - 1;
    assert_true(count > 0 && index < count);
    json_t *line = json_loads(lines[index < 0 ? count - 1 : index], 0, NULL);
    assert_non_null(line);
    return line;
}
