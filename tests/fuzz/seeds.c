/* Writes a first corpus for each fuzz target into a folder. */
#include "align/base/output.h"
#include "align/retrieval/design.h"
#include "align/retrieval/hash/model.h"
#include "tests/align/sheets.h"
#include "tests/support.h"

#include <unistd.h>

#define SEED(path, bytes) write_bytes(path, bytes, sizeof(bytes) - 1)

static void write_stored_seeds(void) {
    wt_error error = {0};
    g_mkdir_with_parents("index", 0777);
    g_mkdir_with_parents("model", 0777);
    WT_AUTO(wt_hash_model) model =
        wt_hash_model_new(&(wt_hash_shape){0, 0, 2, 1, 1, 2, 1, 1, 4, true, true});
    wt_write_bytes("model/small", wt_hash_model_seal(model), &error);
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", &error);
    wt_write_bytes("model/design", wt_retrieval_design_seal(design), &error);
    WT_AUTO(wt_input) song = wt_input_open("midi/song", &(wt_input_settings){0}, &error);
    unlink("index/melody");
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open("index/melody", design, &error);
    assert_true(wt_index_writer_add(writer, song, &error) &&
                wt_index_writer_commit(writer, &error));
}

/* Half a second in each form, from ffmpeg, and the log of making them. */
static void write_encoded_seeds(void) {
    g_auto(GStrv) command = g_strsplit(
        "ffmpeg -nostdin -hide_banner -loglevel level+info -y -f lavfi -i sine=d=0.5:r=8000 "
        "-page_duration 100000 audio/vorbis.ogg -page_duration 100000 -ac 2 audio/pages.opus "
        "-frame_size 512 audio/frames.flac -ac 2 audio/frames.mp3 -c:a mp3 audio/mp3.wav "
        "-t 0.01 -rf64 always audio/rf64.wav -t 0.01 audio/short.w64 -t 0.01 audio/short.au "
        "-t 0.01 audio/short.caf -t 0.01 -c:a pcm_f32le audio/floats.mka",
        " ", -1);
    assert_int_equal(run_arguments((const char **)command), 0);
    write_text("audio/log", last_stderr);
    g_autoptr(GString) chain = read_file("audio/vorbis.ogg");
    g_autoptr(GString) link = read_file("audio/pages.opus");
    g_string_append_len(chain, link->str, (gssize)link->len);
    write_bytes("audio/chain.ogg", chain->str, chain->len);
}

static void write_score_seeds(void) {
    static const char SONG[] = SOLO(
        TIME(3, 4) FORWARD NOTE(C, 12, SYLLABLE(1, begin, "a") SYLLABLE(2, end, "b") TIE(start))
            NOTE(C, 24, TIE(stop)) BAR(2)
                ENDING("1, 2") "<note><grace/>" PITCH(D, 5) "</note>" NOTE(E, 36, "")
                    STOP BACKWARD BAR(X1) ENDING("3") REST(12) BACK(12) NOTE(F, 6, "")
                        NOTE(A, 6, "<chord/>"));
    SEED("musicxml/song", SONG);
    assert_true(write_archive("musicxml/song.mxl", SONG, sizeof SONG - 1, true));
    SEED("musicxml/jumps",
         SOLO(MARK("<segno/>") NOTE(C, 48, "") MARK("<coda/>") WORDS("Fine") BAR(2) REST(48) WORDS(
             "D.S. al Coda")
                  BAR(3) "<sound coda='a' tempo='90' dynamics='50' damper-pedal='yes'/>" NOTE(
                      D, 48, "") "<sound dacapo='yes' time-only='1'/><barline><repeat "
                                 "direction='backward' times='3' after-jump='yes'/></barline>"));
    SEED("musicxml/parts",
         "<!DOCTYPE score-timewise SYSTEM "
         "'a.dtd'><score-timewise><part-list><score-part "
         "id='a'><part-name>&auml;</part-name>"
         "<midi-instrument "
         "id='i'><midi-program>9</midi-program><midi-unpitched>39</"
         "midi-unpitched></midi-instrument>"
         "</score-part></part-list><measure number='0' implicit='yes'><part "
         "id='a'><attributes><key><fifths>2</fifths></key>"
         "<transpose><chromatic>-2</chromatic></transpose></attributes>" MARK(
             "<pedal type='start'/><dynamics><sfp/></dynamics>")
             MARK("<metronome><beat-unit>half</beat-unit><per-minute>60</"
                  "per-minute></metronome>") "<note id='n' "
                                             "dynamics='9'><unpitched/"
                                             "><type>half</type><dot/><instrument "
                                             "id='i'/></note></part><part "
                                             "id='b'>" NOTE(B, 1, "<cue/>") "</part></measure></"
                                                                            "score-timewise>");
}

