/* Parses a command's arguments, and sets up what the shared options describe. */
#include "align/dtw/method.h"
#include "align/features/cache_limit.h"
#include "cli/run.h"

#include <warptune/limits.h>

enum { MOST_THREADS = 1024 };

static void add_shared_options(cli *run, unsigned groups, GOptionContext *context) {
    const struct {
        unsigned group;
        GOptionEntry entry;
    } SHARED[] = {
        {CLI_DESIGN,
         CLI_TEXT("design", 0, &run->design_name,
                  "default, fast, hall, noisy, version-1, gold, beats or a JSON file", "DESIGN")},
        {CLI_RETRIEVAL,
         CLI_TEXT("design", 0, &run->design_name, "A named design or a JSON file", "DESIGN")},
        {CLI_MODEL, CLI_TEXT("model", 0, &run->model,
                             "Hashes from train, in place of the shipped ones", "FILE")},
        {CLI_CLIP,
         CLI_TEXT("clip", 0, &run->clip, "Use only these seconds of each recording", "FROM:TO")},
        {CLI_TRACK, CLI_TEXT("track", 0, &run->track_text,
                             "Audio track of each recording, from 1 (its default)", "N")},
        {CLI_DESIGN | CLI_RETRIEVAL,
         CLI_TEXTS("set", &run->assignments, "Change a parameter of the design", "NAME=VALUE")},
        {CLI_JUMPS, CLI_FLAG("jumps", &run->jumps, "Follow repeats, cuts and restarts")},
        {CLI_SEED,
         {"seed", 0, 0, G_OPTION_ARG_INT64, &run->seed, "Seed of all random choices (1)", "N"}},
        {CLI_SOUND, CLI_TEXT("soundfont", 0, &run->soundfont,
                             "SoundFont for MIDI (WARPTUNE_SOUNDFONT, or TimGM6mb)", "FILE")},
        {CLI_SOUND, CLI_TEXT("recording-soundfont", 0, &run->recording_soundfont,
                             "Another for MIDI that stands for a recording", "FILE")},
        {CLI_SOUND, CLI_FLAG("reverb", &run->reverb, "Play such MIDI with reverb")},
        {CLI_CACHE,
         CLI_TEXT("cache", 0, &run->cache,
                  "Folder of cached features (WARPTUNE_CACHE, or ~/.cache/warptune)", "DIR")},
        {CLI_CACHE, CLI_TEXT("cache-size", 0, &run->cache_size,
                             "The most that it may hold (WARPTUNE_CACHE_SIZE, or 10G)", "SIZE")},
        {CLI_CACHE, CLI_FLAG("no-cache", &run->no_cache, "Neither read nor write the cache")},
        {CLI_THREADS, CLI_COUNT("threads", &run->threads, "Threads to use (one for each core)")},
        {CLI_JSON, CLI_FLAG("json", &run->json, "Print one JSON object a line")},
        {~0U, CLI_TEXTS(G_OPTION_REMAINING, &run->operands, NULL, NULL)},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(SHARED); i++)
        if (SHARED[i].group & (groups | 1U << 31))
            g_option_context_add_main_entries(context, (GOptionEntry[]){SHARED[i].entry, {0}},
                                              NULL);
}

static char *describe(const cli_syntax *syntax) {
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Example:\n  warptune %s\n%s", syntax->example,
                    syntax->epilogue ? syntax->epilogue : "");
    for (const wt_method *const *method = WT_METHODS; syntax->shared & CLI_DESIGN && *method;
         method++) {
        wt_design design = wt_method_design(*method);
        g_string_append_printf(text, "\nParameters of the method %s, as in the design %s:\n",
                               (*method)->name, (*method)->named_design);
        wt_options_describe((*method)->options, &design, text);
    }
    return g_string_free(text, FALSE);
}

static int load_design(cli *run) {
    run->design = wt_design_load(run->design_name ? run->design_name : "default", &run->error);
    if (!run->design)
        return cli_fail(run);
    for (char **assignment = run->assignments; assignment && *assignment; assignment++)
        if (!wt_design_set(run->design, *assignment, &run->error))
            return cli_usage(run, "--set: %s", run->error.message);
    if (!wt_design_allow_jumps(run->design, run->jumps, &run->error))
        return cli_usage(run, "--jumps: %s", run->error.message);
    return CLI_SUCCESS;
}

static bool parse_clip(const char *clip, wt_input_settings *settings) {
    char *end = NULL;
    settings->clip_start = g_ascii_strtod(clip, &end);
    if (*end != ':')
        return false;
    settings->clip_end = g_ascii_strtod(end + 1, &end);
    return !*end && settings->clip_start >= 0 && settings->clip_end > settings->clip_start &&
           settings->clip_end <= WT_MAX_SECONDS;
}

