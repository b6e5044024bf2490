#include "align/base/files.h"
#include "align/base/text.h"
#include "align/retrieval/melody/hum.h"
#include "eval/retrieval/findings.h"

#include <warptune/limits.h>

static const double LABEL_PERIOD = 0.032;

typedef struct tally {
    double files, voiced, right, octave, missed, unvoiced, false_alarms;
} tally;

static void compare(char **labels, const GArray *track, tally *sum) {
    for (size_t i = 0; *labels; labels++) {
        if (!*g_strstrip(*labels))
            continue;
        size_t frame = (size_t)lround(((double)i++ + 0.5) * LABEL_PERIOD / WT_PITCH_PERIOD);
        double label = g_ascii_strtod(g_strdelimit(*labels, ",", '.'), NULL);
        double pitch = frame < track->len ? g_array_index(track, wt_pitch_frame, frame).pitch : 0;
        sum->voiced += label > 0;
        sum->unvoiced += !(label > 0);
        sum->false_alarms += !(label > 0) && pitch > 0;
        sum->missed += label > 0 && pitch == 0;
        sum->right += label > 0 && fabs(pitch - label) <= 0.5;
        sum->octave += label > 0 && pitch > 0 && fabs(fabs(pitch - label) - 12) <= 1;
    }
    sum->files++;
}

json_t *wt_pitch_findings(const wt_evaluation *evaluation) {
    tally sum = {0};
    for (guint i = 0; i < evaluation->queries->asked->len; i++) {
        const char *path = wt_labelled_query_at(evaluation->queries, i)->path;
        g_autofree char *folder = g_path_get_dirname(path);
        g_autofree char *stem = wt_path_stem(path);
        g_autofree char *label_path = g_strdup_printf("%s/%s.pv", folder, stem);
        wt_error absent = {0};
        g_autofree char *text = wt_text_read(label_path, WT_MAX_TABLE_BYTES, &absent);
        WT_AUTO(wt_sound) sound = text ? wt_sound_open(path, &absent) : NULL;
        g_autoptr(GArray) track =
            sound ? wt_track_pitch(sound, WT_LONGEST_HUM, &(bool){false}, &absent) : NULL;
        g_auto(GStrv) labels = track ? g_strsplit_set(text, "\r\n", -1) : NULL;
        if (labels)
            compare(labels, track, &sum);
    }
    return sum.voiced == 0
               ? json_null()
               : json_pack("{si si sf sf sf so}", "files", (int)sum.files, "voiced_frames",
                           (int)sum.voiced, "within_half_semitone", sum.right / sum.voiced,
                           "octave_errors", sum.octave / sum.voiced, "missed",
                           sum.missed / sum.voiced, "false_alarms",
                           wt_json_number(sum.false_alarms / sum.unvoiced));
}
