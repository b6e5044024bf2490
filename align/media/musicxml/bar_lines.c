/* The bars and time signatures of an unfolded score. */
#include "align/media/midi/bars.h"
#include "align/media/musicxml/sheet.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

/* Lays the measures end to end. Fails first if they hold too much; a long text counts as several
 * symbols. */
static bool lay_bars(const wt_sheet *sheet, const GArray *order, wt_midi *midi, wt_error *error) {
    enum { TEXT_BYTES = 64 };
    double tick = 0;
    size_t total = 0;
    for (guint i = 0; i < order->len; i++) {
        guint index = g_array_index(order, guint, i), count = 0;
        const wt_measure *measure = &sheet->measures[index];
        for (guint part = 0; part < sheet->part_count; part++)
            for (const wt_symbol *symbol = wt_part_symbols(&sheet->parts[part], index, &count);
                 count > 0; count--, symbol++)
                total += 1 + (symbol->text ? strlen(symbol->text) / TEXT_BYTES : 0);
        if (total > WT_MAX_UNFOLDED_NOTES)
            return wt_fail(error, "%s: unfolds to more than the limit of %d notes", sheet->name,
                           WT_MAX_UNFOLDED_NOTES);
        wt_printed_bar bar = {tick,
                              tick + (double)MAX(wt_quarter_ticks(measure->length), 1),
                              (double)wt_quarter_ticks(measure->lead),
                              wt_beat_ticks(WT_SHEET_DIVISION, measure->signature),
                              measure->number,
                              index};
        g_array_append_val(midi->printed_bars, bar);
        tick = bar.end;
    }
    return true;
}

/* A time signature for each bar from one downbeat to the next. An irregular bar gets one that is
 * long enough, which the next cuts short if it must. */
static void add_meters(const wt_sheet *sheet, wt_midi *midi) {
    uint8_t stated[4] = {0};
    for (guint first = 0, end = 0; first < midi->printed_bars->len; first = end) {
        const wt_printed_bar *bar = wt_printed_bar_at(midi, first);
        for (end = first + 1;
             end < midi->printed_bars->len && wt_printed_bar_at(midi, end)->lead > 0;)
            end++;
        uint8_t signature[4];
        memcpy(signature, sheet->measures[bar->measure].signature, sizeof signature);
        double notes =
            ldexp((wt_printed_bar_at(midi, end - 1)->end - bar->start) / (4 * WT_SHEET_DIVISION),
                  signature[1]);
        if (notes > signature[0] || end < midi->printed_bars->len)
            signature[0] = (uint8_t)fmin(ceil(notes), UINT8_MAX);
        bool fits = notes == signature[0] && bar->lead <= 0;
        wt_midi_add_meter(midi, (int64_t)bar->start, signature, fits, stated);
    }
}

wt_midi *wt_sheet_lay_bars(const wt_sheet *sheet, const GArray *order, wt_error *error) {
    WT_AUTO(wt_midi) midi = wt_midi_new(sheet->name, WT_SHEET_DIVISION);
    if (!lay_bars(sheet, order, midi, error))
        return NULL;
    add_meters(sheet, midi);
    return g_steal_pointer(&midi);
}
