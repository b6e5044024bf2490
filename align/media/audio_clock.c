#include "align/media/audio_clock.h"

/* Seconds. Timestamps are rounded, so one within JITTER is on time; most packets are longer. A step
 * past the other two limits is no gap or overlap, but another clock. */
static const double JITTER = 0.015, LONGEST_GAP = 600, LONGEST_OVERLAP = 0.5;
static const double ROUNDED_START = 0.01; /* muxers misstate Opus's delay by less than this */
static const double LATE_START = 0.1;     /* more than an encoder's delay */

double wt_audio_clock_place(wt_audio_clock *clock, const wt_decoder *decoder, double stamp) {
    if (isnan(stamp))
        return 0;
    bool first = !clock->started, stalled = stamp <= clock->last_stamp;
    if (first && decoder->clock_start > WT_LATEST_START)
        clock->origin = decoder->clock_start;
    clock->started = true;
    clock->last_stamp = stamp;
    double lead = stamp - clock->origin - clock->now;
    if (first && (lead < 0 || lead > ROUNDED_START))
        return lead;
    if (first)
        clock->origin += lead;
    if (fabs(lead) <= JITTER)
        return 0;
    if (lead < 0 && clock->now == 0) /* still before the start */
        return lead;
    if (stalled || lead > LONGEST_GAP || lead < -LONGEST_OVERLAP) {
        clock->origin += lead;
        clock->first_jump = clock->first_jump > 0 ? clock->first_jump : clock->now;
        return 0;
    }
    if (lead > 0 && clock->lost == 0)
        clock->first_loss = clock->now;
    *(lead > 0 ? &clock->lost : &clock->repeated) += fabs(lead);
    return lead;
}

static void report_timestamps(const wt_audio_clock *clock, const wt_decoder *decoder,
                              const wt_error *warnings) {
    const char *path = decoder->file->path;
    if (decoder->clock_start > LATE_START)
        wt_warn(warnings, "%s: its timestamps start at %.3f s; times are counted from %s", path,
                decoder->clock_start,
                decoder->clock_start > WT_LATEST_START ? "there"
                                                       : "0, though some players count from there");
    if (clock->repeated > 0)
        wt_warn(warnings, "%s: dropped %.3f s of sound whose timestamps overlap", path,
                clock->repeated);
    if (clock->first_jump > 0)
        wt_warn(warnings,
                "%s: damaged or joined: its timestamps jump at %.3f s; read straight on, so later "
                "times may be off",
                path, clock->first_jump);
}

static bool report_damage(const wt_audio_clock *clock, const wt_decoder *decoder,
                          const wt_error *warnings) {
    const char *path = decoder->file->path;
    const char *outlook = decoder->timestamped ? "later times are kept" : "later times may be off";
    if (clock->lost > 0)
        wt_warn(warnings,
                "%s: damaged: silence stands for %.3f s of lost sound, first at %.3f s; %s", path,
                clock->lost, clock->first_loss, outlook);
    else if (decoder->damaged)
        wt_warn(warnings, "%s: truncated or damaged: some of it cannot be decoded; %s", path,
                outlook);
    return clock->lost > 0 || decoder->damaged;
}

bool wt_audio_clock_report(const wt_audio_clock *clock, const wt_decoder *decoder,
                           const wt_error *warnings) {
    const wt_probe *probe = &decoder->file->probe;
    const char *path = decoder->file->path;
    report_timestamps(clock, decoder, warnings);
    bool damaged = report_damage(clock, decoder, warnings);
    double excess = decoder->stated_seconds > 0 ? clock->now - decoder->stated_seconds : 0;
    double slack = decoder->stated_slack + JITTER;
    bool truncated = decoder->truncated || probe->truncated || excess < -slack;
    if (excess < -slack)
        wt_warn(warnings, "%s: truncated or damaged; read %.3f s of the %.3f s that it states",
                path, clock->now, decoder->stated_seconds);
    else if (truncated)
        wt_warn(warnings, "%s: truncated or damaged; read %.3f s", path, clock->now);
    else if (probe->overlong || excess > slack)
        wt_warn(
            warnings,
            "%s: longer than its header states, so unfinished, joined or damaged; read all %.3f s",
            path, clock->now);
    if (probe->joined)
        wt_warn(warnings, "%s: another file is joined to its end; read only the first, of %.3f s",
                path, clock->now);
    return !damaged && !truncated && !probe->joined;
}
