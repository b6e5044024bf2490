/* The codecs that are read from Ogg without ffmpeg: Vorbis and Opus. */
#ifndef WT_MEDIA_DECODERS_OGG_CODEC_H
#define WT_MEDIA_DECODERS_OGG_CODEC_H

#include <glib.h>
#include <ogg/ogg.h>
#include <stdbool.h>

typedef struct wt_ogg_codec wt_ogg_codec;

/* The first member of each kind of codec. */
struct wt_ogg_codec {
    /* Takes a header, or appends a packet's interleaved floats to `samples`. False on damage. */
    bool (*decode)(wt_ogg_codec *codec, ogg_packet *packet, GArray *samples);
    void (*restart)(wt_ogg_codec *codec); /* after lost packets */
    void (*destroy)(wt_ogg_codec *codec);
    int rate, channels;
    /* A page's granule position is the time at which its last packet ends, in these units. */
    int granules_per_second;
    int delay; /* granules before time 0 */
};

/* The codec for a stream's first packet, or NULL. */
wt_ogg_codec *wt_ogg_codec_new(ogg_packet *first);
void wt_ogg_codec_free(wt_ogg_codec *codec);

#endif
