/* From an audio file to mono sound at the working rate: decode, mix, keep the clock, resample. */
#include "align/base/files.h"
#include "align/media/audio_clock.h"
#include "align/media/audio_file.h"
#include "align/media/mixer.h"
#include "align/media/resampling/resampler.h"
#include "align/media/sound_source.h"

#include <string.h>
#include <unistd.h>
#include <warptune/limits.h>

enum { PIECE = 8192, LOWEST_RATE = 1000, HIGHEST_RATE = 3072000, MAX_CHANNELS = 1024 };

typedef struct audio_reader {
    wt_sound base;
    wt_encoded_file file;
    wt_decoder *decoder;
    wt_mixer *mixer;
    wt_audio_clock clock;
    /* The last block, mixed: first `silence` frames, and then `mono` from `mono_used` on. */
    GArray *mono;
    size_t silence, mono_used;
    int rate;
    int64_t frames;    /* at this rate, */
    double rate_start; /* which has held since this time */
    wt_resampler *resampler;
    int resampler_rate;
    GArray *resampled;
    size_t resampled_used;
    bool decoded_all, whole;
} audio_reader;

static bool check_length(const audio_reader *reader, double seconds, wt_error *error) {
    return seconds <= WT_MAX_SECONDS ||
           wt_fail(error, "%s: longer than the limit of %d hours", reader->file.path, WT_MAX_HOURS);
}

static bool check_format(const audio_reader *reader, wt_error *error) {
    const wt_decoder *decoder = reader->decoder;
    if (decoder->rate < LOWEST_RATE || decoder->rate > HIGHEST_RATE || decoder->channels < 1 ||
        decoder->channels > MAX_CHANNELS)
        return wt_fail(error,
                       "%s: %d channels at %d Hz; the limits are %d channels and %d to %d Hz",
                       reader->file.path, decoder->channels, decoder->rate, MAX_CHANNELS,
                       LOWEST_RATE, HIGHEST_RATE);
    return check_length(reader, decoder->likely_seconds, error);
}

static bool report_end(audio_reader *reader, wt_error *error) {
    const wt_decoder *decoder = reader->decoder;
    const char *path = reader->file.path;
    if (decoder->read_error)
        return wt_fail(error, "%s: %s", path, g_strerror(decoder->read_error));
    if (decoder->interrupted)
        return wt_fail(error, "%s: ffmpeg was stopped after %.3f s of it", path, reader->clock.now);
    if (reader->clock.now == 0)
        return wt_fail(error, "%s: %s", path,
                       decoder->damaged || decoder->truncated || reader->file.probe.truncated
                           ? "truncated or damaged, so that it holds no audio"
                           : "the file holds no audio");
    reader->whole = wt_audio_clock_report(&reader->clock, decoder, error);
    wt_mixer_report(reader->mixer, path, error);
    return true;
}

static bool decode_block(audio_reader *reader, wt_error *error) {
    wt_block block = reader->decoder->decode(reader->decoder);
    g_array_set_size(reader->mono, (guint)block.frames);
    reader->mono_used = 0;
    reader->decoded_all = block.frames == 0;
    if (reader->decoded_all)
        return report_end(reader, error);
    double gap = wt_audio_clock_place(&reader->clock, reader->decoder, block.time);
    if (!check_format(reader, error) || !check_length(reader, reader->clock.now + gap, error))
        return false;
    if (reader->rate != reader->decoder->rate) {
        reader->rate = reader->decoder->rate;
        reader->rate_start = reader->clock.now;
        reader->frames = 0;
    }
    wt_mixer_run(reader->mixer, &block, reader->rate, &g_array_index(reader->mono, float, 0));
    reader->silence = (size_t)round(fmax(gap, 0) * reader->rate);
    reader->mono_used = (size_t)fmin(round(fmax(-gap, 0) * reader->rate), (double)block.frames);
    reader->frames += (int64_t)(reader->silence + block.frames - reader->mono_used);
    reader->clock.now = reader->rate_start + (double)reader->frames / reader->rate;
    return check_length(reader, reader->clock.now, error);
}

/* The links of a chained file may differ in rate. */
static bool renew_resampler(audio_reader *reader) {
    bool finished = !reader->resampler || wt_resampler_finish(reader->resampler, reader->resampled);
    wt_resampler_free(reader->resampler);
    reader->resampler = reader->decoded_all ? NULL : wt_resampler_new(reader->rate);
    reader->resampler_rate = reader->rate;
    return finished && (reader->resampler || reader->decoded_all);
}

static bool resample_piece(audio_reader *reader) {
    static const float SILENCE[PIECE];
    if (reader->decoded_all || reader->rate != reader->resampler_rate)
        return renew_resampler(reader);
    bool silent = reader->silence > 0;
    size_t count = MIN(PIECE, silent ? reader->silence : reader->mono->len - reader->mono_used);
    const float *samples =
        silent ? SILENCE : &g_array_index(reader->mono, float, reader->mono_used);
    if (silent)
        reader->silence -= count;
    else
        reader->mono_used += count;
    return wt_resampler_push(reader->resampler, samples, count, reader->resampled);
}

