/* Reading scores, labels, tables and designs: each as it should be, and with seeded damage. */
#include "align/base/output.h"
#include "align/base/random.h"
#include "align/dtw/method.h"
#include "align/media/midi/events.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"

#include <stdio.h>
#include <string.h>
#include <warptune/labels.h>

typedef void reader(wt_case_job *job, const GString *bytes, const char *name,
                    wt_fingerprint *print);

/* Some damage is to the first bytes, where the headers are. */
static GString *damage(const GString *whole, gsl_rng *random) {
    GString *bytes = g_string_new_len(whole->str, (gssize)whole->len);
    size_t reach = wt_random_chance(random, 0.25) ? MIN(whole->len, 30) : whole->len,
           place = gsl_rng_uniform_int(random, reach), kind = gsl_rng_uniform_int(random, 6);
    char copied = whole->str[gsl_rng_uniform_int(random, whole->len)];
    if (kind == 0)
        g_string_truncate(bytes, place);
    else if (kind == 1)
        g_string_erase(bytes, (gssize)place, 1);
    else if (kind == 2)
        g_string_insert_c(bytes, (gssize)place, copied);
    else
        bytes->str[place] = (char)(kind == 3 ? (int)gsl_rng_uniform_int(random, 256) : copied);
    return bytes;
}

static void add_case(wt_case_job *job, reader *read, const GString *bytes, const char *name,
                     int damaged_copies) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "%s", name);
    wt_fingerprint whole = {0}, damaged = {0};
    read(job, bytes, name, &whole);
    for (int copy = 0; copy < damaged_copies; copy++) {
        g_autoptr(GString) broken = damage(bytes, random);
        read(job, broken, name, &damaged);
    }
    WT_CASE(job, wt_case_text(job, "reading/%s", name), {"digest", wt_digest_of(&whole)},
            {"damaged_digest", wt_digest_of(&damaged)});
}

static void read_score(wt_case_job *job, const GString *bytes, const char *name,
                       wt_fingerprint *print) {
    WT_AUTO(wt_midi) midi = wt_midi_parse(bytes->str, bytes->len, name, job->error);
    WT_ADD(print, midi ? wt_midi_duration(midi) : -1, midi ? midi->repairs : 0);
    if (!midi)
        return;
    size_t count = 0, bend_count = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    for (size_t i = 0; i < count; i++) {
        const wt_note *note = &notes[i];
        const wt_bend *bends = wt_midi_note_bends(midi, i, &bend_count);
        WT_ADD(print, note->start, note->end, note->release, note->gain, note->bend, note->track,
               note->channel, note->program, note->pitch, note->velocity, note->drum,
               wt_midi_note_port(midi, i));
        wt_fingerprint_add_bytes(print, wt_midi_note_id(midi, i), strlen(wt_midi_note_id(midi, i)));
        for (size_t k = 0; k < bend_count; k++)
            WT_ADD(print, bends[k].time, bends[k].semitones);
    }
    g_autofree wt_beat *beats = wt_midi_beats(midi, &count);
    for (size_t i = 0; i < count; i++)
        WT_ADD(print, beats[i].time, beats[i].bar, beats[i].beat);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        WT_ADD(print, event->time, event->track, event->status, event->data[0], event->data[1]);
        wt_fingerprint_add_bytes(print, wt_event_payload(midi, event), event->length);
    }
}

static bool read_scores(wt_case_job *job) {
    static const char *const FORMS[] = {"format-1", "riff", "smpte", "format-2", "ports", "pickup"};
    for (size_t form = 0; form < G_N_ELEMENTS(FORMS); form++) {
        WT_AUTO(wt_midi) song = wt_make_busy_song(form, 5);
        g_autoptr(GString) bytes = wt_smf_format(song);
        if (form == 1)
            g_string_prepend_len(bytes, "RIFF\xFF\xFF\0\0RMIDdata\xFF\xFF\0\0", 20);
        else if (form == 2)
            g_string_overwrite_len(bytes, 12, "\xE3\x08", 2);
        else if (form == 3)
            bytes->str[9] = 2;
        add_case(job, read_score, bytes, wt_case_text(job, "%s.mid", FORMS[form]), 40);
        g_autoptr(GString) xml = wt_make_musicxml(form);
        add_case(job, read_score, xml, wt_case_text(job, "%zu.musicxml", form), 4);
    }
    return true;
}

static void read_labels(wt_case_job *job, const GString *bytes, const char *name,
                        wt_fingerprint *print) {
    WT_AUTO(wt_labels) list = wt_labels_parse(bytes->str, bytes->len, name, job->error);
    WT_ADD(print, list ? (double)list->count : -1);
    for (size_t i = 0; list && i < list->count; i++) {
        const wt_label *label = &list->labels[i];
        WT_ADD(print, label->start, label->end, label->low_hz, label->high_hz);
        wt_fingerprint_add_bytes(print, label->text, strlen(label->text));
    }
}

static const char *put_in_file(wt_case_job *job, const GString *bytes, const char *name) {
    const char *path = wt_case_path(job, "%s", name);
    remove(path);
    g_file_set_contents_full(path, bytes->str, (gssize)bytes->len, 0, 0600, NULL);
    return path;
}

static void read_map(wt_case_job *job, const GString *bytes, const char *name,
                     wt_fingerprint *print) {
    const char *path = put_in_file(job, bytes, name);
    WT_AUTO(wt_time_map) map = wt_time_map_read(path, job->error);
    WT_AUTO(wt_section_map) sections = wt_section_map_read(path, job->error);
    for (int step = -2; step < 20; step++) {
        double time = 0.37 * step, times[2] = {0};
        if (map)
            WT_ADD(print, wt_time_map_to_audio(map, time), wt_time_map_to_midi(map, time),
                   wt_time_map_covers(map, time));
        size_t count = sections ? wt_section_map_to_audio(sections, time, times, 2) : 0;
        WT_ADD(print, sections ? wt_section_map_to_midi(sections, time) : -1, (double)count,
               times[0], times[1]);
    }
}

