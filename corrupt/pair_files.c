#include "corrupt/pair_files.h"

#include "align/base/files.h"
#include "align/base/time_map_csv.h"
#include "align/media/audio_file.h"
#include "align/media/midi_events.h"
#include "corrupt/room.h"

#define OTHER_SOUNDFONT "/usr/share/sounds/sf2/FluidR3_GM.sf2"

const char *wt_corrupter_suffix(const wt_corrupter *corrupter) {
    return corrupter->corruption.render ? ".flac" : ".mid";
}

static bool add_recording(wt_outputs *outputs, const char *path, const wt_corrupter *corrupter,
                          wt_performance *performance, const char *stream, wt_error *error) {
    if (!corrupter->corruption.render)
        return wt_outputs_take(outputs, path, wt_smf_format(performance->midi), error);
    g_autoptr(GArray) samples = wt_record(performance, &corrupter->corruption, corrupter->soundfont,
                                          corrupter->seed, stream, error);
    if (!samples)
        return false;
    WT_AUTO(wt_sound) sound =
        wt_sound_from_samples(&g_array_index(samples, float, 0), samples->len);
    return wt_audio_write(outputs, path, &sound, &(float){1}, 1, error);
}

bool wt_corrupt_file(const wt_corrupter *corrupter, const char *original, const char *stem,
                     wt_error *error) {
    WT_AUTO(wt_midi) midi = wt_midi_read_verbatim(original, error);
    g_autofree char *checksum = midi ? wt_file_checksum(original, error) : NULL;
    if (!checksum)
        return false;
    g_autofree char *stream = g_strjoin(" ", corrupter->preset, checksum, NULL);
    WT_AUTO(wt_performance) performance =
        wt_perform(midi, &corrupter->corruption, corrupter->seed, stream, error);
    g_autofree char *folder = g_path_get_dirname(stem);
    g_autofree char *recording = g_strconcat(stem, wt_corrupter_suffix(corrupter), NULL);
    g_autofree char *truth = g_strconcat(stem, WT_TRUTH_SUFFIX, NULL);
    g_autofree char *warp = g_strconcat(stem, WT_WARP_SUFFIX, NULL);
    if (wt_same_file(original, recording))
        return wt_fail(error, "%s: its corrupted version would replace it", original);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    return performance && wt_make_folder(folder, error) &&
           add_recording(outputs, recording, corrupter, performance, stream, error) &&
           wt_outputs_take(outputs, truth, wt_time_map_csv(performance->truth), error) &&
           wt_outputs_take(outputs, warp, wt_time_map_csv(performance->warp), error) &&
           wt_outputs_commit(outputs, error);
}

const char *wt_other_soundfont(const wt_error *warnings) {
    if (g_file_test(OTHER_SOUNDFONT, G_FILE_TEST_EXISTS))
        return OTHER_SOUNDFONT;
    wt_warn(warnings, "recordings will use the default SoundFont; install fluid-soundfont-gm, or "
                      "give --recording-soundfont, for another");
    return NULL;
}
