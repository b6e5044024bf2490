#include "align/base/files.h"
#include "cli/commands.h"
#include "eval/alignment/corpus.h"
#include "reports/summary.h"

#include <math.h>
#include <string.h>

typedef struct request {
    char *paths[WT_PRODUCT_KINDS];
    char *anchors, *annotations, *pairs, *write, *grid;
    gboolean transpose, audacity;
    double max_shift; /* NaN if there is none */
} request;

static void request_clear(request *asked) {
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++)
        g_free(asked->paths[kind]);
    g_free(asked->anchors);
    g_free(asked->annotations);
    g_free(asked->pairs);
    g_free(asked->write);
    g_free(asked->grid);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

typedef struct batch {
    const cli *run;
    const request *asked;
    const GPtrArray *pairs;
    const wt_time_map *anchors;
    const wt_labels *annotations;
    GPtrArray *paths; /* WT_PRODUCT_KINDS for each pair */
    wt_summary **results;
    wt_note_shift *grid_shifts;
} batch;

static bool make_folders(char *const *paths, wt_error *error) {
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++) {
        g_autofree char *folder = paths[kind] ? g_path_get_dirname(paths[kind]) : NULL;
        if (folder && !wt_make_folder(folder, error))
            return false;
    }
    return true;
}

static bool align_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const batch *work = context;
    const cli *run = work->run;
    wt_pair *pair = work->pairs->pdata[index];
    char *const *paths = (char *const *)work->paths->pdata + index * WT_PRODUCT_KINDS;
    pair->score = wt_input_open(pair->midi, &run->workers->score, error);
    if (pair->score)
        pair->recording =
            wt_input_open_track(pair->audio, run->track, &run->workers->recording, error);
    WT_AUTO(wt_alignment) alignment =
        pair->recording && wt_products_check(pair->score, paths, error)
            ? wt_align(aligner, run->design, pair->score, pair->recording, work->anchors, error)
            : NULL;
    wt_aligned_pair aligned = {.design = run->design,
                               .score = pair->score,
                               .recording = pair->recording,
                               .alignment = alignment,
                               .soundfont = run->score_font,
                               .annotations = work->annotations,
                               .annotations_path = work->asked->annotations,
                               .transpose = work->asked->transpose,
                               .grid = g_strcmp0(work->asked->grid, "bar") == 0 ? WT_GRID_BAR
                                                                                : WT_GRID_BEAT,
                               .grid_shift = work->asked->grid ? &work->grid_shifts[index] : NULL};
    if (alignment && (!work->asked->pairs || make_folders(paths, error)) &&
        wt_products_write(&aligned, paths, error))
        work->results[index] = wt_summary_new(&aligned);
    wt_pair_close(pair);
    return work->results[index];
}

/* Frees the pair's summary, which is NULL if it failed. */
static void print_result(const batch *work, size_t index) {
    WT_AUTO(wt_summary) summary = work->results[index];
    const char *grid = work->asked->grid;
    wt_note_shift shift = work->grid_shifts[index];
    if (summary && work->run->json) {
        json_t *object = wt_summary_to_json(summary);
        if (grid)
            json_object_set_new(object, "tempo_grid",
                                json_pack("{ss sf sf}", "unit", grid, "mean_shift", shift.mean,
                                          "max_shift", shift.max));
        cli_print_json(object);
    } else if (summary) {
        g_autoptr(GString) text = wt_summary_text(summary);
        fputs(text->str, stdout);
        if (grid)
            printf(
                "  one tempo a %s moves the notes by %.1f ms on average, and by %.1f ms at most\n",
                grid, 1000 * shift.mean, 1000 * shift.max);
    }
}

