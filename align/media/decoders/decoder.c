#include "align/media/decoders/decoder.h"

#include <errno.h>
#include <unistd.h>

void wt_decoder_free(wt_decoder *decoder) {
    if (decoder && decoder->destroy)
        decoder->destroy(decoder);
    g_free(decoder);
}

int64_t wt_decoder_size(const wt_decoder *decoder) {
    return (int64_t)(decoder->file->probe.end - decoder->file->probe.start);
}

int64_t wt_decoder_seek(wt_decoder *decoder, int64_t offset, int whence) {
    int64_t origin = whence == SEEK_SET   ? 0
                     : whence == SEEK_CUR ? decoder->position
                                          : wt_decoder_size(decoder);
    if (offset < -origin || offset > INT64_MAX / 2 - origin)
        return -1;
    decoder->position = origin + offset;
    return decoder->position;
}

/* `bytes` were read from the file's byte `from`. */
static void correct(const wt_correction *field, size_t from, uint8_t *bytes, size_t count) {
    for (size_t i = 0, at = field->at; i < field->bytes; i++, at++)
        if (at >= from && at < from + count)
            bytes[at - from] =
                (uint8_t)(field->value >> 8 * (field->big_endian ? field->bytes - 1 - i : i));
}

size_t wt_decoder_read(wt_decoder *decoder, void *bytes, size_t count) {
    const wt_probe *probe = &decoder->file->probe;
    size_t from = probe->start + (size_t)decoder->position;
    if (from >= probe->end || count == 0)
        return 0;
    ssize_t got = TEMP_FAILURE_RETRY(
        pread(decoder->file->descriptor, bytes, MIN(count, probe->end - from), (off_t)from));
    if (got <= 0) {
        decoder->read_error = got < 0 ? errno : 0;
        decoder->truncated = true; /* since it was opened */
        return 0;
    }
    correct(&probe->length, from, bytes, (size_t)got);
    decoder->position += got;
    return (size_t)got;
}
