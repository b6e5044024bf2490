#include "align/media/decoder.h"

#include <glib.h>
#include <sndfile.h>
#include <stdio.h>
#include <unistd.h>

typedef struct sndfile_decoder {
    wt_decoder base;
    SNDFILE *stream;
    sf_count_t position;
} sndfile_decoder;

/* libsndfile reads through these, which hide ID3 tags and fill in a streamed WAV's length. */
static sf_count_t view_length(void *user) {
    const wt_probe *probe = &((sndfile_decoder *)user)->base.file->probe;
    return (sf_count_t)(probe->size - MIN(probe->start, probe->size));
}

static sf_count_t view_tell(void *user) {
    return ((sndfile_decoder *)user)->position;
}

static sf_count_t view_seek(sf_count_t offset, int whence, void *user) {
    sndfile_decoder *decoder = user;
    sf_count_t origin = whence == SEEK_SET   ? 0
                        : whence == SEEK_CUR ? decoder->position
                                             : view_length(user);
    if (offset < -origin || offset > INT64_MAX / 2 - origin)
        return -1;
    decoder->position = origin + offset;
    return decoder->position;
}

static sf_count_t view_read(void *bytes, sf_count_t count, void *user) {
    sndfile_decoder *decoder = user;
    const wt_probe *probe = &decoder->base.file->probe;
    size_t from = probe->start + (size_t)decoder->position;
    ssize_t got = pread(decoder->base.file->descriptor, bytes, (size_t)count, (off_t)from);
    if (got <= 0)
        return 0;
    size_t length = MIN(probe->size - probe->streamed_length - 4, UINT32_MAX);
    for (size_t i = 0, at = probe->streamed_length; probe->streamed_length && i < 4; i++, at++)
        if (at >= from && at < from + (size_t)got)
            ((uint8_t *)bytes)[at - from] = (uint8_t)(length >> 8 * i);
    decoder->position += got;
    return got;
}

static ptrdiff_t decode(wt_decoder *base, float *frames, size_t count, wt_error *error) {
    (void)error;
    SNDFILE *stream = ((sndfile_decoder *)base)->stream;
    sf_count_t got = sf_readf_float(stream, frames, (sf_count_t)count);
    base->damaged |= sf_error(stream) != SF_ERR_NO_ERROR;
    return MAX(got, 0);
}

static void destroy(wt_decoder *base) {
    if (((sndfile_decoder *)base)->stream)
        sf_close(((sndfile_decoder *)base)->stream);
}

wt_decoder *wt_decoder_sndfile(const wt_encoded_file *file, wt_error *error) {
    static GMutex last_error_lock; /* libsndfile keeps the cause of a failed open in a global */
    sndfile_decoder *decoder = g_new0(sndfile_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file};
    SF_VIRTUAL_IO view = {
        .get_filelen = view_length, .seek = view_seek, .read = view_read, .tell = view_tell};
    SF_INFO info = {0};
    g_mutex_lock(&last_error_lock);
    decoder->stream = sf_open_virtual(&view, SFM_READ, &info, decoder);
    if (!decoder->stream)
        wt_fail(error, "%s: damaged or unsupported audio: %s", file->path, sf_strerror(NULL));
    g_mutex_unlock(&last_error_lock);
    if (!decoder->stream)
        return NULL;
    base->rate = info.samplerate;
    base->channels = info.channels;
    if (info.frames < SF_COUNT_MAX / 2 && info.samplerate > 0)
        base->likely_seconds = (double)info.frames / info.samplerate;
    if (base->likely_seconds > 0 && file->probe.container == WT_CONTAINER_FLAC)
        base->stated_frames = info.frames;
    return g_steal_pointer(&base);
}
