/* Other formats, through an ffmpeg process that writes samples and timestamps into a pipe. */
#include "align/media/decoders/decoder.h"
#include "align/media/decoders/ffmpeg_output.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Seconds added to all timestamps, as Matroska has no negative ones. */
#define BIAS 1000

/* Audio and video containers only: a playlist would make ffmpeg open further files. */
static const char INPUT_OPTIONS[] =
    "-nostdin -hide_banner -nostats -loglevel level+info -copyts -protocol_whitelist file "
    "-format_whitelist mov,matroska,aac,asf,ogg,mp3,flac,wav,w64,aiff,caf,ape,wv,tta,tak,mpc,mpc8,"
    "ac3,eac3,dts,amr,avi,flv,mpeg,mpegts,rm,dsf,shn,nut,mxf,dv,wtv,loas,truehd,iff -i";
static const char OUTPUT_OPTIONS[] = "-map_metadata -1 -map_chapters -1 -c:a pcm_f32le "
                                     "-output_ts_offset " G_STRINGIFY(BIAS) " -f matroska -";
/* What ffmpeg exits with after it has caught a signal, and after several. */
enum { EXIT_INTERRUPTED = 255, EXIT_HARD = 123 };
enum { LOG_BYTES = 1 << 20, LONGEST_PACKET = 4096 /* frames, as in Apple Lossless */ };

typedef struct ffmpeg_decoder {
    wt_decoder base;
    GPid process;
    int log; /* a file in memory, which unlike a pipe never fills up */
    wt_matroska output;
    double origin; /* the timestamp of time 0 */
    bool holds_first_block;
} ffmpeg_decoder;

static wt_ffmpeg_log read_log(const ffmpeg_decoder *decoder) {
    g_autofree char *text = g_malloc(LOG_BYTES + 1);
    ssize_t got = pread(decoder->log, text, LOG_BYTES, 0);
    text[MAX(got, 0)] = '\0';
    return wt_ffmpeg_log_parse(text);
}

/* Whether the log ends with the totals of a run that no signal has cut short. */
static bool log_is_complete(const ffmpeg_decoder *decoder) {
    char tail[4096] = {0};
    off_t from = lseek(decoder->log, 0, SEEK_END) - (off_t)(sizeof tail - 1);
    return pread(decoder->log, tail, sizeof tail - 1, MAX(from, 0)) > 0 &&
           strstr(tail, "muxing overhead") && !strstr(tail, "received signal");
}

/* After Ctrl-C ffmpeg ends its output in good order, so only its status tells that it is short. A
 * host that reaps all children itself leaves no status, and then the log must tell. */
static void reap(ffmpeg_decoder *decoder) {
    int status = 0;
    bool known = TEMP_FAILURE_RETRY(waitpid(decoder->process, &status, 0)) > 0;
    decoder->process = 0;
    decoder->base.truncated |= status != 0;
    decoder->base.interrupted = known ? WIFSIGNALED(status) || WEXITSTATUS(status) == EXIT_HARD ||
                                            WEXITSTATUS(status) == EXIT_INTERRUPTED
                                      : !log_is_complete(decoder);
}

/* False at the end of ffmpeg's output, or where that makes no sense. */
static bool next_block(ffmpeg_decoder *decoder) {
    if (wt_matroska_next_block(&decoder->output))
        return true;
    if (!feof(decoder->output.stream))
        decoder->base.interrupted = true;
    else if (decoder->process)
        reap(decoder);
    return false;
}

static wt_block decode(wt_decoder *base) {
    ffmpeg_decoder *decoder = (ffmpeg_decoder *)base;
    wt_matroska *output = &decoder->output;
    if (decoder->holds_first_block || next_block(decoder)) {
        decoder->holds_first_block = false;
        return (wt_block){.floats = &g_array_index(output->samples, float, 0),
                          .frames = output->samples->len / (guint)output->channels,
                          .channels = output->channels,
                          .time = output->time - decoder->origin};
    }
    base->damaged |= read_log(decoder).damaged;
    return (wt_block){0};
}

static void destroy(wt_decoder *base) {
    ffmpeg_decoder *decoder = (ffmpeg_decoder *)base;
    if (decoder->process && kill(decoder->process, SIGKILL) == 0)
        reap(decoder);
    if (decoder->output.stream)
        fclose(decoder->output.stream);
    if (decoder->log >= 0)
        close(decoder->log);
    g_array_unref(decoder->output.samples);
}

/* Unlike stdio on the descriptor itself, this goes on after a signal to the host. */
static ssize_t read_pipe(void *pipe, char *bytes, size_t count) {
    return TEMP_FAILURE_RETRY(read(GPOINTER_TO_INT(pipe), bytes, count));
}

