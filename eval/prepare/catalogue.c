/* SQLite's FTS5 finds listings that share words with a path, and their spellings then decide. */
#include "eval/prepare/catalogue.h"

#include "align/base/files.h"
#include "align/base/table.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

static const double LEAST_SIMILARITY = 0.75;

typedef struct listing {
    wt_listing public;
    char *artist, *title;
} listing;

struct wt_catalogue {
    GArray *listings;
    sqlite3 *database;
    sqlite3_stmt *search;
};

static int compare_words(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Folded words without accents, apostrophes, bracketed remarks, "the" and "and". An artist's are
 * sorted, since people write "Brassens Georges" too. */
static char *normalize(const char *text, bool sorted) {
    g_autofree char *valid = g_utf8_validate(text, -1, NULL)
                                 ? g_strdup(text)
                                 : g_convert(text, -1, "UTF-8", "ISO-8859-1", NULL, NULL, NULL);
    g_autofree char *split = g_utf8_normalize(valid, -1, G_NORMALIZE_ALL);
    g_autoptr(GString) letters = g_string_new(NULL);
    int depth = 0;
    for (const char *next = split; *next; next = g_utf8_next_char(next)) {
        gunichar letter = g_utf8_get_char(next);
        bool remark = (letter == '(' || letter == '[') &&
                      (letters->len > 0 || strcspn(next, ")]") + 1 < strlen(next));
        depth += remark;
        if (depth == 0 && !g_unichar_ismark(letter) && letter != '\'' && letter != 0x2019 &&
            letter != '.')
            g_string_append_unichar(letters,
                                    g_unichar_isalnum(letter) ? g_unichar_tolower(letter) : ' ');
        depth -= depth > 0 && (letter == ')' || letter == ']');
    }
    g_auto(GStrv) words = g_strsplit(letters->str, " ", -1);
    if (sorted)
        qsort(words, g_strv_length(words), sizeof *words, compare_words);
    GString *kept = g_string_new(NULL);
    for (char **word = words; *word; word++)
        if (**word && strcmp(*word, "the") != 0 && strcmp(*word, "and") != 0)
            g_string_append_printf(kept, "%s%s", kept->len ? " " : "", *word);
    return g_string_free(kept->len ? kept : g_string_assign(kept, g_strstrip(letters->str)), FALSE);
}

/* Dice's coefficient of the pairs of neighbouring bytes, without the spaces. */
static double similarity(const char *first, const char *second) {
    g_autoptr(GString) a = g_string_new(first);
    g_autoptr(GString) b = g_string_new(second);
    g_string_replace(a, " ", "", 0);
    g_string_replace(b, " ", "", 0);
    if (a->len < 2 || b->len < 2)
        return a->len > 0 && g_string_equal(a, b);
    g_autofree bool *used = g_new0(bool, b->len);
    double shared = 0;
    for (size_t i = 0; i + 1 < a->len; i++) {
        size_t j = 0;
        while (j + 1 < b->len && (used[j] || memcmp(a->str + i, b->str + j, 2) != 0))
            j++;
        used[j] = true;
        shared += j + 1 < b->len;
    }
    return 2 * shared / (double)(a->len + b->len - 2);
}

/* All of one name's words are in the other's, as in "The Beatles John Paul Ringo George". */
static bool is_within(const char *name, const char *other) {
    g_auto(GStrv) words = g_strsplit(name, " ", -1);
    g_auto(GStrv) others = g_strsplit(other, " ", -1);
    for (char **word = words; *word; word++)
        if (!g_strv_contains((const char *const *)others, *word))
            return false;
    return *words;
}

static void clear_listing(gpointer pointer) {
    listing *entry = pointer;
    g_free(entry->public.path);
    g_free(entry->public.song);
    g_free(entry->artist);
    g_free(entry->title);
}

static bool fill_database(wt_catalogue *catalogue) {
    sqlite3_stmt *insert = NULL;
    bool sound = sqlite3_open(":memory:", &catalogue->database) == SQLITE_OK &&
                 sqlite3_exec(catalogue->database,
                              "CREATE VIRTUAL TABLE songs USING fts5(artist, title); BEGIN", NULL,
                              NULL, NULL) == SQLITE_OK &&
                 sqlite3_prepare_v2(catalogue->database,
                                    "INSERT INTO songs (rowid, artist, title) VALUES (?, ?, ?)", -1,
                                    &insert, NULL) == SQLITE_OK;
    for (guint i = 0; sound && i < catalogue->listings->len; i++) {
        const listing *entry = &g_array_index(catalogue->listings, listing, i);
        sqlite3_bind_int64(insert, 1, i);
        sqlite3_bind_text(insert, 2, entry->artist, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 3, entry->title, -1, SQLITE_STATIC);
        sound = sqlite3_step(insert) == SQLITE_DONE && sqlite3_reset(insert) == SQLITE_OK;
    }
    sqlite3_finalize(insert);
    return sound && sqlite3_exec(catalogue->database, "COMMIT", NULL, NULL, NULL) == SQLITE_OK &&
           sqlite3_prepare_v2(catalogue->database,
                              "SELECT rowid FROM songs WHERE songs MATCH ? ORDER BY rank LIMIT 200",
                              -1, &catalogue->search, NULL) == SQLITE_OK;
}

wt_catalogue *wt_catalogue_read(const char *path, wt_error *error) {
    enum { PATH, ARTIST, TITLE };
    WT_AUTO(wt_table) table = wt_table_read(
        path, &(wt_table_schema){{"path|audio|track", "artist", "title"}, 3, false}, error);
    if (!table)
        return NULL;
    WT_AUTO(wt_catalogue) catalogue = g_new0(wt_catalogue, 1);
    catalogue->listings = g_array_new(FALSE, FALSE, sizeof(listing));
    g_array_set_clear_func(catalogue->listings, clear_listing);
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        char *file = wt_table_path(table, row, PATH);
        if (!file) {
            wt_warn(error, "%s: skipped line %zu, which has no path", path,
                    wt_table_line(table, row));
            continue;
        }
        char *artist = normalize(wt_table_text(table, row, ARTIST), true),
             *title = normalize(wt_table_text(table, row, TITLE), false);
        listing entry = {{file, g_strjoin(" - ", artist, title, NULL)}, artist, title};
        g_array_append_val(catalogue->listings, entry);
    }
    return fill_database(catalogue) ||
                   wt_fail(error, "%s: %s", path, sqlite3_errmsg(catalogue->database))
               ? g_steal_pointer(&catalogue)
               : NULL;
}

