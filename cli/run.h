/* One run of a command: its arguments, what it prints, its retrieval design and its ranks. */
#ifndef WT_CLI_RUN_H
#define WT_CLI_RUN_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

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
    CLI_JUMPS = 1024,
    CLI_TRACK = 2048,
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
    gboolean json, reverb, no_cache, jumps;
    int threads;
    int track; /* of each recording, from 1; 0 for its default */
    gint64 seed;
    char *soundfont, *recording_soundfont, *cache, *design_name, **assignments, *clip, *model;
    char *cache_size, *track_text;
    wt_cluster *cluster;
    /* Made by cli_parse, for the groups that the command takes. */
    wt_soundfont *score_font, *recording_font;
    wt_worker_pool *workers;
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

/* Parses the arguments. Returns CLI_SUCCESS to go on, or else the exit status, having said why. */
int cli_parse(cli *run, const cli_syntax *syntax);
void cli_clear(cli *run);

/* Each prints to standard error and returns the exit status. */
int cli_usage(const cli *run, const char *format, ...) WT_PRINTF(2, 3);
int cli_fail(const cli *run);
int cli_list_skipped(const wt_failures *failures);

/* Keeps the run from replacing its operands, its SoundFonts and its model. */
void cli_protect_inputs(const cli *run);

/* From now on, only cli_message prints. */
void cli_fall_silent(void);

void cli_message(const char *kind, const char *text);
void cli_progress(const char *stage, size_t done, size_t total);

/* Takes ownership of `object`, and prints it on one line. */
void cli_print_json(json_t *object);

/* Prints a user's text so that it cannot steer the terminal. */
void cli_print_text(const char *text);

/* Prints a value and its bootstrap interval. */
void cli_print_estimate(const char *name, const json_t *estimate);

/* Help on the designs of one kind of retrieval or, for NULL, of all. */
char *cli_describe_retrieval(const char *kind);

/* The named design with --set and --model. `index`, unless NULL, supplies whatever is not given,
 * and must fit the result. Returns an exit status. */
int cli_choose_retrieval(cli *run, const char *kind, const char *name, const wt_index *index,
                         wt_retrieval_design **chosen);

/* The cluster that mpirun or srun started. Gives NULL to a process on its own. Fails if the
 * launcher started more tasks than MPI sees, as all would then write the same files. */
bool cli_join_ranks(wt_cluster **cluster, wt_error *error);

/* Whether this rank is in a job that no other has, and so has news of its own. */
bool cli_rank_is_working(const wt_cluster *cluster);

/* If the others are still at work, says `last_words` and stops them all. */
void cli_leave_ranks(wt_cluster *cluster, const char *last_words);

#endif
