/* study and search, which differ only in where their pairs come from; and report. */
#include "cli/commands.h"
#include "corrupt/corruption.h"
#include "reports/retrieval_report.h"
#include "reports/study_report.h"
#include "search/study/conduct.h"
#include "search/study/records.h"
#include "search/tuning/retrieval.h"

typedef struct request {
    char *folder, *protocol, *method, *space, *start, *presets, *kind, *works;
    char *like, *room, *background;
    int trials, planned, songs, takes, search_songs, wrong_pairs;
    gboolean control, no_control, balance, front;
    bool seeded;
} request;

static void request_clear(request *asked) {
    g_free(asked->folder);
    g_free(asked->protocol);
    g_free(asked->method);
    g_free(asked->space);
    g_free(asked->start);
    g_free(asked->presets);
    g_free(asked->kind);
    g_free(asked->works);
    g_free(asked->like);
    g_free(asked->room);
    g_free(asked->background);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static int print_report(cli *run, const char *folder) {
    if (!wt_cluster_leads(run->cluster))
        return CLI_SUCCESS;
    g_autofree char *store = g_build_filename(folder, "study.db", NULL);
    g_autofree char *results = g_build_filename(folder, WT_RETRIEVAL_FILE, NULL);
    bool retrieval =
        g_file_test(results, G_FILE_TEST_EXISTS) && !g_file_test(store, G_FILE_TEST_EXISTS);
    g_autofree char *answer =
        (retrieval ? wt_retrieval_report : wt_study_report)(folder, &run->error);
    if (!answer)
        return cli_fail(run);
    g_autofree char *page = g_build_filename(folder, "report.html", NULL);
    g_auto(GStrv) paragraphs = g_strsplit(answer, "\n", -1);
    for (char **paragraph = paragraphs; *paragraph; paragraph++) {
        cli_print_text(*paragraph);
        putchar('\n');
    }
    fputs("The report is ", stdout);
    cli_print_text(page);
    putchar('\n');
    return CLI_SUCCESS;
}

static int tune_retrieval(cli *run, const request *asked) {
    enum { USUAL_TRIALS = 150 };
    if (asked->method || asked->planned != WT_NOT_GIVEN || asked->search_songs != WT_NOT_GIVEN ||
        asked->control || asked->no_control || asked->balance || asked->front || run->jumps)
        return cli_usage(run, "--method, --planned, --search-songs, --control, --no-control, "
                              "--balance, --front and --jumps are for alignment, not --kind");
    WT_AUTO(wt_retrieval_design) design = NULL;
    int status = cli_choose_retrieval(run, asked->kind, asked->start, NULL, &design);
    if (status != CLI_SUCCESS)
        return status;
    WT_AUTO(wt_query_set) queries = wt_query_set_read(run->operands[0], asked->works, &run->error);
    wt_tuning_request tuning = {.folder = asked->folder,
                                .space_path = asked->space,
                                .trials = asked->trials == WT_NOT_GIVEN ? USUAL_TRIALS
                                                                        : (size_t)asked->trials,
                                .seed = (uint64_t)run->seed,
                                .workers = run->workers};
    wt_measurement best;
    if (!queries || !wt_tune_retrieval(&tuning, design, queries,
                                       (const char *const *)run->operands + 1, &best, &run->error))
        return cli_fail(run);
    printf("Trial %zu is the best: MRR %.3f and MAP %.3f on these queries. Measure its design, "
           "best.json, on others with eval %s.\n",
           best.number, best.measures[WT_MEASURE_MRR], best.measures[WT_MEASURE_MAP], asked->kind);
    return CLI_SUCCESS;
}

static int conduct(cli *run, const request *asked, bool corrupting) {
    if (asked->works || run->model || run->clip)
        return cli_usage(run, "--works, --model and --clip need --kind");
    if (asked->control && asked->no_control)
        return cli_usage(run, "give only one of --control and --no-control");
    if (corrupting && !run->operands && !asked->like)
        return cli_usage(run, "usage: warptune study MIDI... -o DIR, or --like PAIRS.csv -o DIR");
    if (asked->like ? asked->presets != NULL : asked->takes != WT_NOT_GIVEN)
        return cli_usage(run, asked->like ? "give only one of --like and --presets"
                                          : "--takes needs --like");
    if (!run->operands && asked->songs != WT_NOT_GIVEN)
        return cli_usage(run, "--songs limits the MIDI files that are given beside --like");
    if (asked->protocol && !wt_check_protocol(asked->protocol, &run->error))
        return cli_usage(run, "%s", run->error.message);
    g_auto(GStrv) presets = g_strsplit(asked->presets ? asked->presets : "", ",", -1);
    for (char **preset = presets; *preset; preset++)
        if (!wt_corruption_preset(*preset, &(wt_corruption){0}, &run->error))
            return cli_usage(run, "%s", run->error.message);
    uint64_t seed = (uint64_t)run->seed;
    wt_study_request study = {.folder = asked->folder,
                              .inputs = run->operands ? (const char *const *)run->operands
                                                      : (const char *[]){NULL},
                              .like = asked->like,
                              .room = asked->room,
                              .background = asked->background,
                              .assignments = (const char *const *)run->assignments,
                              .takes = asked->takes,
                              .corrupting = corrupting,
                              .protocol = asked->protocol,
                              .presets = asked->presets,
                              .method = asked->method,
                              .space_path = asked->space,
                              .start = asked->start,
                              .seed = asked->seeded ? &seed : NULL,
                              .trials = asked->trials,
                              .planned = asked->planned,
                              .songs = asked->songs,
                              .search_songs = asked->search_songs,
                              .wrong_pairs = asked->wrong_pairs,
                              .control = asked->control,
                              .no_control = asked->no_control,
                              .jumps = run->jumps,
                              .balance = asked->balance,
                              .front = asked->front,
                              .workers = run->workers,
                              .recording_soundfont = run->recording_font};
    return wt_study_conduct(&study, &run->error) ? print_report(run, asked->folder) : cli_fail(run);
}

static int parse(cli *run, cli_syntax syntax, bool corrupting, request *asked) {
    const GOptionEntry of_study[] = {
        CLI_TEXT("like", 0, &asked->like, "Tune for these recordings, a table of midi and audio",
                 "PAIRS.csv"),
        CLI_COUNT("takes", &asked->takes, "With --like: the fewest pairs to make (72)"),
        CLI_TEXT("room", 0, &asked->room, "Tune for this measured impulse response", "FILE"),
        CLI_TEXT("background", 0, &asked->background, "Tune for this recording beside the music",
                 "FILE"),
        CLI_TEXTS("set", &run->assignments, "Change the presets; see corrupt --help", "NAME=VALUE"),
        CLI_TEXT("protocol", 0, &asked->protocol, "paper (the default) or real", "NAME"),
        CLI_COUNT("songs", &asked->songs, "Use only this many songs, chosen at random"),
        CLI_TEXT("presets", 0, &asked->presets,
                 "Corruptions to report on; the search uses the first (easy,hard)", "LIST")};
    const GOptionEntry of_search[] = {
        CLI_FLAG("balance", &asked->balance, "Count each pairs file once, whatever its size"),
        CLI_TEXT("kind", 0, &asked->kind,
                 "Tune match, melody or cover retrieval, on the operands that eval takes", "KIND"),
        CLI_TEXT("works", 0, &asked->works, "With --kind: a table of track and work, as for eval",
                 "FILE")};
    const GOptionEntry of_both[] = {
        CLI_TEXT("output", 'o', &asked->folder,
                 "The study's folder; one that exists resumes with its stored settings", "DIR"),
        CLI_FLAG("front", &asked->front, "Minimize work too, and save each design on the front"),
        CLI_COUNT("trials", &asked->trials, "Designs to try (150)"),
        CLI_COUNT("planned", &asked->planned, "Trials to plan for, if you will go on later"),
        CLI_COUNT("search-songs", &asked->search_songs,
                  "Songs that the search may see (200, and at most two thirds)"),
        CLI_TEXT("method", 0, &asked->method,
                 "Whose parameters to search: paper (the default), multiscale or beat", "NAME"),
        CLI_TEXT("space", 0, &asked->space, "A JSON file that narrows the space", "FILE"),
        CLI_TEXT("start", 0, &asked->start, "A design to try first and search around, or none",
                 "DESIGN"),
        CLI_COUNT("rivals", &asked->wrong_pairs, "Wrong recordings for each unseen score (9)"),
        CLI_FLAG("control", &asked->control, "Also run a random search, to compare progress with"),
        CLI_FLAG("no-control", &asked->no_control, "Skip that search, which otherwise runs"),
    };
    g_autoptr(GArray) options = g_array_new(TRUE, TRUE, sizeof(GOptionEntry));
    g_array_append_vals(options, corrupting ? of_study : of_search,
                        corrupting ? G_N_ELEMENTS(of_study) : G_N_ELEMENTS(of_search));
    syntax.options = &g_array_index(g_array_append_vals(options, of_both, G_N_ELEMENTS(of_both)),
                                    GOptionEntry, 0);
    syntax.shared =
        CLI_ALIGNING | CLI_SEED | CLI_JUMPS | CLI_RANKS | (corrupting ? 0 : CLI_MODEL | CLI_CLIP);
    gint64 usual_seed = run->seed;
    run->seed = G_MININT64;
    int status = cli_parse(run, &syntax);
    asked->seeded = run->seed != G_MININT64;
    run->seed = asked->seeded ? run->seed : usual_seed;
    return status;
}

static int parse_and_conduct(cli *run, cli_syntax syntax, bool corrupting) {
    g_auto(request) asked = {.trials = WT_NOT_GIVEN,
                             .planned = WT_NOT_GIVEN,
                             .songs = WT_NOT_GIVEN,
                             .takes = WT_NOT_GIVEN,
                             .search_songs = WT_NOT_GIVEN,
                             .wrong_pairs = WT_NOT_GIVEN};
    int status = parse(run, syntax, corrupting, &asked);
    if (status != CLI_SUCCESS)
        return status;
    if (!asked.folder || asked.trials == 0)
        return cli_usage(run, "%s",
                         asked.folder ? "--trials must be at least 1" : "-o must name a folder");
    return asked.kind ? tune_retrieval(run, &asked) : conduct(run, &asked, corrupting);
}

int cli_study(cli *run) {
    return parse_and_conduct(
        run,
        (cli_syntax){.operands = "[MIDI...] [--like PAIRS.csv] -o DIR",
                     .summary = "Corrupts the songs, searches for the best design on some, and "
                                "reports on the others.",
                     .example = "study --like concerts.csv -o study",
                     .epilogue =
                         "\nThe protocol paper repeats the experiment of Raffel and Ellis (2016), "
                         "with the\ndefaults above. The protocol real tunes the aligner that "
                         "warptune ships. It stands for\n  --presets real --method multiscale "
                         "--start default --trials 80 --rivals 3 --no-control\n"
                         "--like, --room, --background and --front imply it.\n",
                     .fewest = 0,
                     .most = -1},
        true);
}

int cli_search(cli *run) {
    return parse_and_conduct(
        run,
        (cli_syntax){.operands = "PAIRS.csv... -o DIR",
                     .summary = "Searches for the best design on some of the labelled pairs, and "
                                "reports on the others.",
                     .example = "search pairs.csv -o study --method multiscale --start default",
                     .fewest = 1,
                     .most = -1},
        false);
}

int cli_report(cli *run) {
    gboolean compact = FALSE;
    const GOptionEntry options[] = {
        CLI_FLAG("compact", &compact,
                 "First drop from study.db what neither a report nor a resumed study reads"),
        {0}};
    int status = cli_parse(
        run,
        &(cli_syntax){
            "DIR", "Writes the report of a study or of an evaluation again, from the folder alone.",
            "report study", 1, 1, 0, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    return !compact || wt_compact_study(run->operands[0], &run->error)
               ? print_report(run, run->operands[0])
               : cli_fail(run);
}