static ptrdiff_t produce(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    audio_reader *reader = (audio_reader *)sound;
    while (reader->resampled_used == reader->resampled->len) {
        if (reader->decoded_all)
            return 0;
        g_array_set_size(reader->resampled, 0);
        reader->resampled_used = 0;
        if (reader->silence == 0 && reader->mono_used == reader->mono->len &&
            !decode_block(reader, error))
            return -1;
        if (!resample_piece(reader)) {
            wt_fail(error, "%s: cannot resample from %d Hz", reader->file.path, reader->rate);
            return -1;
        }
    }
    count = MIN(count, reader->resampled->len - reader->resampled_used);
    memcpy(samples, &g_array_index(reader->resampled, float, reader->resampled_used),
           count * sizeof *samples);
    reader->resampled_used += count;
    return (ptrdiff_t)count;
}

static void destroy(wt_sound *sound) {
    audio_reader *reader = (audio_reader *)sound;
    wt_decoder_free(reader->decoder);
    wt_mixer_free(reader->mixer);
    wt_resampler_free(reader->resampler);
    g_array_unref(reader->mono);
    g_array_unref(reader->resampled);
    if (reader->file.descriptor >= 0)
        close(reader->file.descriptor);
    g_free(reader->file.path);
}

/* A library's decoder, or else ffmpeg. */
static wt_decoder *open_decoder(const wt_encoded_file *file, wt_error *error) {
    wt_container container = file->probe.container;
    if (container == WT_CONTAINER_MIDI) {
        wt_fail(error, "%s: is a score, and not a recording", file->path);
        return NULL;
    }
    if (container == WT_CONTAINER_NOTATION) {
        wt_notation_refuse(file->path, file->probe.notation, error);
        return NULL;
    }
    if (file->track > 1) {
        if (container == WT_CONTAINER_OTHER || container == WT_CONTAINER_MP4 ||
            container == WT_CONTAINER_OGG)
            return wt_decoder_ffmpeg(file, error);
        wt_fail(error, "%s: has no audio track %d, but only 1", file->path, file->track);
        return NULL;
    }
    if (container == WT_CONTAINER_MPEG)
        return wt_decoder_mpeg(file, error);
    wt_error own = wt_error_fork(error), outside = wt_error_fork(error);
    wt_decoder *decoder = container == WT_CONTAINER_OGG    ? wt_decoder_ogg(file, &own)
                          : container == WT_CONTAINER_FLAC ? wt_decoder_flac(file, &own)
                                                           : wt_decoder_sndfile(file, &own);
    if (decoder || (decoder = wt_decoder_ffmpeg(file, &outside)))
        return decoder;
    if (file->probe.truncated)
        wt_fail(error, "%s: truncated, and what is left cannot be decoded", file->path);
    else
        wt_fail(error, "%s",
                container == WT_CONTAINER_OTHER || container == WT_CONTAINER_MP4 ? outside.message
                                                                                 : own.message);
    return NULL;
}

static audio_reader *new_reader(const char *path) {
    audio_reader *reader = g_new0(audio_reader, 1);
    reader->base = (wt_sound){produce, destroy};
    reader->file.path = g_strdup(path);
    reader->mixer = wt_mixer_new();
    reader->mono = g_array_new(FALSE, FALSE, sizeof(float));
    reader->resampled = g_array_new(FALSE, FALSE, sizeof(float));
    reader->file.descriptor = -1;
    return reader;
}

wt_sound *wt_sound_convert(const wt_samples *samples, const char *name, wt_error *error) {
    audio_reader *reader = new_reader(name);
    WT_AUTO(wt_sound) sound = &reader->base;
    reader->decoder = wt_decoder_samples(&reader->file, samples, error);
    return reader->decoder && check_format(reader, error) ? g_steal_pointer(&sound) : NULL;
}

wt_sound *wt_sound_open_track(const char *path, int track, wt_error *error) {
    audio_reader *reader = new_reader(path);
    reader->file.track = track;
    WT_AUTO(wt_sound) sound = &reader->base;
    size_t size = 0;
    reader->file.descriptor = wt_file_open(path, &size, error);
    if (reader->file.descriptor < 0)
        return NULL;
    reader->file.probe = wt_probe_descriptor(reader->file.descriptor, size);
    reader->decoder = open_decoder(&reader->file, error);
    /* Some formats tell their length only once their first block is read. */
    if (!reader->decoder || !check_format(reader, error) || !decode_block(reader, error))
        return NULL;
    if (reader->decoder->unknown_delay)
        wt_warn(error,
                "%s: the file does not state its encoder's delay, so times may be off by some tens "
                "of ms",
                path);
    return g_steal_pointer(&sound);
}

wt_sound *wt_sound_open(const char *path, wt_error *error) {
    return wt_sound_open_track(path, 0, error);
}

int wt_audio_track(const wt_sound *sound) {
    return ((const audio_reader *)sound)->decoder->track + 1;
}

bool wt_audio_was_read_whole(const wt_sound *sound) {
    return ((const audio_reader *)sound)->whole;
}

bool wt_audio_summarize(const char *path, int track, wt_audio_summary *summary, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_open_track(path, track, error);
    audio_reader *reader = (audio_reader *)sound;
    if (!reader)
        return false;
    *summary = (wt_audio_summary){.rate = reader->rate,
                                  .channels = reader->decoder->channels,
                                  .tracks = MAX(reader->decoder->tracks, 1),
                                  .silent = true};
    while (!reader->decoded_all) {
        for (guint i = 0; summary->silent && i < reader->mono->len; i++)
            summary->silent = g_array_index(reader->mono, float, i) == 0;
        if (!decode_block(reader, error))
            return false;
    }
    summary->duration = reader->clock.now;
    return true;
}