/* In a batch, -o is a folder and the files are named after the recordings. */
static bool name_batch_outputs(const request *asked, batch *work, wt_error *error) {
    const char *folder = asked->paths[WT_PRODUCT_MIDI];
    g_auto(GStrv) wanted = g_strsplit(asked->write ? asked->write
                                      : folder     ? "midi,map"
                                                   : "",
                                      ",", -1);
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_ptr_array_set_size(work->paths, (gint)(work->pairs->len * WT_PRODUCT_KINDS));
    for (guint i = 0; i < work->pairs->len; i++) {
        g_autofree char *stem =
            wt_output_stem(((const wt_pair *)work->pairs->pdata[i])->name, taken);
        for (char **name = wanted; *name; name++) {
            size_t kind = 0;
            while (kind < WT_PRODUCT_KINDS && strcmp(WT_PRODUCTS[kind].name, *name) != 0)
                kind++;
            if (kind == WT_PRODUCT_KINDS || kind == WT_PRODUCT_CARRIED)
                return wt_fail(
                    error,
                    "--write takes midi, map, beats, downbeats, notes, lyrics, passages, stereo "
                    "and plot, not \"%s\"",
                    *name);
            GString *path = g_string_new(NULL);
            g_string_printf(path, "%s/%s%s", folder, stem, WT_PRODUCTS[kind].suffix);
            if (asked->audacity && kind >= WT_PRODUCT_BEATS && kind <= WT_PRODUCT_NOTES)
                g_string_overwrite(path, path->len - strlen("csv"), "txt");
            g_free(work->paths->pdata[(size_t)i * WT_PRODUCT_KINDS + kind]);
            work->paths->pdata[(size_t)i * WT_PRODUCT_KINDS + kind] = g_string_free(path, FALSE);
        }
    }
    return true;
}

static const char *misuse_of(const cli *run, const request *asked) {
    if (asked->max_shift <= 0)
        return "--max-shift takes a number of seconds above 0";
    if (asked->grid && !g_str_equal(asked->grid, "beat") && !g_str_equal(asked->grid, "bar"))
        return "--tempo-grid takes beat or bar";
    if (asked->grid && !asked->paths[WT_PRODUCT_STEREO] &&
        (!asked->paths[WT_PRODUCT_MIDI] ||
         (asked->write && !strstr(asked->write, "midi") && !strstr(asked->write, "stereo"))))
        return "--tempo-grid shapes the aligned MIDI file, so ask for that with -o";
    if (!asked->pairs) {
        if (!run->operands || !run->operands[1])
            return "give a score and a recording, or --pairs";
        if (!asked->annotations != !asked->paths[WT_PRODUCT_CARRIED])
            return "--annotations and --carried go together";
        return asked->write || asked->audacity ? "--write and --audacity go with --pairs" : NULL;
    }
    for (size_t kind = WT_PRODUCT_MAP; kind < WT_PRODUCT_KINDS; kind++)
        if (asked->paths[kind])
            return "with --pairs, choose the outputs with --write";
    if (run->operands || asked->anchors || asked->annotations)
        return "--pairs takes no score, recording, anchors or annotations";
    return asked->write && !asked->paths[WT_PRODUCT_MIDI] ? "--write needs -o DIR" : NULL;
}

static int compare_audio_times(const void *first, const void *second) {
    const wt_time_point *a = first, *b = second;
    return (a->audio > b->audio) - (a->audio < b->audio);
}

/* With jumps they may go back in the score, so they are put in the recording's order. */
static wt_time_map *read_anchors(const char *path, bool jumps, wt_error *error) {
    wt_time_map *anchors = wt_time_map_read(path, error);
    if (anchors && jumps)
        qsort(anchors->points, anchors->count, sizeof *anchors->points, compare_audio_times);
    return anchors;
}

