#include "core/random.h"
#include "core/sizes.h"
#include "core/vector_math.h"

enum {
    COUNTERS = STF_RANDOM_BLOCK / 4,
    VECTORS = COUNTERS / STF_LANES,
    ROUNDS = 10,
    BLOCKS_AT_ONCE = 8,
    GAUSSIANS = STF_RANDOM_BLOCK / 2,
};

typedef struct block {
    vuint word[4][VECTORS];
} block;

/* A stream's constants, spread over the lanes once for all its blocks. */
typedef struct schedule {
    vuint counter[4], keys[ROUNDS][2];
} schedule;

STF_INLINE schedule make_schedule(const stf_random *stream) {
    const vuint zero = {0};
    schedule s = {{(vuint)vlane_numbers(), zero + (uint32_t)stream->purpose,
                   zero + (uint32_t)stream->frame, zero + (uint32_t)(stream->frame >> 32)}};
    vuint key0 = zero + (uint32_t)stream->seed, key1 = zero + (uint32_t)(stream->seed >> 32);
    for (int round = 0; round < ROUNDS; round++, key0 += 0x9e3779b9, key1 += 0xbb67ae85) {
        s.keys[round][0] = key0;
        s.keys[round][1] = key1;
    }
    return s;
}

/* The high halves of the products come cheapest with the middle two of each four lanes swapped. So
 * words 0 and 2 swap those lanes in each round, and words 1 and 3 are always the other way round.
 * They start out the same in all lanes, and are put in order at the end. */
#define HIGH_HALVES(lane) ((lane) / 4 * 4 + (lane) % 2 * 2 + (lane) % 4 / 2 * STF_LANES + 1)
#define SWAPPED(lane) ((lane) / 4 * 4 + (lane) % 2 * 2 + (lane) % 4 / 2)

STF_INLINE vuint multiply_high(vuint value, uint32_t factor) {
    const vwide wide = factor + (vwide){0};
    const vfloat even = (vfloat)vmultiply_wide((vwide)value, wide);
    const vfloat odd = (vfloat)vmultiply_wide((vwide)value >> 32, wide);
    return (vuint)__builtin_shufflevector(even, odd, STF_EACH_LANE(HIGH_HALVES));
}

/* Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3". */
STF_INLINE block next_block(stf_random *stream, const schedule *s) {
    const uint32_t factor0 = 0xd2511f53, factor2 = 0xcd9e8d57;
    block b;
#pragma GCC unroll 4
    for (uint32_t v = 0; v < VECTORS; v++) {
        for (int j = 0; j < 4; j++)
            b.word[j][v] = s->counter[j];
        b.word[0][v] += stream->block * COUNTERS + v * STF_LANES;
    }
    for (int round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            const vuint word0 = b.word[0][v], word2 = b.word[2][v];
            b.word[0][v] = multiply_high(word2, factor2) ^ (b.word[1][v] ^ s->keys[round][0]);
            b.word[1][v] = word2 * factor2;
            b.word[2][v] = multiply_high(word0, factor0) ^ (b.word[3][v] ^ s->keys[round][1]);
            b.word[3][v] = word0 * factor0;
        }
    }
    for (int j = 1; j < 4; j += 2)
        for (int v = 0; v < VECTORS; v++)
            b.word[j][v] =
                __builtin_shufflevector(b.word[j][v], b.word[j][v], STF_EACH_LANE(SWAPPED));
    stream->block++;
    return b;
}

static void words(stf_random *stream, size_t count, uint32_t *output) {
    const schedule s = make_schedule(stream);
    for (size_t done = 0; done < count; done += STF_RANDOM_BLOCK) {
        const block b = next_block(stream, &s);
        memcpy(output + done, &b, stf_min(count - done, STF_RANDOM_BLOCK) * sizeof *output);
    }
}

/* Plane p of a block is bit p of each of its bytes. */
static void bits(stf_random *stream, size_t count, uint8_t *output) {
    const schedule s = make_schedule(stream);
    for (size_t done = 0; done < count;) {
        const block b = next_block(stream, &s);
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
STF_INLINE vfloat magnitude(vuint word) {
    const vfloat u = (vto_float((vint)(word >> 1)) + 0.5F) * (1 / 2147483648.F);
    return vsqrt(vabs(vlog(u)));
}

/* Each step for several blocks at a time, so that their long chains of latency overlap. */
STF_INLINE void add_blocks(stf_random *stream, const schedule *s, float deviation, size_t count,
                           stf_complex *samples) {
    block blocks[BLOCKS_AT_ONCE];
    for (size_t i = 0; i < count; i++)
        blocks[i] = next_block(stream, s);
    vfloat magnitudes[BLOCKS_AT_ONCE][2][VECTORS];
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < 2; j++)
            for (size_t v = 0; v < VECTORS; v++)
                magnitudes[i][j][v] = magnitude(blocks[i].word[j][v]) * deviation;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < 2; j++) {
            for (size_t v = 0; v < VECTORS; v++, samples += STF_LANES) {
                const vcomplex noise =
                    vscale(vphasor(blocks[i].word[j + 2][v]), magnitudes[i][j][v]);
                vstore(samples, vload(samples) + vinterleave_low(noise));
                vstore(samples + STF_LANES / 2,
                       vload(samples + STF_LANES / 2) + vinterleave_high(noise));
            }
        }
    }
}

static void add_gaussians(stf_random *stream, float deviation, size_t count, stf_complex *samples) {
    const schedule s = make_schedule(stream);
    while (count >= GAUSSIANS) {
        const size_t blocks = stf_min(count / GAUSSIANS, BLOCKS_AT_ONCE);
        add_blocks(stream, &s, deviation, blocks, samples);
        samples += blocks * GAUSSIANS;
        count -= blocks * GAUSSIANS;
    }
    if (count > 0) {
        stf_complex tail[GAUSSIANS] = {0};
        memcpy(tail, samples, count * sizeof *tail);
        add_blocks(stream, &s, deviation, 1, tail);
        memcpy(samples, tail, count * sizeof *tail);
    }
}

static void gaussians(stf_random *stream, float deviation, size_t count, stf_complex *samples) {
    memset(samples, 0, count * sizeof *samples);
    add_gaussians(stream, deviation, count, samples);
}

const stf_random_kernels STF_KERNEL(stf_random_kernels) = {words, bits, gaussians, add_gaussians};
