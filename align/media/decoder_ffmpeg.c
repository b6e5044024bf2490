/* Other formats, through an ffmpeg process that writes Sun audio into a pipe. */
#include "align/media/decoder.h"

#include <glib.h>
#include <signal.h>
#include <sndfile.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Audio and video containers only: a playlist would make ffmpeg open further files. */
static const char INPUT_OPTIONS[] =
    "-nostdin -hide_banner -protocol_whitelist file -format_whitelist "
    "mov,matroska,aac,asf,ogg,mp3,flac,wav,w64,aiff,caf,ape,wv,tta,tak,mpc,mpc8,ac3,eac3,dts,amr,"
    "avi,flv,mpeg,mpegts,rm,dsf,shn -i";
static const char OUTPUT_OPTIONS[] = "-v quiet -map 0:a:0 -map_metadata -1 -c:a pcm_f32be -f au -";

typedef struct ffmpeg_decoder {
    wt_decoder base;
    GPid process;
    int pipe;
    SNDFILE *stream;
} ffmpeg_decoder;

static bool exited_well(ffmpeg_decoder *decoder) {
    int status = 0;
    bool well =
        waitpid(decoder->process, &status, 0) > 0 && WIFEXITED(status) && WEXITSTATUS(status) == 0;
    decoder->process = 0;
    return well;
}

static ptrdiff_t decode(wt_decoder *base, float *frames, size_t count, wt_error *error) {
    (void)error;
    ffmpeg_decoder *decoder = (ffmpeg_decoder *)base;
    sf_count_t got =
        decoder->process ? sf_readf_float(decoder->stream, frames, (sf_count_t)count) : 0;
    if (got <= 0 && decoder->process)
        base->damaged = !exited_well(decoder);
    return MAX(got, 0);
}

static void destroy(wt_decoder *base) {
    ffmpeg_decoder *decoder = (ffmpeg_decoder *)base;
    if (decoder->process && kill(decoder->process, SIGKILL) == 0)
        exited_well(decoder);
    if (decoder->stream)
        sf_close(decoder->stream);
    if (decoder->pipe >= 0)
        close(decoder->pipe);
}

static GStrv command_for(const char *program, const char *path, const char *output_options) {
    g_autoptr(GStrvBuilder) command = g_strv_builder_new();
    g_auto(GStrv) before = g_strsplit(INPUT_OPTIONS, " ", -1);
    g_auto(GStrv) after = g_strsplit(output_options, " ", -1);
    g_autofree char *input = g_strconcat("file:", path, NULL); /* never an option or a URL */
    g_strv_builder_add(command, program);
    g_strv_builder_addv(command, (const char **)before);
    g_strv_builder_add(command, input);
    g_strv_builder_addv(command, (const char **)after);
    return g_strv_builder_end(command);
}

/* ffmpeg prints the duration when it is given no output. */
static double stated_seconds(const char *program, const char *path) {
    g_auto(GStrv) command = command_for(program, path, "");
    g_autofree char *summary = NULL;
    g_spawn_sync(NULL, command, NULL, G_SPAWN_STDOUT_TO_DEV_NULL, NULL, NULL, NULL, &summary, NULL,
                 NULL);
    char *clock = summary && !strstr(summary, "Estimating duration")
                      ? strstr(summary, "\n  Duration:")
                      : NULL;
    double seconds = 0;
    clock = clock ? strchr(clock, ':') : NULL;
    for (int field = 0; clock && *clock == ':' && field < 3; field++)
        seconds = 60 * seconds + g_ascii_strtod(clock + 1, &clock);
    return seconds;
}

wt_decoder *wt_decoder_ffmpeg(const wt_encoded_file *file, wt_error *error) {
    g_autofree char *program = g_find_program_in_path("ffmpeg");
    if (!program) {
        wt_fail(error,
                "%s: %s needs ffmpeg, which is not on the PATH; install it, or convert the file to "
                "FLAC",
                file->path,
                file->probe.container == WT_CONTAINER_MP4
                    ? "M4A"
                    : "not MIDI or common audio; any other format");
        return NULL;
    }
    ffmpeg_decoder *decoder = g_new0(ffmpeg_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file};
    decoder->pipe = -1;
    g_auto(GStrv) command = command_for(program, file->path, OUTPUT_OPTIONS);
    SF_INFO info = {0};
    if (g_spawn_async_with_pipes(NULL, command, NULL,
                                 G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_CLOEXEC_PIPES, NULL, NULL,
                                 &decoder->process, NULL, &decoder->pipe, NULL, NULL))
        decoder->stream = sf_open_fd(dup(decoder->pipe), SFM_READ, &info, SF_TRUE);
    if (!decoder->stream) {
        wt_fail(error, "%s: not a MIDI file, and ffmpeg finds no audio in it", file->path);
        return NULL;
    }
    base->rate = info.samplerate;
    base->channels = info.channels;
    base->likely_seconds = stated_seconds(program, file->path);
    wt_container container = file->probe.container;
    base->unknown_delay =
        !file->probe.edit_list && container != WT_CONTAINER_OGG && container != WT_CONTAINER_FLAC;
    return g_steal_pointer(&base);
}