static int align_all(cli *run, const request *asked) {
    g_autoptr(GPtrArray) pairs =
        asked->pairs ? wt_pairs_read(asked->pairs, WT_TRUTH_IGNORED, &run->error) : wt_pairs_new();
    WT_AUTO(wt_time_map) anchors =
        asked->anchors ? read_anchors(asked->anchors, run->jumps, &run->error) : NULL;
    WT_AUTO(wt_labels) annotations =
        asked->annotations ? wt_labels_read(asked->annotations, &run->error) : NULL;
    if (!pairs || (asked->anchors && !anchors) || (asked->annotations && !annotations))
        return cli_fail(run);
    if (!asked->pairs)
        g_ptr_array_add(pairs,
                        wt_pair_new(run->operands[1], run->operands[0], run->operands[1], NULL));
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autofree wt_summary **results = g_new0(wt_summary *, pairs->len);
    g_autofree wt_note_shift *grid_shifts = g_new0(wt_note_shift, pairs->len);
    batch work = {run, asked, pairs, anchors, annotations, paths, results, grid_shifts};
    for (size_t kind = 0; !asked->pairs && kind < WT_PRODUCT_KINDS; kind++)
        g_ptr_array_add(paths, g_strdup(asked->paths[kind]));
    if (asked->pairs && !name_batch_outputs(asked, &work, &run->error))
        return cli_usage(run, "%s", run->error.message);
    WT_AUTO(wt_failures) failures = wt_worker_pool_run(
        run->workers, asked->pairs ? "aligning" : NULL, pairs->len, align_pair, &work, &run->error);
    for (guint i = 0; i < pairs->len; i++)
        print_result(&work, i);
    return cli_list_skipped(failures);
}

int cli_align(cli *run) {
    enum { OTHER_OPTIONS = 8 };
    g_auto(request) asked = {.max_shift = NAN};
    GOptionEntry options[WT_PRODUCT_KINDS + OTHER_OPTIONS + 1] = {
        [WT_PRODUCT_KINDS] = CLI_TEXT("annotations", 0, &asked.annotations,
                                      "Labels in the score's time: Audacity's, Sonic Visualiser's, "
                                      ".lab, beats, CSV, LRC, SRT or WebVTT",
                                      "FILE"),
        CLI_TEXT("anchors", 0, &asked.anchors,
                 "Points that the map must pass through: midi_time,audio_time", "FILE"),
        {"max-shift", 0, 0, G_OPTION_ARG_DOUBLE, &asked.max_shift,
         "Move no note further than this, for a score that is nearly aligned", "SECONDS"},
        CLI_FLAG("transpose", &asked.transpose,
                 "Put the aligned MIDI file and the notes in the recording's key"),
        CLI_TEXT("tempo-grid", 0, &asked.grid, "Let the aligned MIDI file change tempo only there",
                 "beat|bar"),
        CLI_TEXT("pairs", 0, &asked.pairs, "Align every row of a pairs file; -o is then a folder",
                 "FILE"),
        CLI_TEXT("write", 0, &asked.write, "What to write for each pair (midi,map)", "LIST"),
        CLI_FLAG("audacity", &asked.audacity, "Write their beats and notes as Audacity labels")};
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++) {
        bool midi = kind == WT_PRODUCT_MIDI;
        options[kind] =
            (GOptionEntry)CLI_TEXT(midi ? "output" : WT_PRODUCTS[kind].name, midi ? 'o' : 0,
                                   &asked.paths[kind], WT_PRODUCTS[kind].help, "FILE");
    }
    int status = cli_parse(
        run, &(cli_syntax){
                 "SCORE RECORDING",
                 "Aligns a score with a recording. Each may be MIDI, MusicXML or audio.",
                 "align song.mid take.flac -o aligned.mid --map map.csv --beats beats.txt", 0, 2,
                 CLI_ALIGNING | CLI_DESIGN | CLI_JUMPS | CLI_TRACK | CLI_JSON, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    const char *misuse = misuse_of(run, &asked);
    if (misuse)
        return cli_usage(run, "%s", misuse);
    if (!isnan(asked.max_shift) &&
        !wt_design_limit_shift(run->design, asked.max_shift, &run->error))
        return cli_usage(run, "--max-shift: %s", run->error.message);
    return align_all(run, &asked);
}
