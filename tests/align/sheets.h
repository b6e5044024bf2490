/* MusicXML for tests, in which a quarter note has 12 divisions. */
#ifndef WT_TESTS_SHEETS_H
#define WT_TESTS_SHEETS_H

#include <glib.h>
#include <stdbool.h>
#include <string.h>
#include <zip.h>

#define PITCH(step, octave) "<pitch><step>" #step "</step><octave>" #octave "</octave></pitch>"
#define LASTS(divisions) "<duration>" #divisions "</duration>"
#define NOTE(step, divisions, more) "<note>" PITCH(step, 4) LASTS(divisions) more "</note>"
#define REST(divisions) "<note><rest/>" LASTS(divisions) "</note>"
#define BACK(divisions) "<backup>" LASTS(divisions) "</backup>"
#define TIE(type) "<tie type='" #type "'/>"
#define SYLLABLE(verse, kind, text)                                                                \
    "<lyric number='" #verse "'><syllabic>" #kind "</syllabic><text>" text "</text></lyric>"
#define MARK(mark) "<direction><direction-type>" mark "</direction-type></direction>"
#define WORDS(text) MARK("<words>" text "</words>")
#define TIME(beats, type)                                                                          \
    "<attributes><time><beats>" #beats "</beats><beat-type>" #type                                 \
    "</beat-type></time></attributes>"
#define DIVISIONS "<attributes><divisions>12</divisions></attributes>"
#define FORWARD "<barline location='left'><repeat direction='forward'/></barline>"
#define BACKWARD "<barline><repeat direction='backward'/></barline>"
#define ENDING(passes)                                                                             \
    "<barline location='left'><ending type='start' number='" passes "'/></barline>"
#define STOP "<barline><ending type='stop' number='1'/></barline>"
#define BAR(number) "</measure><measure number='" #number "'>"
#define PART(id, first_number, music)                                                              \
    "<part id='" #id "'><measure number='" #first_number "'>" DIVISIONS music "</measure></part>"
#define SCORE(parts)                                                                               \
    "<?xml version='1.0' encoding='UTF-8'?>\n<score-partwise>" parts "</score-partwise>"
#define SOLO(music) SCORE(PART(P1, 1, music))

/* An .mxl file whose index names the second of two scores, which is `score`. */
static inline bool write_archive(const char *path, const char *score, size_t size, bool deflated) {
    static const char INDEX[] =
        "<container><rootfiles><rootfile full-path='b.xml'/></rootfiles></container>";
    const struct {
        const char *name, *bytes;
        size_t size;
    } members[] = {{"a.xml", "<a/>", 4},
                   {"META-INF/container.xml", INDEX, sizeof INDEX - 1},
                   {"b.xml", score, size}};
    zip_t *archive = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(members); i++) {
        zip_file_add(archive, members[i].name,
                     zip_source_buffer(archive, members[i].bytes, members[i].size, 0), 0);
        zip_set_file_compression(archive, i, deflated ? ZIP_CM_DEFLATE : ZIP_CM_STORE, deflated);
    }
    return zip_close(archive) == 0;
}

#endif
