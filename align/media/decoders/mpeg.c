/* MP3 through libmpg123 itself: libsndfile, which wraps it, stops at a guessed length. */
#include "align/media/decoders/decoder.h"

#include <mpg123.h>
#include <stdio.h>
#include <string.h>

/* Samples. Layer 3 has LAME's 576 and the decoder's 529; the others only their filter bank's. */
enum { LAYER_3_DELAY = 1105, FILTER_BANK_DELAY = 481 };
enum { FLAGS = MPG123_QUIET | MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_SKIP_ID3V2 };

typedef struct mpeg_decoder {
    wt_decoder base;
    mpg123_handle *handle;
    int output_channels;
    size_t delay_left;     /* frames still to skip */
    double time;           /* of the next block */
    off_t next_frame;      /* where the next MPEG frame should start; 0 before the first */
    double bytes, seconds; /* of the MPEG frames so far */
    /* libmpg123 reads each frame's header and body apart, which would be two system calls. */
    int64_t buffer_start;
    size_t buffered;
    unsigned char buffer[1 << 12];
} mpeg_decoder;

static mpg123_ssize_t view_read(void *context, void *bytes, size_t count) {
    mpeg_decoder *decoder = context;
    int64_t position = decoder->base.position;
    if (position < decoder->buffer_start ||
        position >= decoder->buffer_start + (int64_t)decoder->buffered) {
        decoder->buffer_start = position;
        decoder->buffered =
            wt_decoder_read(&decoder->base, decoder->buffer, sizeof decoder->buffer);
    }
    size_t used = (size_t)(position - decoder->buffer_start);
    count = MIN(count, decoder->buffered - used);
    memcpy(bytes, decoder->buffer + used, count);
    decoder->base.position = position + (int64_t)count;
    return (mpg123_ssize_t)count;
}

static off_t view_seek(void *decoder, off_t offset, int whence) {
    return wt_decoder_seek(decoder, offset, whence);
}

static bool starts_tag(const mpeg_decoder *decoder, off_t at) {
    wt_decoder view = decoder->base;
    char start[4] = {0};
    view.position = at;
    wt_decoder_read(&view, start, 3);
    return g_str_equal(start, "ID3") || g_str_equal(start, "TAG") || g_str_equal(start, "APE");
}

/* MPEG frames have no timestamps. Bytes between two of them were most likely frames too, so they
 * count for the time that so many bytes usually take. */
static void account_for_frame(mpeg_decoder *decoder) {
    struct mpg123_frameinfo frame;
    off_t start = mpg123_framepos(decoder->handle);
    if (mpg123_info(decoder->handle, &frame) != MPG123_OK)
        return;
    double seconds = mpg123_tpf(decoder->handle);
    if (decoder->next_frame && start > decoder->next_frame &&
        !starts_tag(decoder, decoder->next_frame)) {
        double skipped = (double)(start - decoder->next_frame) * decoder->seconds / decoder->bytes;
        decoder->time += seconds * round(skipped / seconds);
        decoder->base.damaged = true;
    }
    decoder->next_frame = start + frame.framesize;
    decoder->bytes += frame.framesize;
    decoder->seconds += seconds;
}

static wt_block decode(wt_decoder *base) {
    mpeg_decoder *decoder = (mpeg_decoder *)base;
    wt_block block = {.channels = decoder->output_channels};
    size_t channels = (size_t)block.channels;
    while (block.frames == 0) {
        unsigned char *samples = NULL;
        size_t bytes = 0;
        int status = mpg123_decode_frame(decoder->handle, NULL, &samples, &bytes);
        if (status == MPG123_NEW_FORMAT)
            continue;
        if (status != MPG123_OK) {
            base->truncated |= status != MPG123_DONE;
            break;
        }
        size_t frames = bytes / sizeof(float) / channels;
        /* After a Xing header libmpg123 cuts its own delay from the first frame, LAME tag or not.
         */
        if (!decoder->next_frame)
            decoder->delay_left -=
                MIN(decoder->delay_left, (size_t)mpg123_spf(decoder->handle) - frames);
        account_for_frame(decoder);
        size_t early = MIN(frames, decoder->delay_left);
        decoder->delay_left -= early;
        block.frames = frames - early;
        block.floats = block.frames ? (float *)(void *)samples + early * channels : NULL;
    }
    block.time = decoder->time;
    decoder->time += (double)block.frames / base->rate;
    return block;
}

