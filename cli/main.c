#include "align/base/draft.h"
#include "align/base/guard.h"
#include "cli/commands.h"

#include <locale.h>
#include <malloc.h>
#include <signal.h>
#include <string.h>

static const struct {
    const char *name, *summary;
    int (*run)(cli *run);
} COMMANDS[] = {
    {"align", "align a score with a recording, or many pairs", cli_align},
    {"info", "describe MIDI, audio and feature files", cli_info},
    {"render", "play a MIDI file into an audio file", cli_render},
    {"corrupt", "make pairs with exact ground truth from MIDI files", cli_corrupt},
    {"study", "corrupt, search for the best design, evaluate and report", cli_study},
    {"search", "the same on your own labelled pairs", cli_search},
    {"report", "write a study's report again", cli_report},
    {"eval align", "measure a design's errors on labelled pairs", cli_eval_align},
    {"eval confidence", "measure how well it tells right songs from wrong", cli_eval_confidence},
    {"listen", "make stereo files to rate by ear", cli_listen},
    {"eval ratings", "compare those ratings with the scores", cli_eval_ratings},
    {"index", "add recordings or MIDI files to an index", cli_index},
    {"query", "find the recording of a MIDI file, a hummed tune, or covers", cli_query},
    {"eval match", "measure how well MIDI files find their recordings", cli_eval_retrieval},
    {"eval melody", "the same for hummed queries", cli_eval_retrieval},
    {"eval cover", "the same for cover songs", cli_eval_retrieval},
    {"train", "train the hashes that match MIDI files with recordings", cli_train},
    {"prepare", "pair scraped MIDI files with a catalogue, and split them", cli_prepare},
    {"check", "test the kernels' accuracy against a baseline", cli_check},
    {"compare", "paired statistics of two designs or result files", cli_compare},
    {"tune", "optimize the parameters of any command", cli_tune},
    {"bench index", "pad an index with synthetic entries, to time it", cli_bench_index},
    {"bench", "measure the kernels and the optimizer", cli_bench},
};

static void list_commands(FILE *stream) {
    fputs("Usage: warptune COMMAND [OPTION...]\n\nAligns and matches MIDI files with recordings, "
          "and tunes and "
          "evaluates the methods.\n\n",
          stream);
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++)
        fprintf(stream, "  %-16s %s\n", COMMANDS[i].name, COMMANDS[i].summary);
    fputs("\nwarptune COMMAND --help gives the options and an example.\n", stream);
}

/* Ranks that follow repeat the leader's work, apart from their jobs, so they say nothing else. */
static void warn(void *context, const char *message) {
    const wt_cluster *cluster = context;
    if (wt_cluster_leads(cluster) || cli_rank_is_working(cluster))
        cli_message("warning: ", message);
}

static int run_command(cli run, int (*command)(cli *run)) {
    if (!cli_join_ranks(&run.cluster, &run.error))
        return cli_fail(&run);
    run.error.context = run.cluster;
    if (!wt_cluster_leads(run.cluster))
        cli_fall_silent();
    int status = command(&run);
    fflush(stdout);
    cli_leave_ranks(run.cluster, run.error.message);
    cli_clear(&run);
    return status;
}

static int dispatch(int count, char **words) {
    g_autofree char *two_words = count > 2 ? g_strjoin(" ", words[1], words[2], NULL) : NULL;
    for (size_t i = 0; count > 1 && i < G_N_ELEMENTS(COMMANDS); i++) {
        bool compound = g_strcmp0(COMMANDS[i].name, two_words) == 0;
        if (compound || strcmp(COMMANDS[i].name, words[1]) == 0) {
            cli run = {.command = COMMANDS[i].name,
                       .arguments = words + 1 + compound,
                       .error.on_warning = warn,
                       .seed = 1};
            return run_command(run, COMMANDS[i].run);
        }
    }
    const char *last = words[count - 1];
    if (count == 2 && strcmp(last, "--version") == 0) {
        puts("warptune " WT_VERSION);
        return CLI_SUCCESS;
    }
    bool help = count > 1 && (strcmp(last, "--help") == 0 || strcmp(last, "-h") == 0 ||
                              strcmp(last, "help") == 0);
    if (!help && count > 1)
        cli_message("unknown command: ",
                    strcmp(words[1], "eval") == 0 && two_words ? two_words : words[1]);
    list_commands(help ? stdout : stderr);
    return help ? CLI_SUCCESS : CLI_USAGE;
}

/* The signal is blocked until this returns, and then ends the process in its usual way. */
static void end_cleanly(int number) {
    wt_drafts_abandon();
    signal(number, SIG_DFL);
    raise(number);
}

/* One that is ignored, as under nohup, stays so. */
static void catch_interrupts(void) {
    static const int SIGNALS[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGXCPU};
    struct sigaction before, action = {.sa_handler = end_cleanly};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNALS); i++)
        if (sigaction(SIGNALS[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(SIGNALS[i], &action, NULL);
}

/* Each stage of an alignment frees megabytes that the next one needs. By default they go back to
 * the system in between, and return as page faults. */
static void keep_freed_memory(void) {
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

int main(int count, char **words) {
    setlocale(LC_CTYPE, "");  /* only this: numbers always have a point */
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error like a full disk */
    catch_interrupts();
    keep_freed_memory();
    wt_guard_start();
    wt_quiet_fluidsynth();
    int status = dispatch(count, words);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cli_message("", "cannot write to standard output");
        return CLI_FAILURE;
    }
    return status;
}
