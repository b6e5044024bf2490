#include "align/base/digest.h"

#include "align/base/files.h"

#include <inttypes.h>
#include <unistd.h>
#include <xxhash.h>

static char *hexadecimal(XXH128_hash_t hash) {
    return g_strdup_printf("%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
}

char *wt_bytes_digest(const void *bytes, size_t size) {
    return hexadecimal(XXH3_128bits(bytes, size));
}

char *wt_file_digest(const char *path, wt_error *error) {
    size_t size = 0;
    int file = wt_file_open(path, &size, error);
    if (file < 0)
        return NULL;
    XXH3_state_t *state = XXH3_createState();
    char block[1 << 16];
    ssize_t got = XXH3_128bits_reset(state) == XXH_OK ? 1 : -1;
    while (got > 0 && (got = read(file, block, sizeof block)) > 0)
        XXH3_128bits_update(state, block, (size_t)got);
    char *digest = NULL;
    if (got < 0)
        wt_fail_errno(error, path);
    else
        digest = hexadecimal(XXH3_128bits_digest(state));
    XXH3_freeState(state);
    close(file);
    return digest;
}
