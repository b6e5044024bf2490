/* Writes a first corpus for each fuzz target into a folder. */
#include "align/base/output.h"
#include "align/retrieval/design.h"
#include "align/retrieval/hash/model.h"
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
    write_encoded_seeds();
    write_stored_seeds();
    return 0;
}
