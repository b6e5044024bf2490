/* Synthetic inputs. */
#include "align/media/midi/events.h"
#include "tests/support.h"

void write_song(const char *path, uint64_t seed, int bars) {
    WT_AUTO(wt_midi) midi = wt_make_song(seed, bars);
    g_autoptr(GString) bytes = wt_smf_format(midi);
    write_bytes(path, bytes->str, bytes->len);
}

GString *wrap_track(const char *events, size_t size) {
    GString *file = g_string_new_len("MThd\0\0\0\6\0\0\0\1\0\x60MTrk", 18);
    uint32_t length = GUINT32_TO_BE((uint32_t)size);
    return g_string_append_len(g_string_append_len(file, (const char *)&length, 4), events,
                               (gssize)size);
}

GString *make_npy(const char *type, bool column_major, size_t rows, size_t columns,
                  const void *items, size_t size) {
    GString *file = g_string_new_len("\x93NUMPY\1\0\x76\0", 10);
    g_autofree char *header =
        g_strdup_printf("{'descr': '%s', 'fortran_order': %s, 'shape': (%zu, %zu), }", type,
                        column_major ? "True" : "False", rows, columns);
    g_string_append_printf(file, "%-117s\n", header);
    return g_string_append_len(file, items, (gssize)size);
}
