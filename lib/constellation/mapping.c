#include "constellation/constellation.h"

#include "core/bounds.h"

#include <complex.h>
#include <math.h>
#include <string.h>

static stf_status check_bits(const uint8_t *bits, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (bits[i] > 1)
            return STF_FAIL(STF_ERROR_ARGUMENT, "bits[%zu] is %d; each byte must be 0 or 1", i,
                            bits[i]);
    return STF_OK;
}

/* Maps `run` symbols from each word with a table of such runs. One multiplication gathers the low
 * bits of a word's eight bytes. */
static inline size_t map_runs(const stf_complex *table, size_t run, size_t width,
                              const uint8_t *bits, size_t bit_count, stf_complex *symbols) {
    const size_t step = run * width, count = (bit_count - 8) / step + 1;
    const size_t mask = ((size_t)1 << step) - 1;
    uint64_t seen = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, bits + i * step, sizeof word);
        seen |= word;
        memcpy(symbols + i * run, table + ((word * 0x0102040810204080 >> 56) & mask) * run,
               run * sizeof *table);
    }
    return (seen & 0xfefefefefefefefe) == 0 ? count * run : 0;
}

/* Maps the symbols that a word can be read for, and returns how many; or 0 if a byte is no bit. */
static size_t map_by_words(const stf_constellation *constellation, const uint8_t *bits,
                           size_t bit_count, stf_complex *symbols) {
    const size_t width = constellation->bits;
    if (width > 8 || bit_count < 8 || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        return 0;
    if (width == 4) /* a constant, as whole words need no mask */
        return map_runs(constellation->pairs, 2, 4, bits, bit_count, symbols);
    return constellation->pairs != NULL
               ? map_runs(constellation->pairs, 2, width, bits, bit_count, symbols)
               : map_runs(constellation->points, 1, width, bits, bit_count, symbols);
}

stf_status stf_constellation_map(const stf_constellation *constellation, const uint8_t *bits,
                                 size_t bit_count, stf_complex *symbols) {
    STF_REQUIRE(constellation);
    STF_REQUIRE(bits);
    STF_REQUIRE(symbols);
    const size_t width = constellation->bits;
    if (bit_count % width != 0)
        return STF_FAIL(STF_ERROR_ARGUMENT,
                        "bit_count %zu is not a multiple of the %zu bits in a symbol", bit_count,
                        width);
    for (size_t s = map_by_words(constellation, bits, bit_count, symbols); s < bit_count / width;
         s++) {
        size_t label = 0;
        for (size_t b = 0; b < width; b++) {
            if (bits[s * width + b] > 1)
                return check_bits(bits, bit_count);
            label |= (size_t)bits[s * width + b] << b;
        }
        symbols[s] = constellation->points[label];
    }
    return STF_OK;
}

/* For each bit, the squared distance to the nearest point where it is 1, less that where it is 0.
 * Both leave out |symbol|², which would swamp them for a far symbol. */
static void margins(const stf_constellation *constellation, stf_complex symbol, double *margin) {
    double nearest[STF_MAX_SYMBOL_BITS][2];
    for (size_t b = 0; b < constellation->bits; b++)
        nearest[b][0] = nearest[b][1] = INFINITY;
    for (size_t axis = 0; axis < constellation->alphabet_count; axis++) {
        const stf_alphabet *alphabet = &constellation->alphabets[axis];
        const double x = axis == 0 ? crealf(symbol) : cimagf(symbol), y = cimagf(symbol);
        for (size_t p = 0; p < alphabet->size; p++) {
            const double distance = alphabet->x[p] * (alphabet->x[p] - 2 * x) +
                                    alphabet->y[p] * (alphabet->y[p] - 2 * y);
            for (size_t b = 0; b < constellation->bits; b++) {
                double *least = &nearest[b][alphabet->labels[p] >> b & 1];
                if ((alphabet->mask >> b & 1) && distance < *least)
                    *least = distance;
            }
        }
    }
    for (size_t b = 0; b < constellation->bits; b++)
        margin[b] = nearest[b][1] - nearest[b][0];
}

stf_status stf_constellation_demap(const stf_constellation *constellation,
                                   const stf_complex *symbols, size_t symbol_count, uint8_t *bits) {
    STF_REQUIRE(constellation);
    STF_REQUIRE(symbols);
    STF_REQUIRE(bits);
    STF_TRY(stf_check_samples("symbols", symbols, symbol_count));
    for (size_t s = 0; s < symbol_count; s++) {
        double margin[STF_MAX_SYMBOL_BITS];
        margins(constellation, symbols[s], margin);
        for (size_t b = 0; b < constellation->bits; b++)
            *bits++ = margin[b] < 0;
    }
    return STF_OK;
}

stf_status stf_constellation_demap_soft(const stf_constellation *constellation,
                                        const stf_complex *symbols, size_t symbol_count, double n0,
                                        float *llrs) {
    STF_REQUIRE(constellation);
    STF_REQUIRE(symbols);
    STF_REQUIRE(llrs);
    STF_TRY(stf_check_non_negative("n0", n0));
    STF_TRY(stf_check_samples("symbols", symbols, symbol_count));
    for (size_t s = 0; s < symbol_count; s++) {
        double margin[STF_MAX_SYMBOL_BITS];
        margins(constellation, symbols[s], margin);
        for (size_t b = 0; b < constellation->bits; b++)
            *llrs++ = (float)fmin(fmax(margin[b] / fmax(n0, 1e-200), -STF_MAX_LLR), STF_MAX_LLR);
    }
    return STF_OK;
}
