/* What the commands share: arguments, messages and progress. */
#ifndef WT_CLI_CLI_H
#define WT_CLI_CLI_H

#include "align/base/json.h"
#include "align/work/workshop.h"

#include <stdio.h>
#include <warptune/retrieval.h>

enum { CLI_SUCCESS, CLI_FAILURE, CLI_USAGE };

/* Groups of options that several commands take. */
enum {
    CLI_JSON = 1,
    CLI_THREADS = 2,
    CLI_SOUND = 4,
    CLI_CACHE = 8,
    CLI_DESIGN = 16,
    CLI_SEED = 32,
    CLI_CLIP = 64,
    CLI_RETRIEVAL = 128,
    CLI_MODEL = 256,
    CLI_RANKS = 512, /* not an option: the command can run under mpirun */
};
enum { CLI_ALIGNING = CLI_THREADS | CLI_SOUND | CLI_CACHE };

typedef struct cli_syntax {
    const char *operands, *summary, *example;
    int fewest, most; /* operands; -1 for any number */
    unsigned shared;
    const GOptionEntry *options;
    const char *epilogue;
} cli_syntax;

/* One run of a command. */
typedef struct cli {
    const char *command;
    char **arguments; /* as given */
    char **operands;
    wt_error error; /* its warnings go to standard error */
    gboolean json, reverb, no_cache;
    int threads;
    gint64 seed;
    char *soundfont, *recording_soundfont, *cache, *design_name, **assignments, *clip, *model;
    wt_cluster *cluster;
    /* Made by cli_parse, for the groups that the command takes. */
    wt_soundfont *score_font, *recording_font;
    wt_workshop *workshop;
    wt_design *design;
} cli;

/* File names are bytes, so every text option is declared as one. */
#define CLI_TEXT(name, letter, target, help, what)                                                 \
    { name, letter, 0, G_OPTION_ARG_FILENAME, target, help, what }
#define CLI_TEXTS(name, target, help, what)                                                        \
    { name, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, target, help, what }
#define CLI_COUNT(name, target, help)                                                              \
    { name, 0, 0, G_OPTION_ARG_INT, target, help, "N" }
#define CLI_FLAG(name, target, help)                                                               \
    { name, 0, 0, G_OPTION_ARG_NONE, target, help, NULL }

/* Returns CLI_SUCCESS to go on, or else the exit status, having said why. */
int cli_parse(cli *run, const cli_syntax *syntax);
void cli_clear(cli *run);

/* Each prints to standard error and returns the exit status. */
int cli_usage(const cli *run, const char *format, ...) WT_PRINTF(2, 3);
int cli_fail(const cli *run);
int cli_list_skipped(const wt_failures *failures);

/* From now on, only cli_message prints. */
void cli_fall_silent(void);

void cli_message(const char *kind, const char *text);
void cli_progress(const char *stage, size_t done, size_t total);

/* Takes the object, and prints it on one line. */
void cli_print_json(json_t *object);

/* Prints a user's text so that it cannot steer the terminal. */
void cli_print_text(const char *text);

/* Prints a value and its bootstrap interval. */
void cli_print_estimate(const char *name, const json_t *estimate);

/* Help on the designs of one kind of search or, for NULL, of all. */
char *cli_describe_retrieval(const char *kind);

/* The named design with --set and --model. `index`, unless NULL, supplies whatever is not given,
 * and must fit the result. Returns an exit status. */
int cli_choose_retrieval(cli *run, const char *kind, const char *name, const wt_index *index,
                         wt_retrieval_design **chosen);

int cli_index(cli *run);
int cli_query(cli *run);
int cli_eval_retrieval(cli *run);
int cli_info(cli *run);
int cli_align(cli *run);
int cli_render(cli *run);
int cli_corrupt(cli *run);
int cli_study(cli *run);
int cli_search(cli *run);
int cli_report(cli *run);
int cli_eval_align(cli *run);
int cli_eval_confidence(cli *run);
int cli_eval_ratings(cli *run);
int cli_listen(cli *run);
int cli_bench(cli *run);
int cli_bench_index(cli *run);
int cli_train(cli *run);
int cli_prepare(cli *run);
int cli_check(cli *run);
int cli_compare(cli *run);
int cli_tune(cli *run);

#endif
