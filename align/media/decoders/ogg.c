/* Ogg, page by page. Each page states the time at which it ends, so lost pages cost only their own
 * sound. A chained file is several files in a row, called links; a link may interleave several
 * streams, and its first in Vorbis or Opus is read. */
#include "align/media/decoders/decoder.h"
#include "align/media/decoders/ogg_codec.h"

enum { READ_BYTES = 1 << 15, TWO_PAGES = 1 << 17, MOST_PAGE_SAMPLES = 1 << 25 };

typedef struct ogg_link {
    wt_ogg_codec *codec; /* NULL if no stream can be read */
    ogg_stream_state stream;
    int streams;
    double offset; /* from its own times to the file's */
    double next;   /* its own time at which the last page ended */
    double first;  /* and at which its sound begins, after the encoder's delay */
    bool past_first_pages, sounded, lost_packets, ended;
} ogg_link;

typedef struct ogg_decoder {
    wt_decoder base;
    ogg_sync_state pages;
    ogg_link link;
    GArray *samples;
    double end; /* of the last block; 0 before the first */
} ogg_decoder;

/* Skips whatever is no page, or fails its checksum. */
static bool next_page(wt_decoder *file, ogg_sync_state *pages, ogg_page *page) {
    for (int status = 0; (status = ogg_sync_pageout(pages, page)) != 1;) {
        char *buffer = status == 0 ? ogg_sync_buffer(pages, READ_BYTES) : NULL;
        size_t got = buffer ? wt_decoder_read(file, buffer, READ_BYTES) : 0;
        if (status == 0 && got == 0)
            return false;
        ogg_sync_wrote(pages, (long)got);
    }
    return true;
}

static double end_of_page(const wt_ogg_codec *codec, const ogg_page *page) {
    return ((double)ogg_page_granulepos(page) - codec->delay) / codec->granules_per_second;
}

/* When the link ends, if the file ends with it; or 0. */
static double find_last_time(ogg_decoder *decoder) {
    wt_decoder *file = &decoder->base;
    int64_t position = file->position;
    ogg_sync_state pages;
    ogg_sync_init(&pages);
    file->position = MAX(wt_decoder_size(file) - TWO_PAGES, 0);
    double last = 0;
    for (ogg_page page; next_page(file, &pages, &page);)
        if (ogg_page_serialno(&page) == decoder->link.stream.serialno)
            last = fmax(last, end_of_page(decoder->link.codec, &page));
    ogg_sync_clear(&pages);
    file->position = position;
    return last;
}

static void clear_link(ogg_link *link) {
    wt_ogg_codec_free(link->codec);
    ogg_stream_clear(&link->stream);
    *link = (ogg_link){0};
}

/* Nothing tells how long the lost part was. */
static void lose_the_clock(wt_decoder *base) {
    base->damaged = true;
    base->timestamped = false;
}

static void begin_stream(ogg_decoder *decoder, ogg_page *page) {
    ogg_link *link = &decoder->link;
    if (link->past_first_pages) {
        if (!link->ended || !link->sounded)
            lose_the_clock(&decoder->base);
        clear_link(link);
    }
    link->streams++;
    if (link->codec)
        return;
    ogg_packet first;
    ogg_stream_clear(&link->stream);
    if (ogg_stream_init(&link->stream, ogg_page_serialno(page)) == 0 &&
        ogg_stream_pagein(&link->stream, page) == 0 &&
        ogg_stream_packetout(&link->stream, &first) == 1)
        link->codec = wt_ogg_codec_new(&first);
}

static void decode_packets(ogg_decoder *decoder, ogg_page *page) {
    ogg_link *link = &decoder->link;
    ogg_packet packet;
    g_array_set_size(decoder->samples, 0);
    ogg_stream_pagein(&link->stream, page);
    for (int status = 0; (status = ogg_stream_packetout(&link->stream, &packet)) != 0;) {
        if (status < 0)
            link->codec->restart(link->codec);
        if (status < 0 || decoder->samples->len > MOST_PAGE_SAMPLES ||
            !link->codec->decode(link->codec, &packet, decoder->samples))
            link->lost_packets = decoder->base.damaged = true;
    }
}

