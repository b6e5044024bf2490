#include "align/base/files.h"
#include "cli/commands.h"
#include "eval/alignment/corpus.h"
#include "reports/products.h"

#include <math.h>
#include <string.h>

typedef struct request {
    char *paths[WT_PRODUCT_KINDS];
    char *anchors, *annotations, *pairs, *write;
    gboolean transpose, audacity;
} request;

static void request_clear(request *asked) {
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++)
        g_free(asked->paths[kind]);
    g_free(asked->anchors);
    g_free(asked->annotations);
    g_free(asked->pairs);
    g_free(asked->write);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

typedef struct batch {
    const cli *run;
    const request *asked;
    const GPtrArray *pairs;
    const wt_time_map *anchors;
    GPtrArray *paths; /* WT_PRODUCT_KINDS for each pair */
    json_t **results;
} batch;

/* The stretches whose confidence is under the threshold, as [midi start, end, audio start, end]. */
static json_t *doubtful_passages(const wt_alignment *alignment) {
    json_t *stretches = json_array();
    const wt_passage *passages = alignment->passages;
    for (size_t first = 0, end = 0; first < alignment->passage_count; first = end + 1) {
        for (end = first;
             end < alignment->passage_count && passages[end].confidence < WT_CONFIDENCE_THRESHOLD;)
            end++;
        if (end > first)
            json_array_append_new(stretches, json_pack("{sf sf sf sf}", "midi_start",
                                                       passages[first].start.midi, "midi_end",
                                                       passages[end - 1].end.midi, "audio_start",
                                                       passages[first].start.audio, "audio_end",
                                                       passages[end - 1].end.audio));
    }
    return stretches;
}

static json_t *describe(const wt_pair *pair, const wt_alignment *alignment) {
    wt_time_point first = alignment->map->points[0],
                  last = alignment->map->points[alignment->map->count - 1];
    return json_pack("{so so sf sf si sf sf sf sf sf so}", "score", wt_json_text(pair->midi),
                     "recording", wt_json_text(pair->audio), "cost", alignment->cost, "confidence",
                     alignment->confidence, "transposition", alignment->transposition, "tuning",
                     round(alignment->tuning), "midi_start", first.midi, "midi_end", last.midi,
                     "audio_start", first.audio, "audio_end", last.audio, "doubtful",
                     doubtful_passages(alignment));
}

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
    WT_AUTO(wt_alignment) alignment =
        wt_pair_open(pair, run->workers, error)
            ? wt_align(aligner, run->design, pair->score, pair->recording, work->anchors, error)
            : NULL;
    wt_aligned_pair aligned = {run->design,           pair->score,
                               pair->recording,       alignment,
                               run->score_font,       work->asked->annotations,
                               work->asked->transpose};
    if (alignment && (!work->asked->pairs || make_folders(paths, error)) &&
        wt_products_write(&aligned, paths, error))
        work->results[index] = describe(pair, alignment);
    wt_pair_close(pair);
    return work->results[index];
}

static void print_span(const char *lead, const json_t *span) {
    printf("%s score %.1f to %.1f s, recording %.1f to %.1f s\n", lead,
           wt_json_get_number(span, "midi_start"), wt_json_get_number(span, "midi_end"),
           wt_json_get_number(span, "audio_start"), wt_json_get_number(span, "audio_end"));
}

static void print_result(const json_t *result) {
    cli_print_text(wt_json_get_text(result, "recording"));
    printf(": confidence %.2f, cost %.3f, transposition %+.0f, tuning %+.0f cents\n",
           wt_json_get_number(result, "confidence"), wt_json_get_number(result, "cost"),
           wt_json_get_number(result, "transposition"), wt_json_get_number(result, "tuning"));
    print_span("  aligned: ", result);
    if (wt_json_get_number(result, "confidence") < WT_CONFIDENCE_THRESHOLD) {
        puts("  doubtful as a whole: this may not be a recording of the score");
        return;
    }
    const json_t *doubtful = json_object_get(result, "doubtful");
    for (size_t i = 0; i < json_array_size(doubtful); i++)
        print_span("  doubtful:", json_array_get(doubtful, i));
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
                return wt_fail(error,
                               "--write takes midi, map, beats, downbeats, notes, passages, stereo "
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

static int align_all(cli *run, const request *asked) {
    g_autoptr(GPtrArray) pairs =
        asked->pairs ? wt_pairs_read(asked->pairs, WT_TRUTH_IGNORED, &run->error) : wt_pairs_new();
    WT_AUTO(wt_time_map) anchors =
        asked->anchors ? wt_time_map_read(asked->anchors, &run->error) : NULL;
    if (!pairs || (asked->anchors && !anchors))
        return cli_fail(run);
    if (!asked->pairs)
        g_ptr_array_add(pairs,
                        wt_pair_new(run->operands[1], run->operands[0], run->operands[1], NULL));
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autofree json_t **results = g_new0(json_t *, pairs->len);
    batch work = {run, asked, pairs, anchors, paths, results};
    for (size_t kind = 0; !asked->pairs && kind < WT_PRODUCT_KINDS; kind++)
        g_ptr_array_add(paths, g_strdup(asked->paths[kind]));
    if (asked->pairs && !name_batch_outputs(asked, &work, &run->error))
        return cli_usage(run, "%s", run->error.message);
    WT_AUTO(wt_failures) failures = wt_worker_pool_run(
        run->workers, asked->pairs ? "aligning" : NULL, pairs->len, align_pair, &work, &run->error);
    for (guint i = 0; i < pairs->len; i++) {
        json_auto_t *result = results[i];
        if (result && run->json)
            cli_print_json(json_incref(result));
        else if (result)
            print_result(result);
    }
    return cli_list_skipped(failures);
}

int cli_align(cli *run) {
    enum { OTHER_OPTIONS = 6 };
    g_auto(request) asked = {0};
    GOptionEntry options[WT_PRODUCT_KINDS + OTHER_OPTIONS + 1] = {
        [WT_PRODUCT_KINDS] = CLI_TEXT("annotations", 0, &asked.annotations,
                                      "Your labels in the score's time: CSV or Audacity's", "FILE"),
        CLI_TEXT("anchors", 0, &asked.anchors,
                 "Points that the map must pass through: midi_time,audio_time", "FILE"),
        CLI_FLAG("transpose", &asked.transpose, "Put the aligned MIDI file in the recording's key"),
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
                 "SCORE RECORDING", "Aligns a score with a recording. Each may be MIDI or audio.",
                 "align song.mid take.flac -o aligned.mid --map map.csv --beats beats.txt", 0, 2,
                 CLI_ALIGNING | CLI_DESIGN | CLI_JSON, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    const char *misuse = misuse_of(run, &asked);
    return misuse ? cli_usage(run, "%s", misuse) : align_all(run, &asked);
}
