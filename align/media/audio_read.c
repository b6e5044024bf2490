/* From an audio file to mono sound at the working rate. */
#include "align/base/files.h"
#include "align/media/audio_file.h"
#include "align/media/decoder.h"
#include "align/media/sound_source.h"

#include <math.h>
#include <soxr.h>
#include <unistd.h>
#include <warptune/limits.h>

enum { BLOCK = 4096, LOWEST_RATE = 1000, HIGHEST_RATE = 3072000, MAX_CHANNELS = 1024 };
static const float LOUDEST_SAMPLE = 1e12F; /* float files may use an integer scale */

typedef struct audio_reader {
    wt_sound base;
    wt_encoded_file file;
    wt_decoder *decoder;
    soxr_t resampler;
    float *block; /* interleaved when decoded, then mono */
    size_t used, filled;
    int64_t frames;
    float peak;
    bool finished, invalid_samples;
} audio_reader;

void wt_decoder_free(wt_decoder *decoder) {
    if (decoder)
        decoder->destroy(decoder);
    g_free(decoder);
}

static bool check_length(const audio_reader *reader, double seconds, wt_error *error) {
    return seconds <= WT_MAX_SECONDS ||
           wt_fail(error, "%s: longer than the limit of %d hours", reader->file.path, WT_MAX_HOURS);
}

static inline void add_channels(float *block, size_t frames, size_t channels) {
#pragma omp simd
    for (size_t frame = 0; frame < frames; frame++) {
        float sum = 0;
        for (size_t channel = 0; channel < channels; channel++)
            sum += block[frame * channels + channel];
        block[frame] = sum;
    }
}

static void mix_down(audio_reader *reader) {
    size_t channels = reader->decoder->mixes ? 1 : (size_t)reader->decoder->channels,
           frames = reader->filled;
    float scale = 1 / (float)channels, peak = reader->peak, *block = reader->block;
    int invalid = 0;
    if (channels == 2) /* as a constant, which the compiler can vectorize */
        add_channels(block, frames, 2);
    else if (channels > 2)
        add_channels(block, frames, channels);
#pragma omp simd reduction(max : peak) reduction(| : invalid)
    for (size_t frame = 0; frame < frames; frame++) {
        int valid = fabsf(block[frame]) < LOUDEST_SAMPLE;
        invalid |= !valid;
        block[frame] = valid ? block[frame] * scale : 0;
        peak = MAX(peak, fabsf(block[frame]));
    }
    reader->invalid_samples |= invalid;
    reader->peak = peak;
}

static bool report_end(const audio_reader *reader, wt_error *error) {
    const wt_decoder *decoder = reader->decoder;
    const char *path = reader->file.path;
    if (reader->frames == 0)
        return wt_fail(error, "%s: the file holds no audio", path);
    if (decoder->damaged || reader->file.probe.truncated || reader->frames < decoder->stated_frames)
        wt_warn(error, "%s: truncated or damaged; read %.3f s", path,
                (double)reader->frames / decoder->rate);
    if (reader->invalid_samples)
        wt_warn(error, "%s: replaced samples that are not finite by silence", path);
    return true;
}

static bool decode_block(audio_reader *reader, wt_error *error) {
    ptrdiff_t got = reader->decoder->decode(reader->decoder, reader->block, BLOCK, error);
    if (got < 0)
        return false;
    reader->used = 0;
    reader->filled = (size_t)got;
    reader->frames += got;
    reader->finished = got == 0;
    mix_down(reader);
    return reader->finished
               ? report_end(reader, error)
               : check_length(reader, (double)reader->frames / reader->decoder->rate, error);
}

static ptrdiff_t produce(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    audio_reader *reader = (audio_reader *)sound;
    size_t made = 0;
    do {
        if (reader->used == reader->filled && !reader->finished && !decode_block(reader, error))
            return -1;
        size_t taken = 0;
        soxr_error_t fault =
            soxr_process(reader->resampler, reader->finished ? NULL : reader->block + reader->used,
                         reader->filled - reader->used, &taken, samples, count, &made);
        if (fault) {
            wt_fail(error, "%s: cannot resample: %s", reader->file.path, fault);
            return -1;
        }
        reader->used += taken;
    } while (made == 0 && !reader->finished);
    return (ptrdiff_t)made;
}

static void destroy(wt_sound *sound) {
    audio_reader *reader = (audio_reader *)sound;
    wt_decoder_free(reader->decoder);
    soxr_delete(reader->resampler);
    if (reader->file.descriptor >= 0)
        close(reader->file.descriptor);
    g_free(reader->file.path);
    g_free(reader->block);
}

static wt_decoder *open_decoder(const wt_encoded_file *file, wt_error *error) {
    wt_container container = file->probe.container;
    if (container == WT_CONTAINER_MPEG)
        return wt_decoder_mpeg(file, error);
    wt_error own = wt_error_fork(error), outside = wt_error_fork(error);
    /* libsndfile would stop after the first stream of a chain. */
    wt_decoder *decoder = file->probe.chained ? wt_decoder_ffmpeg(file, &outside) : NULL;
    if (!decoder && (decoder = wt_decoder_sndfile(file, &own)) && file->probe.chained)
        wt_warn(error, "%s: read only the first of its Ogg streams; the rest need ffmpeg",
                file->path);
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

static bool start_reading(audio_reader *reader, wt_error *error) {
    const wt_decoder *decoder = reader->decoder;
    const char *path = reader->file.path;
    if (decoder->rate < LOWEST_RATE || decoder->rate > HIGHEST_RATE || decoder->channels < 1 ||
        decoder->channels > MAX_CHANNELS)
        return wt_fail(error,
                       "%s: %d channels at %d Hz; the limits are %d channels and %d to %d Hz", path,
                       decoder->channels, decoder->rate, MAX_CHANNELS, LOWEST_RATE, HIGHEST_RATE);
    if (!check_length(reader, decoder->likely_seconds, error))
        return false;
    if (decoder->unknown_delay)
        wt_warn(error,
                "%s: the file does not state its encoder's delay, so times may be off by some tens "
                "of ms",
                path);
    reader->block = g_new(float, (size_t)decoder->channels *BLOCK);
    reader->resampler = soxr_create(decoder->rate, WT_SAMPLE_RATE, 1, NULL, NULL, NULL, NULL);
    return reader->resampler ||
           wt_fail(error, "%s: cannot resample from %d Hz", path, decoder->rate);
}

wt_sound *wt_sound_open(const char *path, wt_error *error) {
    audio_reader *reader = g_new0(audio_reader, 1);
    WT_AUTO(wt_sound) sound = &reader->base;
    reader->base = (wt_sound){produce, destroy};
    reader->file.path = g_strdup(path);
    size_t size = 0;
    reader->file.descriptor = wt_file_open(path, &size, error);
    if (reader->file.descriptor < 0)
        return NULL;
    reader->file.probe = wt_probe_descriptor(reader->file.descriptor, size);
    reader->decoder = open_decoder(&reader->file, error);
    return reader->decoder && start_reading(reader, error) ? g_steal_pointer(&sound) : NULL;
}

bool wt_audio_summarize(const char *path, wt_audio_summary *summary, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_open(path, error);
    audio_reader *reader = (audio_reader *)sound;
    if (!reader)
        return false;
    while (!reader->finished)
        if (!decode_block(reader, error))
            return false;
    const wt_decoder *decoder = reader->decoder;
    *summary = (wt_audio_summary){decoder->rate, decoder->channels,
                                  (double)reader->frames / decoder->rate, reader->peak};
    return true;
}
