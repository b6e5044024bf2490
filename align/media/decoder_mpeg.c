/* MP3 through libmpg123 itself: libsndfile, which wraps it, stops at a guessed length. */
#include "align/media/decoder.h"

#include <glib.h>
#include <mpg123.h>
#include <unistd.h>

enum { USUAL_DELAY = 1105 }; /* LAME's 576 samples and the decoder's 529 */

typedef struct mpeg_decoder {
    wt_decoder base;
    mpg123_handle *handle;
    bool finished;
} mpeg_decoder;

static ptrdiff_t decode(wt_decoder *base, float *frames, size_t count, wt_error *error) {
    (void)error;
    mpeg_decoder *decoder = (mpeg_decoder *)base;
    size_t frame_size = sizeof *frames, bytes = 0;
    while (bytes == 0 && !decoder->finished) {
        int status = mpg123_read(decoder->handle, frames, count * frame_size, &bytes);
        decoder->finished = status != MPG123_OK && status != MPG123_NEW_FORMAT;
        base->damaged |= decoder->finished && status != MPG123_DONE;
    }
    return (ptrdiff_t)(bytes / frame_size);
}

static void destroy(wt_decoder *base) {
    mpg123_delete(((mpeg_decoder *)base)->handle);
}

static bool open_stream(mpeg_decoder *decoder) {
    mpg123_handle *handle = decoder->handle;
    int file = decoder->base.file->descriptor, encoding = 0;
    long rate = 0;
    struct mpg123_frameinfo first;
    if (!handle || lseek(file, 0, SEEK_SET) != 0 ||
        mpg123_param(handle, MPG123_ADD_FLAGS,
                     MPG123_QUIET | MPG123_MONO_MIX | MPG123_FORCE_FLOAT | MPG123_GAPLESS |
                         MPG123_SKIP_ID3V2,
                     0) != MPG123_OK ||
        mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0) != MPG123_OK ||
        mpg123_open_fd(handle, file) != MPG123_OK ||
        mpg123_getformat(handle, &rate, &decoder->base.channels, &encoding) != MPG123_OK ||
        mpg123_info(handle, &first) != MPG123_OK)
        return false;
    decoder->base.rate = (int)rate;
    decoder->base.channels = first.mode == MPG123_M_MONO ? 1 : 2;
    /* Hold the format, should a joined file change it. */
    return mpg123_format_none(handle) == MPG123_OK &&
           mpg123_format(handle, rate, MPG123_MONO, MPG123_ENC_FLOAT_32) == MPG123_OK;
}

wt_decoder *wt_decoder_mpeg(const wt_encoded_file *file, wt_error *error) {
    mpeg_decoder *decoder = g_new0(mpeg_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file, .mixes = true};
    decoder->handle = mpg123_new(NULL, NULL);
    if (!open_stream(decoder)) {
        wt_fail(error, "%s: damaged MP3: it has no frame that can be decoded", file->path);
        return NULL;
    }
    long delay = -1;
    mpg123_getstate(decoder->handle, MPG123_ENC_DELAY, &delay, NULL);
    base->unknown_delay = delay < 0;
    if (!base->unknown_delay) {
        base->stated_frames = MAX(mpg123_length(decoder->handle), 0);
        base->likely_seconds = (double)base->stated_frames / base->rate;
        return g_steal_pointer(&base);
    }
    /* The length is a guess from one frame, until the headers of all are read. */
    if (mpg123_scan(decoder->handle) == MPG123_OK)
        base->likely_seconds = (double)mpg123_length(decoder->handle) / base->rate;
    float skipped[USUAL_DELAY];
    decode(base, skipped, USUAL_DELAY, error);
    return g_steal_pointer(&base);
}