void wt_catalogue_free(wt_catalogue *catalogue) {
    if (!catalogue)
        return;
    sqlite3_finalize(catalogue->search);
    sqlite3_close(catalogue->database);
    g_array_unref(catalogue->listings);
    g_free(catalogue);
}

/* Normalized words hold no quotes, so each stays one term. Prefixes forgive a misspelt ending. */
static char *any_word_of(const char *first, const char *second) {
    enum { PREFIX = 4 };
    g_autofree char *both = g_strjoin(" ", first, second, NULL);
    g_auto(GStrv) words = g_strsplit(both, " ", -1);
    GString *query = g_string_new("\"\"");
    for (char **word = words; *word; word++) {
        g_autofree char *prefix = g_utf8_substring(*word, 0, MIN(g_utf8_strlen(*word, -1), PREFIX));
        if (**word)
            g_string_append_printf(query, " OR \"%s\"%s", prefix,
                                   g_utf8_strlen(prefix, -1) == PREFIX ? "*" : "");
    }
    return g_string_free(query, FALSE);
}

static void find_spelling(wt_catalogue *catalogue, const char *raw_artist, const char *raw_title,
                          GPtrArray *found, double *best) {
    g_autofree char *artist = normalize(raw_artist, true);
    g_autofree char *title = normalize(raw_title, false);
    g_autofree char *query = any_word_of(artist, title);
    sqlite3_bind_text(catalogue->search, 1, query, -1, SQLITE_TRANSIENT);
    while (sqlite3_step(catalogue->search) == SQLITE_ROW) {
        listing *entry = &g_array_index(catalogue->listings, listing,
                                        sqlite3_column_int64(catalogue->search, 0));
        bool included = is_within(artist, entry->artist) || is_within(entry->artist, artist);
        double of_artist = included ? 1 : similarity(artist, entry->artist),
               of_title = similarity(title, entry->title);
        if (MIN(of_artist, of_title) < LEAST_SIMILARITY || of_artist + of_title < *best)
            continue;
        if (of_artist + of_title > *best)
            g_ptr_array_set_size(found, 0);
        *best = of_artist + of_title;
        if (!g_ptr_array_find(found, entry, NULL))
            g_ptr_array_add(found, entry);
    }
    sqlite3_reset(catalogue->search);
}

GPtrArray *wt_catalogue_find(wt_catalogue *catalogue, const char *midi_path) {
    g_autofree char *absolute = g_canonicalize_filename(midi_path, NULL);
    g_autofree char *folder = g_path_get_dirname(absolute);
    g_autofree char *artist = g_path_get_basename(folder);
    g_autofree char *stem = g_strdelimit(wt_path_stem(midi_path), "_", ' ');
    char *version = strrchr(stem, '.'); /* as in Title.2.mid */
    if (version && version[1] && !version[1 + strspn(version + 1, "0123456789")])
        *version = '\0';
    GPtrArray *found = g_ptr_array_new();
    double best = 0;
    find_spelling(catalogue, artist, stem, found, &best);
    g_auto(GStrv) halves = g_strsplit(stem, strstr(stem, " - ") ? " - " : "-", 2);
    for (int first = 0; g_strv_length(halves) == 2 && first < 2; first++)
        find_spelling(catalogue, halves[first], halves[1 - first], found, &best);
    return found;
}
