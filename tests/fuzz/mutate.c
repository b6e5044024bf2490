/* Stands in for libFuzzer under GCC: runs a target on seeded mutations of the files in a folder. */
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

enum { RUNS = 1000, MOST_CHANGES = 4, HEADER_BYTES = 128 };

/* The copy has its exact size, so that a read past its end is seen. */
static void run_mutation(const char *seed, gint32 size, GRand *random) {
    size = g_rand_int_range(random, 0, 4) == 0 ? g_rand_int_range(random, 1, size + 1) : size;
    g_autofree uint8_t *data = g_memdup2(seed, (size_t)size);
    for (int changes = g_rand_int_range(random, 0, MOST_CHANGES + 1); changes > 0; changes--) {
        gint32 reach = g_rand_boolean(random) ? MIN(size, HEADER_BYTES) : size;
        gint32 place = g_rand_int_range(random, 0, reach);
        data[place] = (uint8_t)g_rand_int(random);
    }
    LLVMFuzzerTestOneInput(data, (size_t)size);
}

int main(int count, char **arguments) {
    g_autoptr(GDir) folder = count == 2 ? g_dir_open(arguments[1], 0, NULL) : NULL;
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; folder && (name = g_dir_read_name(folder));)
        g_ptr_array_add(paths, g_build_filename(arguments[1], name, NULL));
    size_t runs = 0;
    for (guint i = 0; i < paths->len; i++) {
        g_autofree char *seed = NULL;
        gsize size = 0;
        if (!g_file_get_contents(paths->pdata[i], &seed, &size, NULL))
            return 1;
        g_autoptr(GRand) random = g_rand_new_with_seed((guint32)size);
        for (guint run = 0; size > 0 && run <= RUNS / paths->len; run++, runs++)
            run_mutation(seed, (gint32)size, random);
    }
    printf("%zu runs\n", runs);
    return runs == 0;
}
