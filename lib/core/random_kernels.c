#include "core/random.h"
#include "core/sizes.h"
#include "core/vector_math.h"

enum {
    COUNTERS = STF_RANDOM_BLOCK / 4,
    VECTORS = COUNTERS / STF_LANES,
    GAUSSIANS = STF_RANDOM_BLOCK / 2,
};

typedef struct block {
    vuint word[4][VECTORS];
} block;

#define LOW_HALVES(lane) ((lane) % 2 ? STF_LANES + (lane)-1 : (lane))
#define HIGH_HALVES(lane) (LOW_HALVES(lane) + 1)

STF_INLINE void multiply(vuint value, uint32_t factor, vuint *high, vuint *low) {
    const vwide wide = factor + (vwide){0};
    const vuint even = (vuint)vmultiply_wide((vwide)value, wide);
    const vuint odd = (vuint)vmultiply_wide((vwide)value >> 32, wide);
    *high = __builtin_shufflevector(even, odd, STF_EACH_LANE(HIGH_HALVES));
    *low = __builtin_shufflevector(even, odd, STF_EACH_LANE(LOW_HALVES));
}

/* Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3". */
STF_INLINE block next_block(stf_random *stream) {
    block b;
#pragma GCC unroll 4
    for (uint32_t v = 0; v < VECTORS; v++) {
        b.word[0][v] = (vuint)vlane_numbers() + (stream->block * COUNTERS + v * STF_LANES);
        b.word[1][v] = (vuint){0} + (uint32_t)stream->purpose;
        b.word[2][v] = (vuint){0} + (uint32_t)stream->frame;
        b.word[3][v] = (vuint){0} + (uint32_t)(stream->frame >> 32);
    }
    uint32_t key0 = (uint32_t)stream->seed, key1 = (uint32_t)(stream->seed >> 32);
    for (int round = 0; round < 10; round++, key0 += 0x9e3779b9, key1 += 0xbb67ae85) {
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            vuint high0, low0, high1, low1;
            multiply(b.word[0][v], 0xd2511f53, &high0, &low0);
            multiply(b.word[2][v], 0xcd9e8d57, &high1, &low1);
            b.word[0][v] = high1 ^ b.word[1][v] ^ key0;
            b.word[1][v] = low1;
            b.word[2][v] = high0 ^ b.word[3][v] ^ key1;
            b.word[3][v] = low0;
        }
    }
    stream->block++;
    return b;
}

static void words(stf_random *stream, size_t count, uint32_t *output) {
    for (size_t done = 0; done < count; done += STF_RANDOM_BLOCK) {
        const block b = next_block(stream);
        memcpy(output + done, &b, stf_min(count - done, STF_RANDOM_BLOCK) * sizeof *output);
    }
}

/* Plane p of a block is bit p of each of its bytes. */
static void bits(stf_random *stream, size_t count, uint8_t *output) {
    for (size_t done = 0; done < count;) {
        const block b = next_block(stream);
        for (int p = 0; p < 8 && done < count; p++, done += sizeof b) {
            block plane;
            for (int j = 0; j < 4; j++)
                for (int v = 0; v < VECTORS; v++)
                    plane.word[j][v] = (b.word[j][v] >> p) & 0x01010101;
            memcpy(output + done, &plane, stf_min(count - done, sizeof plane));
        }
    }
}

/* The power is −ln u, with u = (2 (word >> 1) + 1)/2^32: the tail reaches a power of 22. */
STF_INLINE vcomplex gaussian(vuint power_word, vuint phase_word, float deviation) {
    const vfloat u = (vto_float((vint)(power_word >> 1)) + 0.5F) * (1 / 2147483648.F);
    return vscale(vphasor(phase_word), vsqrt(vabs(vlog(u))) * deviation);
}

STF_INLINE void add_block(stf_random *stream, float deviation, stf_complex *samples) {
    const block b = next_block(stream);
#pragma GCC unroll 8
    for (size_t i = 0; i < GAUSSIANS / STF_LANES; i++) {
        const size_t j = i / VECTORS, v = i % VECTORS;
        const vcomplex noise = gaussian(b.word[j][v], b.word[j + 2][v], deviation);
        const vcomplex signal = vload_samples(samples + i * STF_LANES);
        vstore_samples(samples + i * STF_LANES,
                       (vcomplex){signal.re + noise.re, signal.im + noise.im});
    }
}

static void add_gaussians(stf_random *stream, float deviation, size_t count, stf_complex *samples) {
    size_t done = 0;
    for (; done + GAUSSIANS <= count; done += GAUSSIANS)
        add_block(stream, deviation, samples + done);
    if (done < count) {
        stf_complex tail[GAUSSIANS] = {0};
        memcpy(tail, samples + done, (count - done) * sizeof *tail);
        add_block(stream, deviation, tail);
        memcpy(samples + done, tail, (count - done) * sizeof *tail);
    }
}

static void gaussians(stf_random *stream, float deviation, size_t count, stf_complex *samples) {
    memset(samples, 0, count * sizeof *samples);
    add_gaussians(stream, deviation, count, samples);
}

const stf_random_kernels STF_KERNEL(stf_random_kernels) = {words, bits, gaussians, add_gaussians};
