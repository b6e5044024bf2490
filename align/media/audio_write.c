#include "align/media/audio_file.h"

#include <fcntl.h>
#include <sndfile.h>

enum { BLOCK = 4096 };

static bool write_blocks(SNDFILE *file, const char *path, wt_sound *const *channels,
                         const float *gains, int count, wt_error *error) {
    g_autofree float *frames = g_new(float, (size_t)count *BLOCK);
    for (ptrdiff_t length = BLOCK; length == BLOCK;) {
        for (int channel = 0; channel < count; channel++) {
            float samples[BLOCK] = {0};
            ptrdiff_t got = wt_sound_read(channels[channel], samples, BLOCK, error);
            if (got < 0)
                return false;
            if (channel == 0)
                length = got;
            for (int i = 0; i < BLOCK; i++)
                frames[i * count + channel] = CLAMP(gains[channel] * samples[i], -1, 1);
        }
        if (sf_writef_float(file, frames, length) != length)
            return wt_fail(error, "%s: cannot write: %s", path, sf_strerror(file));
    }
    return true;
}

bool wt_audio_write(wt_outputs *outputs, const char *path, wt_sound *const *channels,
                    const float *gains, int count, wt_error *error) {
    int descriptor = wt_outputs_open(outputs, path, error);
    if (descriptor < 0)
        return false;
    g_autofree char *lower = g_ascii_strdown(path, -1);
    SF_INFO info = {.samplerate = WT_SAMPLE_RATE,
                    .channels = count,
                    .format = (g_str_has_suffix(lower, ".flac") ? SF_FORMAT_FLAC : SF_FORMAT_WAV) |
                              SF_FORMAT_PCM_16};
    /* libsndfile gets a descriptor of its own, as it closes any on which it fails. */
    SNDFILE *file = sf_open_fd(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), SFM_WRITE, &info, SF_TRUE);
    if (!file)
        return wt_fail(error, "%s: cannot write: %s", path, sf_strerror(NULL));
    bool written = write_blocks(file, path, channels, gains, count, error);
    int status = sf_close(file);
    return written &&
           (status == 0 || wt_fail(error, "%s: cannot write: %s", path, sf_error_number(status)));
}
