#include "corrupt/pair_files.h"

#include "align/base/files.h"
#include "align/base/time_map_csv.h"
#include "align/media/audio_file.h"
#include "align/media/midi/events.h"
#include "corrupt/real/real_pair.h"
#include "corrupt/room.h"

#define OTHER_SOUNDFONT "/usr/share/sounds/sf2/FluidR3_GM.sf2"

const char *wt_corrupter_suffix(const wt_corrupter *corrupter) {
    return corrupter->corruption.render ? ".flac" : ".mid";
}

/* The files of one pair, which are written together. */
typedef struct pair_files {
    wt_outputs *outputs;
    const char *stem;
    wt_error *error;
} pair_files;

/* Takes ownership of `content`. */
static bool add_file(const pair_files *files, const char *suffix, GString *content) {
    g_autofree char *path = g_strconcat(files->stem, suffix, NULL);
    return wt_outputs_take(files->outputs, path, content, files->error);
}

static bool add_recording(const pair_files *files, const GArray *samples) {
    g_autofree char *path = g_strconcat(files->stem, ".flac", NULL);
    WT_AUTO(wt_sound) sound =
        wt_sound_from_samples(&g_array_index(samples, float, 0), samples->len);
    return wt_audio_write(files->outputs, path, &sound, &(float){1}, 1, files->error);
}

static bool add_truth(const pair_files *files, const wt_time_map *truth, const wt_time_map *warp) {
    return add_file(files, WT_TRUTH_SUFFIX, wt_time_map_csv(truth)) &&
           add_file(files, WT_WARP_SUFFIX, wt_time_map_csv(warp));
}

static bool add_performance(const pair_files *files, const wt_corrupter *corrupter,
                            const wt_midi *song, const char *stream) {
    const wt_corruption *corruption = &corrupter->corruption;
    WT_AUTO(wt_performance) performance =
        wt_perform(song, corruption, corrupter->seed, stream, files->error);
    g_autoptr(GArray) samples = performance && corruption->render
                                    ? wt_record(performance, corruption, corrupter->soundfont,
                                                corrupter->seed, stream, files->error)
                                    : NULL;
    g_autofree char *folder = g_path_get_dirname(files->stem);
    return performance && (samples || !corruption->render) &&
           wt_make_folder(folder, files->error) &&
           (samples ? add_recording(files, samples)
                    : add_file(files, ".mid", wt_smf_format(performance->midi))) &&
           add_truth(files, performance->truth, performance->warp);
}

static bool add_real_pair(const pair_files *files, const wt_corrupter *corrupter,
                          const wt_midi *song, const char *stream) {
    WT_AUTO(wt_real_pair) pair = wt_real_pair_new(song, corrupter, stream, files->error);
    g_autofree char *folder = g_path_get_dirname(files->stem);
    return pair && wt_make_folder(folder, files->error) && add_recording(files, pair->recording) &&
           add_file(files, WT_SCORE_SUFFIX, wt_smf_format(pair->score)) &&
           add_file(files, WT_CONDITIONS_SUFFIX,
                    g_string_append_c(g_string_new(pair->conditions), '\n')) &&
           add_truth(files, pair->truth, pair->warp);
}

bool wt_corrupt_file(const wt_corrupter *corrupter, const char *original, const char *stem,
                     wt_error *error) {
    bool realistic = wt_scene_shares(&corrupter->corruption) > 0;
    WT_AUTO(wt_midi) song =
        realistic ? wt_midi_read(original, error) : wt_midi_read_verbatim(original, error);
    g_autofree char *checksum = song ? wt_file_checksum(original, error) : NULL;
    if (!checksum)
        return false;
    const char *draws = wt_preset_stream(corrupter->preset);
    g_autofree char *stream = corrupter->take
                                  ? g_strdup_printf("%s %s %d", draws, checksum, corrupter->take)
                                  : g_strjoin(" ", draws, checksum, NULL);
    g_autofree char *midi =
        g_strconcat(stem, realistic ? WT_SCORE_SUFFIX : wt_corrupter_suffix(corrupter), NULL);
    if (wt_same_file(original, midi))
        return wt_fail(error, "%s: its corrupted version would replace it", original);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    pair_files files = {outputs, stem, error};
    return (realistic ? add_real_pair : add_performance)(&files, corrupter, song, stream) &&
           wt_outputs_commit(outputs, error);
}

const char *wt_other_soundfont(const wt_error *warnings) {
    if (g_file_test(OTHER_SOUNDFONT, G_FILE_TEST_EXISTS))
        return OTHER_SOUNDFONT;
    wt_warn(warnings, "recordings will use the default SoundFont; install fluid-soundfont-gm, or "
                      "give --recording-soundfont, for another");
    return NULL;
}