static bool limit_cache(cli *run) {
    uint64_t bytes = 0;
    if (!run->cache_size)
        return run->no_cache || wt_cache_limit(&bytes, &run->error);
    if (!wt_cache_parse_size(run->cache_size, &bytes, &run->error))
        return wt_fail(&run->error, "--cache-size: %s", run->error.message);
    wt_cache_set_limit(bytes);
    return true;
}

static bool open_workers(cli *run) {
    const char *cache = g_getenv("WARPTUNE_CACHE");
    if (!run->cache)
        run->cache = cache && *cache ? g_strdup(cache)
                                     : g_build_filename(g_get_user_cache_dir(), "warptune", NULL);
    run->score_font = wt_soundfont_new(run->soundfont);
    run->recording_font =
        run->recording_soundfont ? wt_soundfont_new(run->recording_soundfont) : NULL;
    /* One that is named must be there, even if this run would not play it. */
    const char *named[] = {run->soundfont, run->recording_soundfont};
    for (size_t i = 0; i < G_N_ELEMENTS(named); i++)
        if (named[i] && !g_file_test(named[i], G_FILE_TEST_IS_REGULAR))
            return wt_fail(&run->error, "%s: no such SoundFont", named[i]);
    run->workers = wt_worker_pool_new(run->threads, &run->error);
    if (!run->workers)
        return false;
    run->workers->progress = wt_cluster_leads(run->cluster) ? cli_progress : NULL;
    run->workers->cluster = run->cluster;
    run->workers->score = (wt_input_settings){.soundfont = run->score_font,
                                              .cache = run->no_cache ? NULL : run->cache};
    run->workers->recording = (wt_input_settings){
        .soundfont = run->recording_font ? run->recording_font : run->score_font,
        .reverb = run->reverb,
        .cache = run->workers->score.cache};
    return true;
}

static int check_counts(const cli *run, const cli_syntax *syntax) {
    for (const GOptionEntry *option = syntax->options; option && option->long_name; option++)
        if (option->arg == G_OPTION_ARG_INT && *(const int *)option->arg_data < 0)
            return cli_usage(run, "--%s cannot be negative", option->long_name);
    if (run->threads < 0 || run->threads > MOST_THREADS)
        return cli_usage(run, "--threads must be from 1 to %d", MOST_THREADS);
    int operands = run->operands ? (int)g_strv_length(run->operands) : 0;
    if (operands < syntax->fewest || (syntax->most >= 0 && operands > syntax->most))
        return cli_usage(run, "usage: warptune %s %s", run->command, syntax->operands);
    return CLI_SUCCESS;
}

int cli_parse(cli *run, const cli_syntax *syntax) {
    g_autofree char *program = g_strconcat("warptune ", run->command, NULL);
    g_autofree char *description = describe(syntax);
    g_set_prgname(program);
    g_autoptr(GOptionContext) context = g_option_context_new(syntax->operands);
    g_option_context_set_summary(context, syntax->summary);
    g_option_context_set_description(context, description);
    if (syntax->options)
        g_option_context_add_main_entries(context, syntax->options, NULL);
    add_shared_options(run, syntax->shared, context);
    g_auto(GStrv) arguments = g_strdupv(run->arguments);
    g_autoptr(GError) problem = NULL;
    if (!g_option_context_parse_strv(context, &arguments, &problem))
        return cli_usage(run, "%s%s", problem->message,
                         problem->code == G_OPTION_ERROR_UNKNOWN_OPTION
                             ? " (put -- before file names that start with -)"
                             : "");
    int status = check_counts(run, syntax);
    if (status == CLI_SUCCESS && syntax->shared & CLI_DESIGN)
        status = load_design(run);
    if (status != CLI_SUCCESS)
        return status;
    if (run->cluster && !(syntax->shared & CLI_RANKS))
        return cli_usage(run, "%s does not share its work between ranks; run it without mpirun",
                         run->command);
    run->no_cache |= !(syntax->shared & CLI_CACHE);
    if (!limit_cache(run))
        return cli_usage(run, "%s", run->error.message);
    if (!open_workers(run))
        return cli_fail(run);
    if (run->clip && !parse_clip(run->clip, &run->workers->recording))
        return cli_usage(run, "--clip takes two increasing times in seconds, as in 60:90");
    guint64 track = 0;
    if (run->track_text &&
        !g_ascii_string_to_unsigned(run->track_text, 10, 1, INT16_MAX, &track, NULL))
        return cli_usage(run, "--track takes the number of an audio track, counted from 1");
    run->track = (int)track;
    cli_protect_inputs(run);
    return CLI_SUCCESS;
}

void cli_clear(cli *run) {
    wt_worker_pool_free(run->workers);
    wt_design_free(run->design);
    wt_soundfont_free(run->score_font);
    wt_soundfont_free(run->recording_font);
    g_strfreev(run->operands);
    g_strfreev(run->assignments);
    g_free(run->soundfont);
    g_free(run->recording_soundfont);
    g_free(run->cache);
    g_free(run->cache_size);
    g_free(run->track_text);
    g_free(run->clip);
    g_free(run->model);
    g_free(run->design_name);
}
