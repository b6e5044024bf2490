#include "cli/commands.h"
#include "eval/alignment/corpus.h"

static bool configure(wt_corrupter *corrupter, char **assignments, wt_error *error) {
    if (!wt_corruption_preset(corrupter->preset, &corrupter->corruption, error))
        return false;
    for (; assignments && *assignments; assignments++)
        if (!wt_options_assign(WT_CORRUPTION_OPTIONS, &corrupter->corruption, *assignments, error))
            return false;
    return wt_corruption_check(&corrupter->corruption, error);
}

int cli_corrupt(cli *run) {
    g_autofree char *folder = NULL;
    g_autofree char *preset = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &folder, "The folder for the files and pairs.csv", "DIR"),
        CLI_TEXT("preset", 0, &preset,
                 "easy (the default), hard, human, real, repeats, playing or none", "NAME"),
        CLI_TEXTS("set", &run->assignments, "Change a parameter of the preset", "NAME=VALUE"),
        CLI_TEXT("recording-soundfont", 0, &run->recording_soundfont,
                 "SoundFont for presets that render (FluidR3_GM)", "FILE"),
        {0}};
    wt_corrupter corrupter = {0};
    g_autoptr(GString) epilogue = g_string_new("\nParameters, as in the preset easy:\n");
    wt_corruption_preset("easy", &corrupter.corruption, &run->error);
    wt_options_describe(WT_CORRUPTION_OPTIONS, &corrupter.corruption, epilogue);
    int status = cli_parse(
        run,
        &(cli_syntax){"MIDI... -o DIR",
                      "Corrupts MIDI files in known ways, and writes the ground truth of each.",
                      "corrupt songs/ -o pairs --preset hard --set warp=10 --seed 7", 1, -1,
                      CLI_SEED | CLI_THREADS | CLI_RANKS, options, epilogue->str});
    if (status != CLI_SUCCESS)
        return status;
    corrupter = (wt_corrupter){.preset = preset ? preset : "easy", .seed = (uint64_t)run->seed};
    if (!folder || !configure(&corrupter, run->assignments, &run->error))
        return cli_usage(run, "%s", folder ? run->error.message : "-o must name a folder");
    if (corrupter.corruption.render && !run->recording_font)
        run->recording_font = wt_soundfont_new(wt_other_soundfont(&run->error));
    corrupter.soundfont = run->recording_font;
    g_autoptr(GPtrArray) songs =
        wt_find_files((const char *const *)run->operands, WT_MIDI_EXTENSIONS, &run->error);
    if (songs->len == 0 && !wt_fail(&run->error, "%s: holds no MIDI files", run->operands[0]))
        return cli_fail(run);
    WT_AUTO(wt_failures) failures = NULL;
    g_autoptr(GPtrArray) pairs =
        wt_corpus_write(songs, &corrupter, folder, run->workers, &failures, &run->error);
    return pairs ? cli_list_skipped(failures) : cli_fail(run);
}
