/* Where sound comes from: files of each kind and rate, and the synthesizer. */
#include "align/media/audio_file.h"
#include "align/media/midi/events.h"
#include "align/media/sound_source.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"

#include <sndfile.h>
#include <stdio.h>
#include <string.h>

enum { SECONDS = 3, MP3 = SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III };
typedef enum mishap { NO_MISHAP, OPPOSITE_PHASE, CUT_SHORT, GARBLED, SPIKE } mishap;

static const struct recording {
    const char *name;
    int format, rate, channels;
    mishap mishap;
} RECORDINGS[] = {
    {"decoding/16-bit.wav", SF_FORMAT_WAV | SF_FORMAT_PCM_16, 22050, 2, NO_MISHAP},
    {"decoding/8-bit.wav", SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 22050, 1, NO_MISHAP},
    {"decoding/24-bit.aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_24, 22050, 3, NO_MISHAP},
    {"decoding/cut-short.wav", SF_FORMAT_WAV | SF_FORMAT_PCM_16, 22050, 1, CUT_SHORT},
    {"decoding/cut-short.aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_16, 22050, 2, CUT_SHORT},
    {"decoding/spike.w64", SF_FORMAT_W64 | SF_FORMAT_FLOAT, 22050, 1, SPIKE},
    {"decoding/opposite-phase.caf", SF_FORMAT_CAF | SF_FORMAT_PCM_16, 22050, 2, OPPOSITE_PHASE},
    {"decoding/16-bit.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 22050, 1, NO_MISHAP},
    {"decoding/garbled.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24, 22050, 2, GARBLED},
    {"decoding/vorbis.ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS, 22050, 2, NO_MISHAP},
    {"decoding/opus.ogg", SF_FORMAT_OGG | SF_FORMAT_OPUS, 48000, 2, NO_MISHAP},
    {"decoding/layer-3.mp3", MP3, 44100, 2, NO_MISHAP},
    {"decoding/mono.mp3", MP3, 22050, 1, NO_MISHAP},
    {"resampling/44100.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 44100, 2, NO_MISHAP},
    {"resampling/48000.wav", SF_FORMAT_WAVEX | SF_FORMAT_PCM_24, 48000, 2, NO_MISHAP},
    {"resampling/96000.wav", SF_FORMAT_RF64 | SF_FORMAT_FLOAT, 96000, 1, NO_MISHAP},
    {"resampling/8000.au", SF_FORMAT_AU | SF_FORMAT_PCM_16, 8000, 1, NO_MISHAP},
};

/* What the channels' mean should become. It rises, so that no delay can hide in a period. */
static double sweep(double time) {
    return 0.3 * sin(2 * G_PI * (200 + 450 * time) * time);
}

/* A tone that differs between the channels must cancel, and one above the working rate's band must
 * not fold into it. */
static float sample_of(const struct recording *recording, int frame, int channel) {
    double time = (double)frame / recording->rate, value = sweep(time);
    if (recording->channels > 1 && channel < 2)
        value += (channel ? 0.1 : -0.1) * sin(2 * G_PI * 330 * time);
    if (recording->rate > 30000)
        value += 0.1 * sin(2 * G_PI * 14500 * time);
    if (recording->mishap == SPIKE && frame == recording->rate)
        return 1e6F;
    return (float)(recording->mishap == OPPOSITE_PHASE && channel ? -value : value);
}

static bool record(const struct recording *recording, const char *path, wt_error *error) {
    int frames = SECONDS * recording->rate, count = frames * recording->channels;
    g_autofree float *samples = g_new(float, (size_t)count);
    for (int i = 0; i < count; i++)
        samples[i] = sample_of(recording, i / recording->channels, i % recording->channels);
    SNDFILE *file = sf_open(path, SFM_WRITE,
                            &(SF_INFO){.samplerate = recording->rate,
                                       .channels = recording->channels,
                                       .format = recording->format});
    bool written = file && sf_writef_float(file, samples, frames) == frames;
    g_autofree char *bytes = NULL;
    size_t size = 0;
    if (!file || sf_close(file) != 0 || !written || !g_file_get_contents(path, &bytes, &size, NULL))
        return wt_fail(error, "%s: libsndfile cannot write it", path);
    for (size_t i = 0; recording->mishap == GARBLED && i < 100; i++)
        bytes[size / 3 + i] = 'U';
    size -= recording->mishap == CUT_SHORT ? 10001 : 0;
    return wt_write_file(path, g_string_new_len(bytes, (gssize)size), error);
}

/* Encoders change between versions, so what they have made is only compared with the sweep. */
static bool decode(wt_case_job *job) {
    const struct recording *recording = &RECORDINGS[job->index];
    const char *path = wt_case_path(job, "%s", strchr(recording->name, '/') + 1);
    if (wt_is_missing(path) && !record(recording, path, job->error))
        return false;
    WT_AUTO(wt_sound) sound = wt_sound_open(path, job->error);
    g_autoptr(GArray) samples = sound ? wt_sound_read_all(sound, job->error) : NULL;
    wt_audio_summary summary;
    if (!samples || !wt_audio_summarize(path, 0, &summary, job->error))
        return false;
    int container = recording->format & SF_FORMAT_TYPEMASK;
    bool exact =
        container != SF_FORMAT_OGG && container != SF_FORMAT_MPEG && recording->mishap != GARBLED;
    guint first = recording->mishap == GARBLED ? samples->len / 2 : 0;
    wt_fingerprint print = {0};
    double squares = 0;
    for (guint i = first; i < samples->len; i++) {
        double value = g_array_index(samples, float, i),
               miss = value - sweep((double)i / WT_SAMPLE_RATE);
        squares += miss * miss;
        WT_ADD(&print, exact ? value : 0);
    }
    WT_CASE(job, recording->name, {"samples", samples->len}, {"rate", summary.rate},
            {"channels", summary.channels}, {"seconds", summary.duration},
            {"silent", summary.silent}, {"sound_error", sqrt(squares / (samples->len - first))},
            {"sound_trace", wt_trace_of(&print)});
    return true;
}

const wt_case_group WT_DECODING_CASES = {
    "decoding and resampling", decode, {0, 0, G_N_ELEMENTS(RECORDINGS)}, .further = 0};

/* Through a file, as `render` does. */
static bool synthesize(wt_case_job *job) {
    const char *font_path = wt_case_path(job, "%zu.sf2", job->index),
               *path = wt_case_path(job, "rendered-%zu.%s", job->index,
                                    job->index % 2 ? "wav" : "flac");
    WT_AUTO(wt_midi) made = wt_make_busy_song(10 + job->index, 5);
    g_autoptr(GString) bytes = wt_smf_format(made);
    WT_AUTO(wt_midi) song = wt_midi_parse(bytes->str, bytes->len, "song", job->error);
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(font_path);
    WT_AUTO(wt_sound) played = song && wt_write_file(font_path, wt_make_soundfont(), job->error)
                                   ? wt_sound_synthesize(song, font, job->index == 0, job->error)
                                   : NULL;
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    WT_AUTO(wt_sound) sound =
        played && wt_audio_write(outputs, path, &played, &(float){2}, 1, job->error) &&
                wt_outputs_commit(outputs, job->error)
            ? wt_sound_open(path, job->error)
            : NULL;
    g_autoptr(GArray) samples = sound ? wt_sound_read_all(sound, job->error) : NULL;
    if (!samples)
        return false;
    WT_CASE(job, wt_case_text(job, "synthesis/%zu", job->index), {"samples", samples->len},
            {"envelope_trace", wt_envelope_trace(samples)});
    wt_case_note_synthesizer(job);
    remove(path); /* both are inputs now, which the next level could not replace */
    remove(font_path);
    return true;
}

const wt_case_group WT_SYNTHESIS_CASES = {"synthesis", synthesize, {0, 0, 4}, .further = 4};
