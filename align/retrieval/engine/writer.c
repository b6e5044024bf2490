#include "align/retrieval/writer.h"

#include "align/base/files.h"
#include "align/features/input_analysis.h"
#include "align/retrieval/engine/index_file.h"
#include "align/retrieval/engine/ledger.h"

#include <stdlib.h>
#include <string.h>

struct wt_index_writer {
    wt_index_file *file;
    wt_ledger *ledger;
    char *folder;   /* as in a wt_index */
    size_t entries; /* the replaced and removed ones too */
    bool moved;     /* so that the stored names of some files are out of date */
};

static wt_index_writer *new_writer(wt_index_file *file, const char *folder) {
    wt_index_writer *writer = g_new(wt_index_writer, 1);
    *writer =
        (wt_index_writer){.file = file, .ledger = wt_ledger_new(), .folder = g_strdup(folder)};
    return writer;
}

void wt_index_writer_free(wt_index_writer *writer) {
    if (!writer)
        return;
    wt_index_file_free(writer->file);
    wt_ledger_free(writer->ledger);
    g_free(writer->folder);
    g_free(writer);
}

static bool has_moved(const wt_index *index, const wt_entry *entry, const char *file) {
    g_autofree char *relative = wt_path_between(index->folder, file);
    return strcmp(file, entry->absolute) != 0 ||
           (*entry->relative && strcmp(relative, entry->relative) != 0 && wt_file_stamp(file));
}

wt_index_writer *wt_index_writer_open(const char *path, const wt_retrieval_design *design,
                                      wt_error *error) {
    WT_AUTO(wt_index) index = NULL;
    wt_index_file *file = wt_index_file_lock(path, design, &index, error);
    WT_AUTO(wt_index_writer) writer = file ? new_writer(file, index->folder) : NULL;
    if (!writer || (design && !wt_retrieval_design_agrees(index->design, design, error) &&
                    !wt_fail(error, "%s: %s", path, error->message)))
        return NULL;
    for (; writer->entries < index->entries; writer->entries++) {
        wt_entry entry;
        if (!wt_index_is_current(index, writer->entries))
            continue;
        if (!wt_index_entry(index, writer->entries, false, &entry, error))
            return NULL;
        g_autofree char *located = wt_entry_locate(index, &entry);
        writer->moved |= has_moved(index, &entry, located);
        /* Version 1 could hold a file twice, through a link. The earlier entry is dropped here. */
        wt_ledger_record(writer->ledger, located, &entry, writer->entries, file->replaced);
    }
    return g_steal_pointer(&writer);
}

const wt_retrieval_design *wt_index_writer_design(const wt_index_writer *writer) {
    return writer->file->design;
}

size_t wt_index_writer_size(const wt_index_writer *writer) {
    return wt_ledger_size(writer->ledger);
}

wt_entry wt_entry_for(const char *path, int track, const wt_input_settings *settings) {
    return (wt_entry){.path = path,
                      .clip_start = (float)settings->clip_start,
                      .clip_end = (float)settings->clip_end,
                      .track = track};
}

bool wt_index_writer_holds(const wt_index_writer *writer, wt_entry entry) {
    g_autofree char *absolute = wt_absolute_path(entry.path);
    entry.stamp = wt_file_stamp(entry.path);
    return entry.stamp != 0 && wt_ledger_holds(writer->ledger, absolute, &entry);
}

bool wt_index_writer_would_double(const wt_index_writer *writer, wt_entry entry) {
    g_autofree char *absolute = wt_absolute_path(entry.path);
    return wt_ledger_holds_other_clip(writer->ledger, absolute, &entry);
}

/* Gives the entry its other names, which follow from `absolute`. */
static bool put_entry(wt_index_writer *writer, wt_entry entry, const char *absolute,
                      wt_error *error) {
    bool real = g_path_is_absolute(absolute);
    g_autofree char *relative = real ? wt_path_between(writer->folder, absolute) : NULL;
    g_autofree char *target =
        real && g_file_test(absolute, G_FILE_TEST_IS_SYMLINK) ? realpath(absolute, NULL) : NULL;
    entry.absolute = absolute;
    entry.relative = relative ? relative : "";
    entry.target = target ? target : "";
    if (!wt_index_file_put(writer->file, &entry, error))
        return false;
    wt_ledger_record(writer->ledger, absolute, &entry, writer->entries++, writer->file->replaced);
    return true;
}

bool wt_index_writer_put(wt_index_writer *writer, wt_entry entry, wt_error *error) {
    g_autofree char *absolute = entry.stamp ? wt_absolute_path(entry.path) : g_strdup("");
    return put_entry(writer, entry, absolute, error);
}

bool wt_index_writer_copy(wt_index_writer *writer, const wt_index *source, const wt_entry *entry,
                          wt_error *error) {
    g_autofree char *located = source ? wt_entry_locate(source, entry) : g_strdup(entry->path);
    wt_entry copy = *entry;
    if (*located && g_path_is_absolute(entry->path) && !wt_same_file(entry->path, located))
        copy.path = located;
    return put_entry(writer, copy, located, error);
}

bool wt_index_writer_add(wt_index_writer *writer, wt_input *input, wt_error *error) {
    const wt_retrieval_design *design = writer->file->design;
    g_autoptr(GBytes) data = design->retriever->encode(design, input, error);
    if (!data)
        return false;
    wt_entry entry =
        wt_entry_for(wt_input_path(input), wt_input_track(input), wt_input_settings_of(input));
    entry.stamp = wt_input_stamp(input);
    entry.data = wt_blob_of(data);
    return wt_index_writer_put(writer, entry, error);
}

size_t wt_index_writer_remove(wt_index_writer *writer, const char *path) {
    size_t before = wt_index_writer_size(writer);
    g_autofree char *absolute = wt_absolute_path(path);
    wt_ledger_drop_named(writer->ledger, path, writer->file->replaced);
    if (*path)
        wt_ledger_drop(writer->ledger, absolute, writer->file->replaced);
    return before - wt_index_writer_size(writer);
}

size_t wt_index_writer_prune(wt_index_writer *writer) {
    size_t before = wt_index_writer_size(writer);
    wt_ledger_prune(writer->ledger, writer->file->replaced);
    return before - wt_index_writer_size(writer);
}

bool wt_index_writer_commit(wt_index_writer *writer, wt_error *error) {
    return wt_index_file_commit(writer->file, error);
}

static bool rewrite(const char *path, wt_error *error) {
    WT_AUTO(wt_index) index = wt_index_open(path, error);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    wt_index_file *file = index ? wt_index_file_begin(path, index->design, outputs, error) : NULL;
    WT_AUTO(wt_index_writer) writer = file ? new_writer(file, index->folder) : NULL;
    bool sound = writer;
    for (size_t number = 0; sound && number < index->entries; number++) {
        wt_entry entry;
        sound = !wt_index_is_current(index, number) ||
                (wt_index_entry(index, number, true, &entry, error) &&
                 wt_index_writer_copy(writer, index, &entry, error));
    }
    return sound && wt_index_writer_commit(writer, error) && wt_outputs_commit(outputs, error);
}

bool wt_index_writer_finish(wt_index_writer *writer, wt_error *error) {
    WT_AUTO(wt_index_writer) owned = writer;
    if (!wt_index_writer_commit(owned, error))
        return false;
    size_t current = wt_index_writer_size(owned);
    bool wasteful = owned->entries > current + current / 4;
    return !(wasteful || owned->moved || wt_index_file_is_scattered(owned->file, current)) ||
           rewrite(owned->file->path, error);
}