static void destroy(wt_decoder *base) {
    mpg123_delete(((mpeg_decoder *)base)->handle);
}

/* Whether left and right differ more than they agree, in a few frames from the byte `at`. */
static bool cancels_at(mpg123_handle *handle, wt_decoder view, int64_t at) {
    unsigned char bytes[8192], *out = NULL;
    view.position = at;
    if (mpg123_open_feed(handle) != MPG123_OK ||
        mpg123_feed(handle, bytes, wt_decoder_read(&view, bytes, sizeof bytes)) != MPG123_OK)
        return true;
    double product = 0;
    for (int status = MPG123_OK; status == MPG123_OK || status == MPG123_NEW_FORMAT;) {
        size_t size = 0;
        status = mpg123_decode_frame(handle, NULL, &out, &size);
        const float *samples = (const float *)(void *)out;
        for (size_t i = 0; i + 1 < size / sizeof *samples; i += 2)
            product += samples[i] * samples[i + 1];
    }
    return product < 0;
}

/* libmpg123 saves a third of its time by mixing the channels itself, but would let them cancel.
 * Letting it halve the rate too saves nothing, as it has no vector code for that. */
static bool may_cancel(const wt_decoder *decoder) {
    enum { PLACES = 16 };
    mpg123_handle *handle = mpg123_new(NULL, NULL);
    bool cancels =
        !handle ||
        mpg123_param(handle, MPG123_ADD_FLAGS, FLAGS | MPG123_FORCE_STEREO, 0) != MPG123_OK ||
        mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0) != MPG123_OK;
    for (int place = 0; !cancels && place < PLACES; place++)
        cancels = cancels_at(handle, *decoder, wt_decoder_size(decoder) / PLACES * place);
    mpg123_delete(handle);
    return cancels;
}

static bool open_stream(mpeg_decoder *decoder, struct mpg123_frameinfo *first) {
    mpg123_handle *handle = decoder->handle;
    decoder->output_channels = may_cancel(&decoder->base) ? 2 : 1;
    long flags = FLAGS | (decoder->output_channels == 2 ? MPG123_FORCE_STEREO : MPG123_MONO_MIX),
         rate = 0;
    if (!handle || mpg123_param(handle, MPG123_ADD_FLAGS, flags, 0) != MPG123_OK ||
        mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0) != MPG123_OK ||
        mpg123_replace_reader_handle(handle, view_read, view_seek, NULL) != MPG123_OK ||
        mpg123_open_handle(handle, decoder) != MPG123_OK ||
        mpg123_getformat(handle, &rate, NULL, NULL) != MPG123_OK ||
        mpg123_info(handle, first) != MPG123_OK)
        return false;
    decoder->base.rate = (int)rate;
    decoder->base.channels = first->mode == MPG123_M_MONO ? 1 : 2;
    /* Hold the format, should a joined file change it. */
    return mpg123_format_none(handle) == MPG123_OK &&
           mpg123_format(handle, rate, decoder->output_channels, MPG123_ENC_FLOAT_32) == MPG123_OK;
}

wt_decoder *wt_decoder_mpeg(const wt_encoded_file *file, wt_error *error) {
    mpeg_decoder *decoder = g_new0(mpeg_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file};
    decoder->handle = mpg123_new(NULL, NULL);
    struct mpg123_frameinfo first;
    if (!open_stream(decoder, &first)) {
        wt_fail(error, "%s: damaged MP3: it has no frame that can be decoded", file->path);
        return NULL;
    }
    long delay = -1;
    mpg123_getstate(decoder->handle, MPG123_ENC_DELAY, &delay, NULL);
    base->unknown_delay = delay < 0;
    if (!base->unknown_delay) {
        base->likely_seconds = base->stated_seconds =
            fmax((double)mpg123_length(decoder->handle) / base->rate, 0);
        return g_steal_pointer(&base);
    }
    /* The length is a guess from one frame, until the headers of all are read. */
    if (mpg123_scan(decoder->handle) == MPG123_OK)
        base->likely_seconds = (double)mpg123_length(decoder->handle) / base->rate;
    decoder->delay_left = first.layer == 3 ? LAYER_3_DELAY : FILTER_BANK_DELAY;
    return g_steal_pointer(&base);
}
