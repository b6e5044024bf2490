#include "search/tuning/last_number.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#define COLOUR_CODE "\\e\\[[0-9;?]*[a-zA-Z]"
#define MINUS_SIGN "\xE2\x88\x92"

/* Not the end of log2, v1.2, top-1 or out/3. */
#define NOT_IN_A_WORD "(?<![a-z0-9_/])(?<![a-z0-9_][.-])"
#define EXPONENT "e[-+]?\\d+"
#define DECIMAL "(?>(?:\\d+(?:\\.\\d+|\\.(?=" EXPONENT "))?|(?<!\\.)\\.\\d+)(?:" EXPONENT ")?)"
/* Not the start of 1.2.3, 3.wav, 2_b or 2016-03-20. */
#define NOT_LEADING_ON "(?!\\.[a-z0-9]|_|-\\d)"
#define NUMBER NOT_IN_A_WORD "[-+]?(?:" DECIMAL NOT_LEADING_ON "|(?:nan|inf|infinity)\\b)"

#define DIGITS "0123456789"

/* Whether a comma before the number may mark thousands or decimals, and not part two fields. */
static bool continues_a_number(const char *text, int start) {
    enum { GROUP = 3 };
    size_t digits = strspn(text + start, DIGITS);
    const char *rest = text + start + digits;
    bool fraction = rest[0] == '.' && g_ascii_isdigit(rest[1]);
    return start >= 2 && text[start - 1] == ',' && g_ascii_isdigit(text[start - 2]) && digits > 0 &&
           (digits == GROUP || !fraction);
}

/* Whether it may be the end of a name, such as cuda:0. */
static bool ends_a_name(const char *text, int start, int end) {
    return start >= 2 && text[start - 1] == ':' && g_ascii_isalpha(text[start - 2]) &&
           (int)strspn(text + start, DIGITS) == end - start &&
           strcspn(text, DIGITS) < (size_t)start;
}

wt_reading wt_last_number(const char *text) {
    g_autoptr(GRegex) colour = g_regex_new(COLOUR_CODE, G_REGEX_RAW, 0, NULL);
    g_autoptr(GRegex) number = g_regex_new(NUMBER, G_REGEX_RAW | G_REGEX_CASELESS, 0, NULL);
    g_autofree char *colourless = g_regex_replace_literal(colour, text, -1, 0, "", 0, NULL);
    g_auto(GStrv) parts = g_strsplit(colourless ? colourless : text, MINUS_SIGN, -1);
    g_autofree char *plain = g_strjoinv("-", parts);
    g_autoptr(GMatchInfo) match = NULL;
    int start = -1, end = 0;
    for (g_regex_match(number, plain, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL))
        g_match_info_fetch_pos(match, 0, &start, &end);
    if (start < 0)
        return (wt_reading){NAN, false};
    return (wt_reading){g_ascii_strtod(plain + start, NULL), strpbrk(plain + end, DIGITS) ||
                                                                 continues_a_number(plain, start) ||
                                                                 ends_a_name(plain, start, end)};
}
