#include "align/media/decoders/ffmpeg_output.h"

#include <glib.h>
#include <math.h>
#include <string.h>

static const char *const ZERO_BASED_FORMATS[] = {"mov", "matroska", "ogg", "flv",
                                                 "asf", "nut",      NULL};
static const char *const BROADCAST_FORMATS[] = {"mpeg", NULL};
static const char *const EXACT_CODECS[] = {"pcm_", "flac",    "alac", "wavpack", "ape",    "tta",
                                           "tak",  "shorten", "dsd_", "opus",    "vorbis", NULL};

/* What follows `part` in the text, or NULL. */
static const char *after(const char *text, const char *part) {
    const char *found = text ? strstr(text, part) : NULL;
    return found ? found + strlen(part) : NULL;
}

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; text && *prefixes; prefixes++)
        if (g_str_has_prefix(text, *prefixes))
            return true;
    return false;
}

/* From HH:MM:SS.SS or plain seconds; 0 for anything else. */
static double parse_seconds(const char *text) {
    double seconds = 0;
    for (char *end = NULL; text; text = *end == ':' ? end + 1 : NULL)
        seconds = 60 * seconds + g_ascii_strtod(text, &end);
    return isfinite(seconds) ? seconds : 0;
}

static bool reports_damage(const char *line) {
    return strstr(line, "[error]") || strstr(line, "[fatal]") ||
           (strstr(line, "[warning]") && strstr(line, "corrupt"));
}

wt_ffmpeg_log wt_ffmpeg_log_parse(const char *text) {
    const char *format = after(text, "[info] Input #0, "),
               *times = after(text, "\n[info]   Duration: ");
    g_autofree char *demuxer =
        g_strdup_printf("[%.*s", format ? (int)strcspn(format, ",") : 0, format ? format : "");
    wt_ffmpeg_log log = {.duration = strstr(text, "Estimating duration") ? 0 : parse_seconds(times),
                         .start = parse_seconds(after(times, ", start: "))};
    log.timestamped =
        starts_with_any(format, ZERO_BASED_FORMATS) || starts_with_any(format, BROADCAST_FORMATS);
    /* ffmpeg shows the delay that iTunes states as a late start. */
    log.starts_at_zero = starts_with_any(format, ZERO_BASED_FORMATS) && !strstr(text, "iTunSMPB");
    log.exact_codec =
        starts_with_any(after(after(text, "[info] Stream mapping:"), " -> #0:0 ("), EXACT_CODECS);
    bool decoding = false, has_default = false;
    for (const char *next = text; next; next = after(next, "\n")) {
        g_autofree char *line = g_strndup(next, strcspn(next, "\n"));
        decoding |= g_str_has_prefix(line, "[info] Stream mapping:");
        /* Before that, the decoders of pictures have their say too. */
        log.damaged |= reports_damage(line) && (decoding || g_str_has_prefix(line, demuxer));
        if (decoding || !g_str_has_prefix(line, "[info]   Stream #0:"))
            continue;
        log.streams += !strstr(line, "(attached pic)");
        if (!strstr(line, ": Audio: "))
            continue;
        if (!has_default && strstr(line, "(default)")) {
            has_default = true;
            log.default_track = log.tracks;
        }
        log.tracks++;
    }
    return log;
}
