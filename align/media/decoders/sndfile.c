/* WAV, AIFF and their kin, through libsndfile. */
#include "align/media/decoders/decoder.h"

#include <sndfile.h>

enum { BLOCK_SAMPLES = 1 << 14 };

typedef struct sndfile_decoder {
    wt_decoder base;
    SNDFILE *stream;
    bool sixteen_bits; /* such samples go from the file to the mixer as they are */
    union {
        float floats[BLOCK_SAMPLES];
        int16_t shorts[BLOCK_SAMPLES];
    };
} sndfile_decoder;

static sf_count_t view_length(void *decoder) {
    return wt_decoder_size(decoder);
}

static sf_count_t view_tell(void *decoder) {
    return ((wt_decoder *)decoder)->position;
}

static sf_count_t view_seek(sf_count_t offset, int whence, void *decoder) {
    return wt_decoder_seek(decoder, offset, whence);
}

static sf_count_t view_read(void *bytes, sf_count_t count, void *decoder) {
    return (sf_count_t)wt_decoder_read(decoder, bytes, (size_t)count);
}

static wt_block decode(wt_decoder *base) {
    sndfile_decoder *decoder = (sndfile_decoder *)base;
    wt_block block = {.channels = base->channels, .time = NAN};
    sf_count_t frames = BLOCK_SAMPLES / base->channels;
    if (decoder->sixteen_bits) {
        frames = sf_readf_short(decoder->stream, decoder->shorts, frames);
        block.shorts = decoder->shorts;
    } else {
        frames = sf_readf_float(decoder->stream, decoder->floats, frames);
        block.floats = decoder->floats;
    }
    base->damaged |= sf_error(decoder->stream) != SF_ERR_NO_ERROR;
    block.frames = (size_t)MAX(frames, 0);
    return block;
}

static void destroy(wt_decoder *base) {
    if (((sndfile_decoder *)base)->stream)
        sf_close(((sndfile_decoder *)base)->stream);
}

static bool open_stream(sndfile_decoder *decoder, SF_INFO *info, wt_error *error) {
    static GMutex last_error_lock; /* libsndfile keeps the cause of a failed open in a global */
    SF_VIRTUAL_IO view = {
        .get_filelen = view_length, .seek = view_seek, .read = view_read, .tell = view_tell};
    decoder->base.position = 0;
    g_mutex_lock(&last_error_lock);
    decoder->stream = sf_open_virtual(&view, SFM_READ, info, decoder);
    if (!decoder->stream)
        wt_fail(error, "%s: damaged or unsupported audio: %s", decoder->base.file->path,
                sf_strerror(NULL));
    g_mutex_unlock(&last_error_lock);
    return decoder->stream != NULL;
}

/* No header of 32 bits can state more than 4 GiB, so such samples are read without their header. */
static bool reopen_raw(sndfile_decoder *decoder, SF_INFO *info, wt_error *error) {
    const wt_probe *probe = &decoder->base.file->probe;
    bool swapped = sf_command(decoder->stream, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
    bool big_endian = swapped == (G_BYTE_ORDER == G_LITTLE_ENDIAN);
    info->format = SF_FORMAT_RAW | (info->format & SF_FORMAT_SUBMASK) |
                   (big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    sf_close(decoder->stream);
    if (!open_stream(decoder, info, error))
        return false;
    sf_count_t header = (sf_count_t)(probe->samples_start - probe->start);
    sf_command(decoder->stream, SFC_SET_RAW_START_OFFSET, &header, sizeof header);
    sf_seek(decoder->stream, 0, SEEK_SET);
    return true;
}

/* libsndfile hands whatever starts with MPEG's sync bits to libmpg123, and lets that print. */
static bool starts_with_sync_bits(wt_decoder *decoder) {
    uint8_t start[2] = {0};
    wt_decoder_read(decoder, start, sizeof start);
    return start[0] == 0xFF && start[1] >= 0xE0;
}

wt_decoder *wt_decoder_sndfile(const wt_encoded_file *file, wt_error *error) {
    sndfile_decoder *decoder = g_new0(sndfile_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file};
    if (starts_with_sync_bits(base)) {
        wt_fail(error, "%s: damaged or unsupported audio", file->path);
        return NULL;
    }
    SF_INFO info = {0};
    bool too_long_to_state =
        file->probe.length.bytes == 4 && file->probe.length.value == UINT32_MAX;
    if (!open_stream(decoder, &info, error) ||
        (too_long_to_state && !reopen_raw(decoder, &info, error)))
        return NULL;
    base->rate = info.samplerate;
    base->channels = info.channels;
    decoder->sixteen_bits = (info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16;
    if (info.frames < SF_COUNT_MAX / 2 && info.samplerate > 0)
        base->likely_seconds = base->stated_seconds = (double)info.frames / info.samplerate;
    base->stated_slack = 0.1; /* compressed formats count whole blocks */
    return g_steal_pointer(&base);
}
