#include "align/media/decoders/ogg_codec.h"

#include "align/base/floats.h"

#include <opus_multistream.h>
#include <string.h>
#include <vorbis/codec.h>

enum { VORBIS_HEADERS = 3 };

typedef struct vorbis_codec {
    wt_ogg_codec base;
    vorbis_info info;
    vorbis_comment comment;
    vorbis_dsp_state state;
    vorbis_block block;
    int headers;
    bool ready;
} vorbis_codec;

static bool take_vorbis_header(vorbis_codec *codec, ogg_packet *packet) {
    if (codec->headers == VORBIS_HEADERS ||
        vorbis_synthesis_headerin(&codec->info, &codec->comment, packet) != 0)
        return false;
    if (++codec->headers < VORBIS_HEADERS)
        return true;
    codec->ready = vorbis_synthesis_init(&codec->state, &codec->info) == 0 &&
                   vorbis_block_init(&codec->state, &codec->block) == 0;
    return codec->ready;
}

static bool decode_vorbis(wt_ogg_codec *base, ogg_packet *packet, GArray *samples) {
    vorbis_codec *codec = (vorbis_codec *)base;
    if (!codec->ready)
        return take_vorbis_header(codec, packet);
    packet->granulepos = -1; /* or libvorbis would trim the ends, which the caller does */
    if (vorbis_synthesis(&codec->block, packet) != 0 ||
        vorbis_synthesis_blockin(&codec->state, &codec->block) != 0)
        return packet->bytes == 0;
    float **planes = NULL;
    size_t frames = (size_t)vorbis_synthesis_pcmout(&codec->state, &planes),
           channels = (size_t)base->channels;
    float *out = frames ? wt_floats_extend(samples, frames * channels) : NULL;
    for (size_t channel = 0; channel < channels; channel++)
        for (size_t i = 0; i < frames; i++)
            out[i * channels + channel] = planes[channel][i];
    return vorbis_synthesis_read(&codec->state, (int)frames) == 0;
}

static void restart_vorbis(wt_ogg_codec *base) {
    if (((vorbis_codec *)base)->ready)
        vorbis_synthesis_restart(&((vorbis_codec *)base)->state);
}

static void destroy_vorbis(wt_ogg_codec *base) {
    vorbis_codec *codec = (vorbis_codec *)base;
    vorbis_block_clear(&codec->block);
    vorbis_dsp_clear(&codec->state);
    vorbis_comment_clear(&codec->comment);
    vorbis_info_clear(&codec->info);
}

static wt_ogg_codec *new_vorbis(ogg_packet *first) {
    vorbis_codec *codec = g_new0(vorbis_codec, 1);
    codec->base = (wt_ogg_codec){
        .decode = decode_vorbis, .restart = restart_vorbis, .destroy = destroy_vorbis};
    vorbis_info_init(&codec->info);
    vorbis_comment_init(&codec->comment);
    if (take_vorbis_header(codec, first) && codec->info.rate <= INT32_MAX) {
        codec->base.rate = codec->base.granules_per_second = (int)codec->info.rate;
        codec->base.channels = codec->info.channels;
    }
    return &codec->base;
}

enum { OPUS_RATE = 48000 };

typedef struct opus_codec {
    wt_ogg_codec base;
    OpusMSDecoder *state;
} opus_codec;

static bool starts_with(const ogg_packet *packet, const char *text) {
    return (size_t)packet->bytes >= strlen(text) && memcmp(packet->packet, text, strlen(text)) == 0;
}

static bool decode_opus(wt_ogg_codec *base, ogg_packet *packet, GArray *samples) {
    if (starts_with(packet, "OpusTags") || packet->bytes == 0)
        return true;
    int frames = opus_packet_get_nb_samples(packet->packet, (opus_int32)packet->bytes, base->rate);
    if (frames <= 0)
        return false;
    size_t count = (size_t)frames * (size_t)base->channels;
    float *out = wt_floats_extend(samples, count);
    bool whole = opus_multistream_decode_float(((opus_codec *)base)->state, packet->packet,
                                               (opus_int32)packet->bytes, out, frames, 0) == frames;
    if (!whole)
        memset(out, 0, count * sizeof *out);
    return whole;
}

static void restart_opus(wt_ogg_codec *base) {
    opus_multistream_decoder_ctl(((opus_codec *)base)->state, OPUS_RESET_STATE);
}

static void destroy_opus(wt_ogg_codec *base) {
    opus_multistream_decoder_destroy(((opus_codec *)base)->state);
}

/* The lowest of Opus's rates that loses nothing of the original, whose rate may be unstated. */
static int opus_rate_for(uint32_t original) {
    static const uint32_t RATES[] = {8000, 12000, 16000, 24000};
    for (size_t i = 0; original > 0 && i < G_N_ELEMENTS(RATES); i++)
        if (original <= RATES[i])
            return (int)RATES[i];
    return OPUS_RATE;
}

static wt_ogg_codec *new_opus(const ogg_packet *first) {
    /* The fields of the header. Those from STREAMS on are there unless the family is 0. */
    enum { CHANNELS = 9, DELAY = 10, RATE = 12, GAIN = 16, FAMILY = 18, STREAMS, PAIRS, MAPPING };
    const uint8_t *head = first->packet;
    if (first->bytes < STREAMS ||
        (head[FAMILY] ? first->bytes < MAPPING + head[CHANNELS] : head[CHANNELS] > 2))
        return NULL;
    uint32_t original_rate = 0;
    memcpy(&original_rate, head + RATE, sizeof original_rate);
    int rate = opus_rate_for(GUINT32_FROM_LE(original_rate)), channels = head[CHANNELS];
    OpusMSDecoder *state = head[FAMILY]
                               ? opus_multistream_decoder_create(rate, channels, head[STREAMS],
                                                                 head[PAIRS], head + MAPPING, NULL)
                               : opus_multistream_decoder_create(rate, channels, 1, channels - 1,
                                                                 (const uint8_t[]){0, 1}, NULL);
    if (!state)
        return NULL;
    opus_multistream_decoder_ctl(state, OPUS_SET_GAIN((int16_t)(head[GAIN] | head[GAIN + 1] << 8)));
    opus_codec *codec = g_new(opus_codec, 1);
    *codec = (opus_codec){{decode_opus, restart_opus, destroy_opus, rate, channels, OPUS_RATE,
                           head[DELAY] | head[DELAY + 1] << 8},
                          state};
    return &codec->base;
}

wt_ogg_codec *wt_ogg_codec_new(ogg_packet *first) {
    wt_ogg_codec *codec = starts_with(first, "OpusHead")   ? new_opus(first)
                          : starts_with(first, "\1vorbis") ? new_vorbis(first)
                                                           : NULL;
    if (codec && codec->channels > 0)
        return codec;
    wt_ogg_codec_free(codec);
    return NULL;
}

void wt_ogg_codec_free(wt_ogg_codec *codec) {
    if (codec)
        codec->destroy(codec);
    g_free(codec);
}
