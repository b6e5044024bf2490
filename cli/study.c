/* study and search, which differ only in where their pairs come from; and report. */
#include "search/study.h"
#include "cli/commands.h"
#include "cli/retrieval.h"
#include "corrupt/corruption.h"
#include "reports/retrieval_report.h"
#include "reports/study_report.h"
#include "search/retrieval_tuning.h"

typedef struct request {
    char *folder, *method, *space, *start, *presets, *kind, *works;
    int trials, planned, songs, search_songs, rivals;
    gboolean no_control;
} request;

static void request_clear(request *asked) {
    g_free(asked->folder);
    g_free(asked->method);
    g_free(asked->space);
    g_free(asked->start);
    g_free(asked->presets);
    g_free(asked->kind);
    g_free(asked->works);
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
    cli_print_text(answer);
    fputs("\nThe report is ", stdout);
    cli_print_text(page);
    putchar('\n');
    return CLI_SUCCESS;
}

static bool choose_space(const request *asked, wt_study *study, wt_point *start, wt_error *error) {
    json_auto_t *narrowing = asked->space ? wt_json_read(asked->space, error) : NULL;
    if (asked->space && !narrowing)
        return false;
    if (!wt_design_space_from_json(asked->method, narrowing, &study->space, error))
        return wt_fail(error, "%s: %s", asked->space ? asked->space : "--method", error->message);
    if (!asked->start)
        return true;
    WT_AUTO(wt_design) design = wt_design_load(asked->start, error);
    study->start = start;
    return design && (wt_design_locate(&study->space, design, start, error) ||
                      wt_fail(error, "%s: %s", asked->start, error->message));
}

static int tune_retrieval(cli *run, const request *asked) {
    if (asked->method || asked->planned || asked->search_songs || asked->no_control)
        return cli_usage(
            run,
            "--method, --planned, --search-songs and --no-control are for alignment, not --kind");
    WT_AUTO(wt_retrieval_design) design = NULL;
    int status = cli_choose_retrieval(run, asked->kind, asked->start, NULL, &design);
    if (status != CLI_SUCCESS)
        return status;
    WT_AUTO(wt_query_set) queries = wt_query_set_read(run->operands[0], asked->works, &run->error);
    wt_tuning tuning = {.folder = asked->folder,
                        .trials = (size_t)asked->trials,
                        .seed = (uint64_t)run->seed,
                        .space_path = asked->space,
                        .workers = run->workers};
    json_auto_t *best = queries
                            ? wt_tune_retrieval(tuning, design, queries,
                                                (const char *const *)run->operands + 1, &run->error)
                            : NULL;
    if (!best)
        return cli_fail(run);
    printf("Trial %.0f is the best: MRR %.3f and MAP %.3f on these queries. Measure its design, "
           "best.json, on others with eval %s.\n",
           wt_json_get_number(best, "number"), wt_json_get_number(best, "mrr"),
           wt_json_get_number(best, "map"), asked->kind);
    return CLI_SUCCESS;
}

static int conduct(cli *run, const request *asked, bool corrupting) {
    if (!asked->folder || asked->trials == 0)
        return cli_usage(run, "%s",
                         asked->folder ? "--trials must be at least 1" : "-o must name a folder");
    if (asked->kind)
        return tune_retrieval(run, asked);
    if (asked->works || run->model || run->clip)
        return cli_usage(run, "--works, --model and --clip need --kind");
    g_auto(GStrv) presets =
        g_strsplit(asked->presets && *asked->presets ? asked->presets : "easy,hard", ",", -1);
    for (char **preset = presets; *preset; preset++)
        if (!wt_corruption_preset(*preset, &(wt_corruption){0}, &run->error))
            return cli_usage(run, "%s", run->error.message);
    WT_AUTO(wt_study) study = wt_study_new();
    study->folder = asked->folder;
    study->seed = (uint64_t)run->seed;
    study->trials = (size_t)asked->trials;
    study->planned = (size_t)asked->planned;
    study->search_songs = (size_t)asked->search_songs;
    study->rivals = (size_t)asked->rivals;
    study->control = !asked->no_control;
    study->workers = run->workers;
    study->recording_soundfont = run->recording_font;
    wt_point start;
    const char *const *inputs = (const char *const *)run->operands;
    bool done = choose_space(asked, study, &start, &run->error) &&
                wt_study_open(study, &run->error) &&
                (corrupting ? wt_study_corrupt(study, inputs, (size_t)asked->songs,
                                               (const char *const *)presets, &run->error)
                            : wt_study_read_pairs(study, inputs, &run->error)) &&
                wt_study_run(study, &run->error);
    return done ? print_report(run, asked->folder) : cli_fail(run);
}

static int parse_and_conduct(cli *run, cli_syntax syntax, bool corrupting) {
    g_auto(request) asked = {.trials = 150, .rivals = 9};
    const GOptionEntry options[] = {
        CLI_COUNT("songs", &asked.songs, "Use only this many songs, chosen at random"),
        CLI_TEXT("presets", 0, &asked.presets,
                 "Corruptions to report on; the search uses the first (easy,hard)", "LIST"),
        CLI_TEXT("output", 'o', &asked.folder, "The study's folder; the same command resumes it",
                 "DIR"),
        CLI_COUNT("trials", &asked.trials, "Designs to try (150)"),
        CLI_COUNT("planned", &asked.planned, "Trials to plan for, if you will go on later"),
        CLI_COUNT("search-songs", &asked.search_songs,
                  "Songs that the search may see (200, and at most two thirds)"),
        CLI_TEXT("method", 0, &asked.method,
                 "Whose parameters to search: paper (the default), multiscale or beat", "NAME"),
        CLI_TEXT("space", 0, &asked.space, "A JSON file that narrows the space", "FILE"),
        CLI_TEXT("start", 0, &asked.start, "A design to try first", "DESIGN"),
        CLI_COUNT("rivals", &asked.rivals, "Wrong songs to set against each unseen one (9)"),
        CLI_FLAG("no-control", &asked.no_control,
                 "Skip the random search that progress is compared with"),
        corrupting
            ? (GOptionEntry){0}
            : (GOptionEntry)CLI_TEXT(
                  "kind", 0, &asked.kind,
                  "Tune match, melody or cover search, on the operands that eval takes", "KIND"),
        CLI_TEXT("works", 0, &asked.works, "With --kind: a table of track and work, as for eval",
                 "FILE"),
        {0}};
    syntax.options = corrupting ? options : options + 2;
    syntax.shared = CLI_ALIGNING | CLI_SEED | CLI_RANKS | (corrupting ? 0 : CLI_MODEL | CLI_CLIP);
    int status = cli_parse(run, &syntax);
    return status == CLI_SUCCESS ? conduct(run, &asked, corrupting) : status;
}

int cli_study(cli *run) {
    return parse_and_conduct(
        run,
        (cli_syntax){.operands = "MIDI... -o DIR",
                     .summary = "Corrupts the songs, searches for the best design on some, and "
                                "reports on the others.",
                     .example = "study songs/ -o study --songs 100 --trials 300",
                     .fewest = 1,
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
    int status = cli_parse(
        run,
        &(cli_syntax){
            "DIR", "Writes the report of a study or of an evaluation again, from the folder alone.",
            "report study", 1, 1, 0, NULL, NULL});
    return status == CLI_SUCCESS ? print_report(run, run->operands[0]) : status;
}