static int close_pipe(void *pipe) {
    return close(GPOINTER_TO_INT(pipe));
}

static bool start_process(ffmpeg_decoder *decoder, const char *program, wt_error *error) {
    const char *path = decoder->base.file->path;
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_auto(GStrv) before = g_strsplit(INPUT_OPTIONS, " ", -1);
    g_auto(GStrv) after = g_strsplit(OUTPUT_OPTIONS, " ", -1);
    g_autofree char *input = g_strconcat("file:", path, NULL); /* never an option or a URL */
    g_autofree char *track = g_strdup_printf("0:a:%d", decoder->base.track);
    g_strv_builder_add(words, program);
    g_strv_builder_addv(words, (const char **)before);
    g_strv_builder_add(words, input);
    g_strv_builder_add(words, "-map");
    g_strv_builder_add(words, track);
    g_strv_builder_addv(words, (const char **)after);
    g_auto(GStrv) command = g_strv_builder_end(words);
    g_auto(GStrv) environment =
        g_environ_setenv(g_get_environ(), "AV_LOG_FORCE_NOCOLOR", "1", TRUE);
    g_autoptr(GError) problem = NULL;
    int pipe = -1;
    if (decoder->log < 0 ||
        !g_spawn_async_with_pipes_and_fds(
            NULL, (const char *const *)command, (const char *const *)environment,
            G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_CLOEXEC_PIPES, NULL, NULL, -1, -1, decoder->log,
            NULL, NULL, 0, &decoder->process, NULL, &pipe, NULL, &problem))
        return wt_fail(error, "%s: cannot run ffmpeg: %s", path,
                       problem ? problem->message : g_strerror(errno));
    decoder->output.stream =
        fopencookie(GINT_TO_POINTER(pipe), "r",
                    (cookie_io_functions_t){.read = read_pipe, .close = close_pipe});
    return decoder->output.stream || wt_fail(error, "%s: %s", path, g_strerror(errno));
}

static void describe(ffmpeg_decoder *decoder, wt_ffmpeg_log log) {
    wt_decoder *base = &decoder->base;
    base->tracks = log.tracks;
    base->rate = decoder->output.rate;
    base->channels = decoder->output.channels;
    base->timestamped = log.timestamped;
    base->unknown_delay = !base->file->probe.edit_list && !log.exact_codec;
    base->clock_start = log.starts_at_zero ? log.start : 0;
    decoder->origin = BIAS + log.start - base->clock_start;
    /* Some formats count their duration from 0, and some from their start. */
    base->likely_seconds = log.duration - fmax(base->clock_start, 0);
    base->stated_seconds = log.streams == 1 ? log.duration : 0;
    double padding = fmax(0.15, (double)LONGEST_PACKET / MAX(base->rate, 1)); /* which some count */
    double estimated = log.timestamped && !log.starts_at_zero ? 0.5 : 0; /* from a late packet */
    base->stated_slack = padding + estimated + fabs(base->clock_start);
}

/* Runs ffmpeg up to the first block of a track. Even on failure, `log` says what the file has. */
static wt_decoder *open_track(const wt_encoded_file *file, const char *program, int track,
                              wt_ffmpeg_log *log, wt_error *error) {
    ffmpeg_decoder *decoder = g_new0(ffmpeg_decoder, 1);
    WT_AUTO(wt_decoder) base = &decoder->base;
    *base = (wt_decoder){.decode = decode, .destroy = destroy, .file = file, .track = track};
    decoder->log = memfd_create("ffmpeg-log", MFD_CLOEXEC);
    decoder->output.samples = g_array_new(FALSE, FALSE, sizeof(float));
    if (!start_process(decoder, program, error))
        return NULL;
    decoder->holds_first_block = next_block(decoder);
    *log = read_log(decoder);
    describe(decoder, *log);
    if (decoder->holds_first_block)
        return g_steal_pointer(&base);
    if (log->tracks > 0 && track >= log->tracks)
        wt_fail(error, "%s: has no audio track %d, but only %d", file->path, track + 1,
                log->tracks);
    else
        wt_fail(error, "%s: not a MIDI file, and ffmpeg finds no audio in it", file->path);
    return NULL;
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
    wt_ffmpeg_log log = {0};
    wt_decoder *first = open_track(file, program, MAX(file->track - 1, 0), &log, error);
    if (file->track > 0 || log.default_track == 0)
        return first;
    /* Left to choose, ffmpeg would prefer the most channels, where players take the first. */
    wt_decoder_free(first);
    return open_track(file, program, log.default_track, &log, error);
}