static void write_lyric_seeds(void) {
    SEED("lyrics/lrc",
         "[ti:a]\n[offset:+50]\n[00:02.00][01:02:50]<00:02.00> b <00:03.00> c\n[00:04]\n");
    SEED("lyrics/srt",
         "1\r\n00:00:02,000 --> 00:00:04,500\r\n{\\an8}<i>a</i>\r\n\r\nb\r\n\r\n2\r\n0:06,0 --> "
         "0:08,0\r\n7\r\n");
    SEED("lyrics/vtt",
         "WEBVTT\n\nNOTE a\n\nname\n00:02.000 --> 00:04.500 line:0\n<v A>&lt;&#xE9;&#66;\n");
    SEED("lyrics/annotator",
         "\"a.wav\",0.000000000,1.000000000,\"N\"\n,2.000000000,1.000000000,\"C\"\n");
    SEED("lyrics/clock", "0:02.000\t00:00:04,500\ta\n");
    g_autoptr(GString) karaoke =
        TRACK("\0\xFF\1\2@T\0\xFF\1\3\\a-\x60\xFF\1\2 b\x60\xFF\1\2/c\0\xFF\x2F\0");
    g_autoptr(GString) sung =
        TRACK("\0\xFF\5\2a-\0\x90\x3C\x40\x60\x3C\0\0\xFF\5\2b\r\0\xFF\5\1\xE9\0\xFF\x2F\0");
    write_bytes("lyrics/karaoke", karaoke->str, karaoke->len);
    write_bytes("lyrics/sung", sung->str, sung->len);
}

int main(int count, char **words) {
    if (count != 2 || g_mkdir_with_parents(words[1], 0777) != 0 || chdir(words[1]) != 0)
        return 2;
    write_song("midi/song", 1, 1);
    SEED("midi/wrapped", "RIFF\0\0\0\0RMIDdata\x4F\0\0\0MThd\0\0\0\6\0\2\0\1\xE7\x28MTrk\0\0\0\x39"
                         "\0\xFF\x51\3\7\xA1\x20\0\xFF\x58\4\6\3\x18\x08"
                         "\0\xF0\x0A\x41\x10\x42\x12\x40\x11\x15\x02\x18\xF7\0\xB0\x40\x7F\0\x65\0"
                         "\0\x64\0\0\x06\2\0\xE0\0\1\0\x90\x3C\x40\x60\x3C\0\0\xFF\x2F\0");
    SEED("midi/ports",
         "MThd\0\0\0\6\0\1\0\2\xD8\x90MTrk\0\0\0\x1A\x8F\xFF\xFF\xFF\x7F\x90\x3C\x40"
         "\0\xFF\x59\2\1\xFF\0\xFF\x21\1\1\x60\x3C\0\0\xFF\x2F\0"
         "MTrk\0\0\0\x19\0\xFF\x09\1B\0\xFF\x7F\4\x43\0\1\2\0\x90\x3C\x40\1\xE0\0\1\0\xFF\x2F\0");
    SEED("table/plain", "Title\nmidi_time;audio_time;label\r\n0,5;1.003,5;\"a\"\"b\"\n");
    SEED("table/wide", "\xFF\xFE"
                       "1\0\t\0"
                       "2\0\n\0");
    SEED("design/design", "{\"format\": \"warptune-design\", \"version\": 1, \"norm\": \"l1\", "
                          "\"band\": true, \"confidence_width\": 0.1}");
    SEED("design/space",
         "{\"method\": \"multiscale\", \"snap\": [0.01, 0.02], \"transpose\": [true, false]}");
    SEED("design/setting", "gully=0.5");
    g_autoptr(GString) npy = make_npy("<f4", true, 2, 3, (float[6]){1}, sizeof(float[6]));
    write_bytes("npy/floats", npy->str, npy->len);
    SEED("audio/wav", "RIFF\0\0\0\0WAVEfmt \2\0\0\0\1\0data\0\0\0\0....");
    SEED("audio/aiff", "FORM\0\0\0\x10"
                       "AIFFSSND\0\0\0\4....");
    SEED("audio/ogg", "OggS\0\4\0\0\0\0\0\0\0\0\1\0\0\0\0\0\0\0\0\0\0\0\1\2..");
    SEED("audio/mp4", "\0\0\0\x10"
                      "ftypM4A \0\0\0\0\0\0\0\1moov\0\0\0\0\0\0\0\x14"
                      "elst");
    SEED("audio/mp3", "ID3\3\0\0\0\0\0\1\0\xFF\xFB\x90\0");
    SEED("audio/notation", "<?xml?><score-partwise>");
    write_score_seeds();
    write_lyric_seeds();
    write_encoded_seeds();
    write_stored_seeds();
    return 0;
}
