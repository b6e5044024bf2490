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

int main(int count, char **words) {
    if (count != 2 || g_mkdir_with_parents(words[1], 0777) != 0 || chdir(words[1]) != 0)
        return 2;
    write_song("midi/song", 1, 1);
    SEED("midi/wrapped", "RIFF\0\0\0\0RMIDdata\x4F\0\0\0MThd\0\0\0\6\0\2\0\1\xE7\x28MTrk\0\0\0\x39"
                         "\0\xFF\x51\3\7\xA1\x20\0\xFF\x58\4\6\3\x18\x08"
                         "\0\xF0\x0A\x41\x10\x42\x12\x40\x11\x15\x02\x18\xF7\0\xB0\x40\x7F\0\x65\0"
                         "\0\x64\0\0\x06\2\0\xE0\0\1\0\x90\x3C\x40\x60\x3C\0\0\xFF\x2F\0");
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
    write_stored_seeds();
    return 0;
}
