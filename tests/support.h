/* What the tests share. Each test program works in a temporary folder of its own. */
#ifndef WT_TESTS_SUPPORT_H
#define WT_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "align/base/json.h"
#include "align/base/random.h"
#include "eval/check/music.h"

#include <cmocka.h>
#include <math.h>
#include <string.h>
#include <warptune/align.h>

#define TEST(name) static void name(void **state __attribute__((unused)))
#define RUN_TESTS(tests) cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder)

int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

/* Unlike cmocka's own, it compares doubles and fails on NaN. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_below(actual, limit)                                                                \
    check_near(fmax(actual, limit) + 0 * (actual), limit, 0, #actual, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* An error whose warnings collect in `warnings`, which it empties. */
wt_error fresh_error(void);
extern char warnings[1 << 14];

void write_bytes(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);
GString *read_file(const char *path);
bool exists(const char *path);
bool same_content(const char *first, const char *second);

/* Runs a program, without a shell, and returns its exit status. */
#define run_program(...) run_arguments((const char *[]){__VA_ARGS__, NULL})
#define warptune(...) run_program(WARPTUNE, __VA_ARGS__)
int run_arguments(const char **arguments);
extern char *last_stdout, *last_stderr;

/* A line of the last program's output, as JSON; -1 is the last line. */
json_t *output_line(int index);

/* A wt_make_song. */
void write_song(const char *path, uint64_t seed, int bars);

/* A standard MIDI file of 96 ticks a quarter around one track's bytes. */
GString *wrap_track(const char *events, size_t size);
#define TRACK(events) wrap_track(events, sizeof(events) - 1)

/* A .npy file's bytes. */
GString *make_npy(const char *type, bool column_major, size_t rows, size_t columns,
                  const void *items, size_t size);

#endif
