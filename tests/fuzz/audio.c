/* Our part of reading audio: the walk over tags, chunks, pages and boxes; the decoders that follow
 * timestamps; and the readers of what ffmpeg writes. */
#include "align/media/audio_file.h"
#include "align/media/containers/container.h"
#include "align/media/decoders/ffmpeg_output.h"
#include "tests/fuzz/fuzz.h"

#include <ogg/ogg.h>
#include <string.h>
#include <unistd.h>
#include <warptune/limits.h>

/* Otherwise no changed Ogg page would get past its checksum. */
static void seal_ogg_pages(uint8_t *bytes, size_t size) {
    enum { SEGMENTS = 26, HEADER = 27 };
    for (size_t at = 0; at + HEADER <= size && memcmp(bytes + at, "OggS", 4) == 0;) {
        size_t header = HEADER + (size_t)bytes[at + SEGMENTS], body = 0;
        for (size_t i = at + HEADER; i < at + header && i < size; i++)
            body += bytes[i];
        if (at + header + body <= size)
            ogg_page_checksum_set(
                &(ogg_page){bytes + at, (long)header, bytes + at + header, (long)body});
        at += header + body;
    }
}

static void read_as_file(const uint8_t *bytes, size_t size) {
    static FILE *scratch;
    if (!scratch) {
        scratch = tmpfile();
        g_setenv("PATH", "/nonexistent", TRUE); /* no ffmpeg */
    }
    int file = fileno(scratch);
    REQUIRE(pwrite(file, bytes, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0);
    wt_probe probe = wt_probe_descriptor(file, size);
    REQUIRE(probe.start <= probe.end && probe.end <= size);
    g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
    wt_audio_summary summary;
    if ((probe.container == WT_CONTAINER_OGG || probe.container == WT_CONTAINER_FLAC ||
         probe.container == WT_CONTAINER_MPEG) &&
        wt_audio_summarize(path, 0, &summary, &(wt_error){0}))
        REQUIRE(summary.duration > 0 && summary.duration <= WT_MAX_SECONDS);
}

static void read_as_from_ffmpeg(char *text, size_t size) {
    wt_ffmpeg_log_parse(text);
    g_autoptr(GArray) samples = g_array_new(FALSE, FALSE, sizeof(float));
    wt_matroska reader = {.stream = fmemopen(text, size + 1, "r"), .samples = samples};
    while (wt_matroska_next_block(&reader))
        REQUIRE(reader.channels > 0 && samples->len * sizeof(float) <= size);
    fclose(reader.stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    g_autoptr(GString) copy =
        g_string_append_len(g_string_new(NULL), (const char *)bytes, (gssize)size);
    seal_ogg_pages((uint8_t *)copy->str, size);
    read_as_file((uint8_t *)copy->str, size);
    read_as_from_ffmpeg(copy->str, size);
    return 0;
}
