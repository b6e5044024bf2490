/* FLAC through libFLAC itself, which tells each frame's place and goes on after damage. */
#include "align/media/decoders/decoder.h"

#include <FLAC/stream_decoder.h>

typedef struct flac_decoder {
    wt_decoder base;
    FLAC__StreamDecoder *stream;
    GArray *samples;
    wt_block block;
    double origin;          /* a file cut from a longer one keeps that one's sample numbers */
    uint64_t decoded_bytes; /* up to the end of the last frame */
    bool started, lost_sync;
} flac_decoder;

static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder *stream, FLAC__byte *bytes,
                                             size_t *count, void *decoder) {
    (void)stream;
    *count = wt_decoder_read(decoder, bytes, *count);
    return *count ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                  : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderTellStatus on_tell(const FLAC__StreamDecoder *stream,
                                             FLAC__uint64 *position, void *decoder) {
    (void)stream;
    *position = (FLAC__uint64)((wt_decoder *)decoder)->position;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

static void on_error(const FLAC__StreamDecoder *stream, FLAC__StreamDecoderErrorStatus status,
                     void *decoder) {
    (void)stream;
    (void)status;
    ((flac_decoder *)decoder)->lost_sync = true;
}

static void on_metadata(const FLAC__StreamDecoder *stream, const FLAC__StreamMetadata *metadata,
                        void *context) {
    (void)stream;
    wt_decoder *decoder = context;
    const FLAC__StreamMetadata_StreamInfo *info = &metadata->data.stream_info;
    decoder->rate = (int)info->sample_rate;
    decoder->channels = (int)info->channels;
    if (decoder->rate > 0)
        decoder->likely_seconds = decoder->stated_seconds =
            (double)info->total_samples / decoder->rate;
}

/* One step of libFLAC may give several frames: silence for some that are lost, and the next whole
 * one. Only the last is kept, as its timestamp tells the rest. */
static FLAC__StreamDecoderWriteStatus on_frame(const FLAC__StreamDecoder *stream,
                                               const FLAC__Frame *frame,
                                               const FLAC__int32 *const *channels, void *context) {
    (void)stream;
    flac_decoder *decoder = context;
    const FLAC__FrameHeader *header = &frame->header;
    size_t frames = header->blocksize, count = header->channels;
    float *samples =
        (float *)(void *)g_array_set_size(decoder->samples, (guint)(frames * count))->data;
    float scale = ldexpf(1, 1 - (int)header->bits_per_sample);
    for (size_t channel = 0; channel < count; channel++)
        for (size_t i = 0; i < frames; i++)
            samples[i * count + channel] = (float)channels[channel][i] * scale;
    double time = (double)header->number.sample_number / MAX(header->sample_rate, 1);
    if (!decoder->started && !decoder->lost_sync)
        decoder->origin = time;
    decoder->started = true;
    decoder->base.rate = (int)header->sample_rate;
    decoder->base.channels = (int)count;
    decoder->block = (wt_block){.floats = samples,
                                .frames = frames,
                                .channels = (int)count,
                                .time = time - decoder->origin};
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static wt_block decode(wt_decoder *base) {
    flac_decoder *decoder = (flac_decoder *)base;
    decoder->block.frames = 0;
    while (decoder->block.frames == 0 &&
           FLAC__stream_decoder_get_state(decoder->stream) < FLAC__STREAM_DECODER_END_OF_STREAM)
        if (!FLAC__stream_decoder_process_single(decoder->stream))
            break;
    if (decoder->block.frames > 0) {
        base->damaged |= decoder->lost_sync; /* junk after the last frame does no harm */
        FLAC__stream_decoder_get_decode_position(decoder->stream, &decoder->decoded_bytes);
    } else if (base->stated_seconds == 0) {
        base->truncated |= decoder->decoded_bytes < (uint64_t)wt_decoder_size(base);
    }
    return decoder->block;
}

static void destroy(wt_decoder *base) {
    flac_decoder *decoder = (flac_decoder *)base;
    if (decoder->stream)
        FLAC__stream_decoder_delete(decoder->stream);
    g_array_unref(decoder->samples);
}

wt_decoder *wt_decoder_flac(const wt_encoded_file *file, wt_error *error) {
    flac_decoder *decoder = g_new0(flac_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file, .timestamped = true};
    decoder->samples = g_array_new(FALSE, FALSE, sizeof(float));
    decoder->stream = FLAC__stream_decoder_new();
    if (decoder->stream &&
        FLAC__stream_decoder_init_stream(decoder->stream, on_read, NULL, on_tell, NULL, NULL,
                                         on_frame, on_metadata, on_error,
                                         decoder) == FLAC__STREAM_DECODER_INIT_STATUS_OK &&
        FLAC__stream_decoder_process_until_end_of_metadata(decoder->stream) && base->rate > 0)
        return g_steal_pointer(&base);
    wt_fail(error, "%s: truncated or damaged FLAC: its header cannot be read", file->path);
    return NULL;
}
