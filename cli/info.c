#include "align/base/files.h"
#include "align/features/analysis.h"
#include "align/media/audio_file.h"
#include "cli/commands.h"

static json_t *describe_midi(const char *path, wt_error *error) {
    WT_AUTO(wt_midi) midi = wt_midi_read(path, error);
    if (!midi)
        return NULL;
    size_t notes = 0;
    wt_midi_notes(midi, &notes);
    if (notes == 0)
        wt_warn(error, "%s: has no notes", path);
    return json_pack("{ss sf si}", "kind", "midi", "duration", wt_midi_duration(midi), "notes",
                     (int)notes);
}

static json_t *describe_audio(const char *path, int track, wt_error *error) {
    wt_audio_summary audio;
    if (!wt_audio_summarize(path, track, &audio, error))
        return NULL;
    if (audio.silent)
        wt_warn(error, "%s: there is only silence", path);
    return json_pack("{ss sf si si so*}", "kind", "audio", "duration", audio.duration, "rate",
                     audio.rate, "channels", audio.channels, "tracks",
                     audio.tracks > 1 ? json_integer(audio.tracks) : NULL);
}

static json_t *describe_features(const char *path, wt_error *error) {
    WT_AUTO(wt_analysis) features = wt_analysis_read_npy(path, WT_CONSTANT_Q, error);
    return features ? json_pack("{ss sf si}", "kind", "features", "duration", features->duration,
                                "bins", (int)features->bins)
                    : NULL;
}

typedef struct listing {
    const GPtrArray *files;
    int track;
    json_t **descriptions;
} listing;

static bool describe(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const listing *work = context;
    const char *path = ((const wt_found_file *)work->files->pdata[index])->path;
    wt_input_kind kind = WT_INPUT_AUDIO;
    if (!wt_input_identify(path, &kind, error))
        return false;
    json_t *facts = kind == WT_INPUT_MIDI    ? describe_midi(path, error)
                    : kind == WT_INPUT_AUDIO ? describe_audio(path, work->track, error)
                                             : describe_features(path, error);
    work->descriptions[index] = json_pack("{so}", "path", wt_json_text(path));
    return json_object_update_new(work->descriptions[index], facts) == 0;
}

static void print_description(json_t *description) {
    cli_print_text(wt_json_get_text(description, "path"));
    printf(": %s, %.3f s", wt_json_get_text(description, "kind"),
           wt_json_get_number(description, "duration"));
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (description, key, value) {
        if (json_is_integer(value))
            printf(", %lld %s", json_integer_value(value), g_str_equal(key, "rate") ? "Hz" : key);
    }
    putchar('\n');
}

int cli_info(cli *run) {
    int status = cli_parse(
        run, &(cli_syntax){"FILE...",
                           "Reads files to their end and describes them. Folders are searched.",
                           "info songs/ take.mp3 --json", 1, -1, CLI_JSON | CLI_THREADS | CLI_TRACK,
                           NULL, NULL});
    if (status != CLI_SUCCESS)
        return status;
    g_autoptr(GPtrArray) files =
        wt_find_files((const char *const *)run->operands, WT_ALL_EXTENSIONS, &run->error);
    if (files->len == 0 &&
        !wt_fail(&run->error, "%s: holds no MIDI, audio or feature files", run->operands[0]))
        return cli_fail(run);
    g_autofree json_t **descriptions = g_new0(json_t *, files->len);
    WT_AUTO(wt_failures) failures =
        wt_worker_pool_run(run->workers, "reading", files->len, describe,
                           &(listing){files, run->track, descriptions}, &run->error);
    for (guint i = 0; i < files->len; i++) {
        json_auto_t *description = descriptions[i];
        if (failures->messages[i])
            continue;
        if (run->json)
            cli_print_json(json_incref(description));
        else
            print_description(description);
    }
    return cli_list_skipped(failures);
}
