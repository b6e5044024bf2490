/* One run of a command: its arguments, and what the shared options describe. */
#ifndef WT_CLI_RUN_H
#define WT_CLI_RUN_H

#include "align/work/worker_pool.h"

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

#endif