static void read_design(wt_case_job *job, const GString *bytes, const char *name,
                        wt_fingerprint *print) {
    WT_AUTO(wt_design) design = wt_design_load(put_in_file(job, bytes, name), job->error);
    json_auto_t *json = design ? wt_design_to_json(design) : json_object();
    static const char *const KEYS[] = {"penalty", "gully", "snap", "decay", "confidence_width"};
    for (size_t i = 0; i < G_N_ELEMENTS(KEYS); i++)
        WT_ADD(print, json_number_value(json_object_get(json, KEYS[i])));
    if (design)
        WT_ADD(print, design->paper.features, design->paper.band, design->multiscale.gaps);
}

static const struct {
    reader *read;
    const char *name, *text;
} TEXTS[] = {
    {read_labels, "audacity.txt",
     "1.500000\t2.250000\tfirst "
     "verse\n\\\t100.000000\t800.000000\n3.000000\t3.000000\tcaf\xC3\xA9\n"},
    {read_labels, "chords.lab", "# chords\n0.0 1.5 C:maj\n1.5 3.25 A:min 7\n\n3.25 4 N\n"},
    {read_labels, "htk.lab", "0 15000000 sil\n15000000 32500000 ah\n"},
    {read_labels, "beats.txt", "0.5 1\n1.0 2\n1.5 3\n2.0 4\n2.5 1\r\n"},
    {read_labels, "onsets.txt", "0.25\n0,75\n1.5e0\n"},
    {read_labels, "visualiser.csv",
     "0.500000000,60,0.250000000,0.8,C4\n1.000000000,62,0.500000000,0.7,\"D4, held\"\n"},
    {read_labels, "table.csv",
     "Take 3\nOnset;Duration;Name\n1,5;0,5;\"a \"\"b\"\"\"\n\n2,5;1;chorus\n"},
    {read_labels, "numpy.txt", "# start end label\n1 2 a\n3 4.5 b\n"},
    {read_labels, "layer.svl",
     "<?xml version=\"1.0\"?>\n<sv><data><model id=\"1\" sampleRate=\"44100\" type=\"sparse\" "
     "dimensions=\"3\"/><dataset id=\"0\"><point frame=\"22050\" value=\"2\" duration=\"4410\" "
     "label=\"a &amp; b\"/><point frame=\"88200\" value=\"3\" label=\"\"/></dataset></data></sv>"},
    {read_labels, "song.lrc",
     "[ti:Song]\n[offset:250]\n[00:01.50][00:09.00]one "
     "<00:02.00>two\n[00:04.125]\n[1:02.5]three\n"},
    {read_labels, "song.srt",
     "1\r\n00:00:01,500 --> 00:00:03,250\r\n<i>one</i>\r\n{\\an8}two\r\n\r\n2\r\n01:00:04,000 --> "
     "01:00:05,010\r\n3 < 4\r\n"},
    {read_labels, "song.vtt",
     "WEBVTT\n\nNOTE a\n\nfirst\n00:01.500 --> 00:03.000 line:0\n<v Ann>a &amp; b\n\n00:00:04.000 "
     "--> 00:00:06.000\nc\n"},
    {read_labels, "markers.csv",
     "#,Name,Start,End,Length\nM1,Intro,0:02.000,,\nR1,Verse,0:04.500,1:08.000,1:03.500\n"},
    {read_labels, "annotator.csv", "\"take.wav\",0.000000000,1.5,\"C\"\n,1.500000000,2.0,\"G\"\n"},
    {read_map, "map.csv", "midi_time,audio_time\n0,0.5\n2,2.25\n1,1.5\n5.5,6\n"},
    {read_map, "sections.csv",
     "\xEF\xBB\xBFSection\tAudio_Time\tMIDI_time\r\n1\t0.5\t0\r\n1\t3\t2\r\n2\t3."
     "5\t1\r\n2\t6\t4\r\n"},
    {read_map, "bare.txt", "0,25 0,5\n2 2,5\n6 7\n"},
    {read_design, "paper.json",
     "{\"method\": \"paper\", \"features\": \"chroma\", \"penalty\": 0.5, \"band\": true}"},
    {read_design, "first.json", "{\"version\": 1, \"method\": \"multiscale\", \"snap\": 0.02}"},
};

static bool read_text(wt_case_job *job, size_t index) {
    g_autoptr(GString) bytes = g_string_new(TEXTS[index].text);
    add_case(job, TEXTS[index].read, bytes, TEXTS[index].name, 40);
    gsize size = 0;
    g_autofree char *wide =
        g_convert(bytes->str, -1, index % 2 ? "UTF-16BE" : "UTF-32LE", "UTF-8", NULL, &size, NULL);
    g_autoptr(GString) recoded = g_string_new_len(wide, (gssize)size);
    if (index % 3 == 0 && TEXTS[index].read != read_design)
        add_case(job, TEXTS[index].read, recoded, wt_case_text(job, "wide-%s", TEXTS[index].name),
                 0);
    return true;
}

static bool read_something(wt_case_job *job) {
    return job->index == 0 ? read_scores(job) : read_text(job, job->index - 1);
}

const wt_case_group WT_READING_CASES = {
    "reading", read_something, {0, 0, 1 + G_N_ELEMENTS(TEXTS)}, .further = 1 + G_N_ELEMENTS(TEXTS)};
