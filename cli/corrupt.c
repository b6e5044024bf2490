#include "cli/commands.h"
#include "eval/likeness/description.h"

typedef struct request {
    char *folder, *preset, *like, *room, *background;
} request;

static void request_clear(request *asked) {
    g_free(asked->folder);
    g_free(asked->preset);
    g_free(asked->like);
    g_free(asked->room);
    g_free(asked->background);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static int parse(cli *run, request *asked) {
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &asked->folder, "The folder for the files and pairs.csv", "DIR"),
        CLI_TEXT("preset", 0, &asked->preset, WT_PRESET_NAMES " (easy)", "NAME"),
        CLI_TEXT("like", 0, &asked->like, "In place of a preset, sound like these recordings",
                 "PAIRS.csv"),
        CLI_TEXT("room", 0, &asked->room, "A measured impulse response", "FILE"),
        CLI_TEXT("background", 0, &asked->background, "A recording to play beside the music",
                 "FILE"),
        CLI_TEXTS("set", &run->assignments, "Change a parameter of the preset", "NAME=VALUE"),
        CLI_TEXT("recording-soundfont", 0, &run->recording_soundfont,
                 "SoundFont for presets that render (FluidR3_GM)", "FILE"),
        {0}};
    wt_corruption easy;
    g_autoptr(GString) epilogue = g_string_new("\nParameters, as in the preset easy:\n");
    wt_corruption_preset("easy", &easy, &run->error);
    wt_options_describe(WT_CORRUPTION_OPTIONS, &easy, epilogue);
    int status = cli_parse(
        run,
        &(cli_syntax){"MIDI... -o DIR",
                      "Corrupts MIDI files in known ways, and writes the ground truth of each.",
                      "corrupt songs/ -o pairs --preset hall --set reverb_time=5 --seed 7", 0, -1,
                      CLI_SEED | CLI_THREADS | CLI_CACHE | CLI_JSON | CLI_RANKS, options,
                      epilogue->str});
    if (status != CLI_SUCCESS)
        return status;
    if (!run->operands && !asked->like)
        return cli_usage(run, "usage: warptune corrupt MIDI... -o DIR");
    if (run->json && !asked->like)
        return cli_usage(run, "--json prints what --like hears");
    if (asked->like && asked->preset)
        return cli_usage(run, "give only one of --like and --preset");
    return asked->folder ? CLI_SUCCESS : cli_usage(run, "-o must name a folder");
}

static int write_takes(cli *run, const char *folder, GArray *taken) {
    g_autoptr(GArray) takes = taken;
    WT_AUTO(wt_failures) failures = NULL;
    g_autoptr(GPtrArray) pairs =
        takes ? wt_corpus_write(takes, folder, run->workers, &failures, &run->error) : NULL;
    return pairs ? cli_list_skipped(failures) : cli_fail(run);
}

static int write_alike(cli *run, const request *asked, const GPtrArray *songs,
                       const wt_corrupter *corrupter, const wt_changes *changes) {
    WT_AUTO(wt_likeness) likeness =
        wt_likeness_new(asked->like, run->workers, corrupter->soundfont, &run->error);
    if (!likeness)
        return cli_fail(run);
    json_auto_t *places = wt_places_to_json(likeness);
    g_autofree char *heard = wt_describe_places(places);
    if (run->json) {
        cli_print_json(json_pack("{sO}", "places", places));
    } else {
        cli_print_text(heard);
        putchar('\n');
    }
    GArray *takes =
        wt_likeness_takes(likeness, songs->len == 0, songs, 0, *corrupter, changes, &run->error);
    int status = write_takes(run, asked->folder, takes);
    return cli_list_skipped(likeness->skipped) == CLI_SUCCESS ? status : CLI_FAILURE;
}

int cli_corrupt(cli *run) {
    g_auto(request) asked = {0};
    int status = parse(run, &asked);
    if (status != CLI_SUCCESS)
        return status;
    g_auto(wt_changes) changes = {.assignments = (const char *const *)run->assignments};
    if (!wt_changes_read(&changes, asked.room, asked.background, &run->error))
        return cli_fail(run);
    wt_corrupter corrupter = {.preset = asked.like     ? "like"
                                        : asked.preset ? asked.preset
                                                       : "easy",
                              .seed = (uint64_t)run->seed};
    /* Mistakes show before the recordings are listened to. */
    if (!wt_corruption_preset(asked.like ? "hall" : corrupter.preset, &corrupter.corruption,
                              &run->error) ||
        !wt_corruption_change(&corrupter.corruption, &changes, &run->error))
        return cli_usage(run, "%s", run->error.message);
    if (corrupter.corruption.render && !run->recording_font)
        run->recording_font = wt_soundfont_new(wt_other_soundfont(&run->error));
    corrupter.soundfont = run->recording_font;
    const char *const *named =
        run->operands ? (const char *const *)run->operands : (const char *[]){NULL};
    g_autoptr(GPtrArray) songs = wt_find_files(named, WT_MIDI_EXTENSIONS, &run->error);
    if (songs->len == 0 && *named && !wt_fail(&run->error, "%s: holds no MIDI files", *named))
        return cli_fail(run);
    return asked.like ? write_alike(run, &asked, songs, &corrupter, &changes)
                      : write_takes(run, asked.folder, wt_takes_of(songs, &corrupter));
}