/* The first link sets the file's clock. A later one follows on, whatever its own clock says. */
static void start_sounding(ogg_decoder *decoder, double start) {
    ogg_link *link = &decoder->link;
    bool start_is_lost = link->lost_packets && start <= WT_LATEST_START;
    start = link->first = fmax(start, 0);
    link->sounded = true;
    if (decoder->end > 0) {
        link->offset = decoder->end - (start_is_lost ? 0 : start);
        return;
    }
    decoder->base.clock_start =
        start_is_lost || (link->streams > 1 && start <= WT_LATEST_START) ? 0 : start;
    decoder->base.likely_seconds = find_last_time(decoder) - start;
}

/* The page's samples, without the encoder's delay and padding. */
static wt_block place_samples(ogg_decoder *decoder, const ogg_page *page) {
    ogg_link *link = &decoder->link;
    const wt_ogg_codec *codec = link->codec;
    size_t channels = (size_t)codec->channels, frames = decoder->samples->len / channels;
    double seconds = (double)frames / codec->rate;
    double delay = (double)codec->delay / codec->granules_per_second;
    if (!link->sounded)
        link->next = -delay;
    double end = ogg_page_granulepos(page) < 0 ? link->next + seconds : end_of_page(codec, page);
    double start = end - seconds;
    if (link->ended && start < link->next) { /* the last page states less, to trim the padding */
        start = link->next;
        frames = (size_t)fmax(round((end - start) * codec->rate), 0);
    }
    if (!link->sounded)
        start_sounding(decoder, start + delay);
    size_t early = (size_t)fmin(round(fmax(link->first - start, 0) * codec->rate), (double)frames);
    link->next = end;
    decoder->end = link->offset + fmax(end, link->first);
    decoder->base.rate = codec->rate;
    decoder->base.channels = codec->channels;
    return (wt_block){.floats = &g_array_index(decoder->samples, float, early *channels),
                      .frames = frames - early,
                      .channels = codec->channels,
                      .time = link->offset + fmax(start, link->first)};
}

static wt_block take_page(ogg_decoder *decoder, ogg_page *page) {
    ogg_link *link = &decoder->link;
    if (ogg_page_bos(page)) {
        begin_stream(decoder, page);
        return (wt_block){0};
    }
    link->past_first_pages = true;
    if (!link->codec || ogg_page_serialno(page) != link->stream.serialno) {
        if (!link->codec || link->streams == 1) /* of a link that has lost its first page */
            lose_the_clock(&decoder->base);
        return (wt_block){0};
    }
    link->ended = ogg_page_eos(page);
    decode_packets(decoder, page);
    return decoder->samples->len ? place_samples(decoder, page) : (wt_block){0};
}

static wt_block decode(wt_decoder *base) {
    ogg_decoder *decoder = (ogg_decoder *)base;
    for (ogg_page page; next_page(base, &decoder->pages, &page);) {
        wt_block block = take_page(decoder, &page);
        if (block.frames > 0)
            return block;
    }
    base->truncated |= !decoder->link.ended;
    return (wt_block){0};
}

static void destroy(wt_decoder *base) {
    ogg_decoder *decoder = (ogg_decoder *)base;
    clear_link(&decoder->link);
    ogg_sync_clear(&decoder->pages);
    g_array_unref(decoder->samples);
}

wt_decoder *wt_decoder_ogg(const wt_encoded_file *file, wt_error *error) {
    ogg_decoder *decoder = g_new0(ogg_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file, .timestamped = true};
    decoder->samples = g_array_new(FALSE, FALSE, sizeof(float));
    ogg_sync_init(&decoder->pages);
    for (ogg_page page;
         !decoder->link.codec && next_page(base, &decoder->pages, &page) && ogg_page_bos(&page);)
        begin_stream(decoder, &page);
    if (!decoder->link.codec) {
        wt_fail(error,
                "%s: this Ogg file is damaged, or holds neither Vorbis nor Opus and needs ffmpeg",
                file->path);
        return NULL;
    }
    base->rate = decoder->link.codec->rate;
    base->channels = decoder->link.codec->channels;
    return g_steal_pointer(&base);
}
