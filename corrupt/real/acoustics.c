#include "corrupt/real/acoustics.h"

#include "corrupt/noise.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <warptune/sound.h>

/* A feedback delay network: eight delay lines, mixed by a Householder reflection. */
void wt_add_room(GArray *sound, gsl_rng *random) {
    enum { LINES = 8, LONGEST = 2048 };
    double seconds = gsl_ran_flat(random, 0.4, 2), wet = gsl_ran_flat(random, 0.25, 0.9);
    size_t delays[LINES];
    float gains[LINES], damped[LINES] = {0}, *samples = wt_samples_of(sound);
    for (int line = 0; line < LINES; line++) {
        delays[line] = 250 + gsl_rng_uniform_int(random, LONGEST - 300);
        gains[line] = (float)pow(10, -3.0 * (double)delays[line] / WT_SAMPLE_RATE / seconds);
    }
    g_autoptr(GArray) tail = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(float)), sound->len);
    g_autofree float *memory = g_new0(float, (size_t)LINES *LONGEST);
    for (size_t i = 0; i < sound->len; i++) {
        float sum = 0;
        for (size_t line = 0; line < LINES; line++) {
            float delayed = gains[line] * memory[(i - delays[line]) % LONGEST * LINES + line];
            sum += damped[line] += 0.8F * (delayed - damped[line]);
        }
        for (size_t line = 0; line < LINES; line++) /* the offset keeps denormals away */
            memory[i % LONGEST * LINES + line] =
                damped[line] - 2 * sum / LINES + (line % 2 ? samples[i] : -samples[i]) + 1e-12F;
        wt_samples_of(tail)[i] = sum;
    }
    wt_mix(sound, tail, wet * wt_level_of(sound));
}

typedef enum band { LOW_PASS, HIGH_PASS, PEAK } band;

/* A state-variable filter, by the trapezoidal rule. A peak adds `gain` times its band. */
static void filter(GArray *sound, band kind, double hertz, double gain) {
    const double DAMPING = 1.2;
    double g = tan(G_PI * hertz / WT_SAMPLE_RATE), scale = 1 / (1 + g * (g + DAMPING));
    double first = 0, second = 0;
    float *samples = wt_samples_of(sound);
    for (guint i = 0; i < sound->len; i++) {
        double high = (samples[i] + 1e-12 - (g + DAMPING) * first - second) * scale;
        double middle = g * high + first, low = g * middle + second;
        first = g * high + middle;
        second = g * middle + low;
        samples[i] = (float)(kind == LOW_PASS    ? low
                             : kind == HIGH_PASS ? high
                                                 : samples[i] + gain * DAMPING * middle);
    }
}

/* Automatic gain, which brings up the noise between notes. */
static void even_out(GArray *sound) {
    double usual = pow(wt_level_of(sound), 2), power = usual;
    float *samples = wt_samples_of(sound);
    for (guint i = 0; i < sound->len; i++) {
        double now = (double)samples[i] * samples[i];
        power += (now - power) / (WT_SAMPLE_RATE * (now > power ? 0.05 : 0.5));
        samples[i] *= (float)sqrt(sqrt(usual / (power + 0.02 * usual + 1e-18)));
    }
}

void wt_apply_microphone(GArray *sound, bool phone, gsl_rng *random) {
    for (int resonance = 0; resonance < 3; resonance++) {
        double hertz = 100 * exp2(gsl_ran_flat(random, 0, 5.5));
        filter(sound, PEAK, hertz, exp(gsl_ran_gaussian(random, 0.6)) - 1);
    }
    if (!phone)
        return;
    filter(sound, HIGH_PASS, gsl_ran_flat(random, 120, 350), 0);
    filter(sound, LOW_PASS, gsl_ran_flat(random, 3000, 8000), 0);
    even_out(sound);
}

/* A file in memory, for libsndfile. */
typedef struct memory_file {
    GString *bytes;
    sf_count_t place;
} memory_file;

static sf_count_t length_of(void *file) {
    return (sf_count_t)((memory_file *)file)->bytes->len;
}

static sf_count_t tell(void *file) {
    return ((memory_file *)file)->place;
}

static sf_count_t seek(sf_count_t offset, int whence, void *file) {
    offset += whence == SEEK_CUR ? tell(file) : whence == SEEK_END ? length_of(file) : 0;
    return ((memory_file *)file)->place = CLAMP(offset, 0, length_of(file));
}

static sf_count_t read_bytes(void *out, sf_count_t count, void *file) {
    count = MIN(count, length_of(file) - tell(file));
    memcpy(out, ((memory_file *)file)->bytes->str + tell(file), (size_t)count);
    seek(count, SEEK_CUR, file);
    return count;
}

static sf_count_t write_bytes(const void *in, sf_count_t count, void *file) {
    g_string_overwrite_len(((memory_file *)file)->bytes, (gsize)tell(file), in, count);
    seek(count, SEEK_CUR, file);
    return count;
}

bool wt_apply_codec(GArray *sound, const char *name, wt_error *error) {
    enum { BLOCK = 4096 }; /* the encoder keeps a copy on its stack */
    SF_VIRTUAL_IO io = {length_of, seek, read_bytes, write_bytes, tell};
    g_autoptr(GString) bytes = g_string_new(NULL);
    memory_file file = {bytes, 0};
    SF_INFO info = {
        .samplerate = WT_SAMPLE_RATE, .channels = 1, .format = SF_FORMAT_OGG | SF_FORMAT_VORBIS};
    SNDFILE *encoder = sf_open_virtual(&io, SFM_WRITE, &info, &file), *decoder = NULL;
    if (encoder) {
        sf_command(encoder, SFC_SET_VBR_ENCODING_QUALITY, &(double){0}, sizeof(double));
        for (guint done = 0; done < sound->len; done += BLOCK)
            sf_write_float(encoder, wt_samples_of(sound) + done, MIN(BLOCK, sound->len - done));
        sf_close(encoder);
        file.place = 0;
        decoder = sf_open_virtual(&io, SFM_READ, &(SF_INFO){0}, &file);
    }
    bool whole = decoder && sf_read_float(decoder, wt_samples_of(sound), sound->len) == sound->len;
    if (decoder)
        sf_close(decoder);
    return whole ||
           wt_fail(error, "%s: this libsndfile cannot encode Vorbis; set codec_chance=0", name);
}
