/* Samples in memory, in the blocks that a WAV file of them would give. */
#include "align/media/decoders/decoder.h"

#include <string.h>

enum { BLOCK_SAMPLES = 1 << 14 };

typedef struct samples_decoder {
    wt_decoder base;
    wt_samples samples;
    size_t done; /* frames */
    float floats[BLOCK_SAMPLES];
} samples_decoder;

typedef void converter(const char *from, ptrdiff_t stride, size_t count, float *to, size_t step);

#define DEFINE_CONVERTER(type, silence, full_scale)                                                \
    static void convert_##type(const char *from, ptrdiff_t stride, size_t count, float *to,        \
                               size_t step) {                                                      \
        for (size_t i = 0; i < count; i++) {                                                       \
            type value;                                                                            \
            memcpy(&value, from + (ptrdiff_t)i * stride, sizeof value);                            \
            to[i * step] = (float)(((double)value - (silence)) / (full_scale));                    \
        }                                                                                          \
    }
DEFINE_CONVERTER(float, 0, 1)
DEFINE_CONVERTER(double, 0, 1)
DEFINE_CONVERTER(int8_t, 0, 0x1p7)
DEFINE_CONVERTER(int16_t, 0, 0x1p15)
DEFINE_CONVERTER(int32_t, 0, 0x1p31)
DEFINE_CONVERTER(int64_t, 0, 0x1p63)
DEFINE_CONVERTER(uint8_t, 0x1p7, 0x1p7)
DEFINE_CONVERTER(uint16_t, 0x1p15, 0x1p15)
DEFINE_CONVERTER(uint32_t, 0x1p31, 0x1p31)

static converter *const CONVERTERS[] = {
    [WT_SAMPLE_FLOAT32] = convert_float,   [WT_SAMPLE_FLOAT64] = convert_double,
    [WT_SAMPLE_INT8] = convert_int8_t,     [WT_SAMPLE_INT16] = convert_int16_t,
    [WT_SAMPLE_INT32] = convert_int32_t,   [WT_SAMPLE_INT64] = convert_int64_t,
    [WT_SAMPLE_UINT8] = convert_uint8_t,   [WT_SAMPLE_UINT16] = convert_uint16_t,
    [WT_SAMPLE_UINT32] = convert_uint32_t,
};

static wt_block decode(wt_decoder *base) {
    samples_decoder *decoder = (samples_decoder *)base;
    const wt_samples *samples = &decoder->samples;
    size_t channels = (size_t)samples->channels,
           frames = MIN(BLOCK_SAMPLES / channels, samples->frames - decoder->done);
    for (size_t channel = 0; frames > 0 && channel < channels; channel++) {
        ptrdiff_t first = (ptrdiff_t)decoder->done * samples->frame_stride +
                          (ptrdiff_t)channel * samples->channel_stride;
        CONVERTERS[samples->type]((const char *)samples->data + first, samples->frame_stride,
                                  frames, decoder->floats + channel, channels);
    }
    decoder->done += frames;
    return (wt_block){
        .floats = decoder->floats, .frames = frames, .channels = samples->channels, .time = NAN};
}

wt_decoder *wt_decoder_samples(const wt_encoded_file *file, const wt_samples *samples,
                               wt_error *error) {
    bool known = (size_t)samples->type < G_N_ELEMENTS(CONVERTERS);
    if (!known || !samples->data || samples->frames == 0) {
        wt_fail(error, "%s: %s", file->path,
                known ? "there are no samples" : "the type of its samples is unknown");
        return NULL;
    }
    samples_decoder *decoder = g_new0(samples_decoder, 1);
    decoder->samples = *samples;
    decoder->base = (wt_decoder){.decode = decode,
                                 .file = file,
                                 .rate = samples->rate,
                                 .channels = samples->channels,
                                 .likely_seconds = (double)samples->frames / MAX(samples->rate, 1)};
    return &decoder->base;
}
