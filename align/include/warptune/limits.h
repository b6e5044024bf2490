/* The largest inputs that are read. docs/inputs.md says what happens past each. */
#ifndef WARPTUNE_LIMITS_H
#define WARPTUNE_LIMITS_H

enum {
    WT_MAX_HOURS = 6,
    WT_MAX_SECONDS = WT_MAX_HOURS * 3600,
    WT_MAX_MIDI_BYTES = 64 << 20,
    WT_MAX_MIDI_EVENTS = 4000000,
    WT_MAX_TEMPO_CHANGES = 1000000,
    WT_MAX_MUSICXML_BYTES = 64 << 20, /* once unpacked */
    WT_MAX_MUSICXML_ELEMENTS = 3000000,
    WT_MAX_MUSICXML_PARTS = 256,
    WT_MAX_UNFOLDED_BARS = 50000,
    WT_MAX_UNFOLDED_NOTES = 1000000, /* with the dynamics, tempos and pedal marks among them */
    WT_MAX_TABLE_BYTES = 64 << 20,
    WT_MAX_TABLE_ROWS = 2000000,
    WT_MAX_JSON_BYTES = 1 << 20,
    WT_MAX_NPY_BYTES = 400 << 20,
    WT_MAX_MODEL_BYTES = 512 << 20,
    WT_MAX_RESULTS_BYTES = 256 << 20,
};

#endif
