#include "stbc/stbc.h"

#include "core/bounds.h"
#include "core/sizes.h"

#include <complex.h>
#include <string.h>

static const struct {
    const char *name;
    size_t default_tx;
    const char *allowed_tx, *in_words; /* one digit each */
    stf_status (*fill)(stf_stbc *self, size_t tx);
} kinds[] = {
    [STF_STBC_ALAMOUTI] = {"alamouti", 2, "2", "2", stf_stbc_fill_alamouti},
    [STF_STBC_H3] = {"h3", 3, "3", "3", stf_stbc_fill_h},
    [STF_STBC_H4] = {"h4", 4, "4", "4", stf_stbc_fill_h},
    [STF_STBC_G3] = {"g3", 3, "3", "3", stf_stbc_fill_g},
    [STF_STBC_G4] = {"g4", 4, "4", "4", stf_stbc_fill_g},
    [STF_STBC_MAX_RATE] = {"max-rate", 2, "12345678", "1 to 8", stf_stbc_fill_max_rate},
    [STF_STBC_LTE] = {"lte", 2, "24", "2 or 4", stf_stbc_fill_lte},
    [STF_STBC_GOLDEN] = {"golden", 2, "2", "2", stf_stbc_fill_golden},
    [STF_STBC_SEZGINER] = {"sezginer", 2, "2", "2", stf_stbc_fill_sezginer},
};

const char *stf_stbc_kind_name(stf_stbc_kind kind) {
    return (size_t)kind < STF_COUNT(kinds) ? kinds[kind].name : NULL;
}

stf_status stf_stbc_shape(stf_stbc *self, size_t symbols, size_t rows, size_t tx) {
    STF_TRY(stf_check_count("the block code's row count", rows, STF_MAX_GROUP_SYMBOLS));
    STF_TRY(stf_check_count("the block code's column count", tx, STF_MAX_GROUP_SYMBOLS));
    STF_TRY(stf_check_count("the block code's symbol count", symbols, STF_MAX_GROUP_SYMBOLS));
    STF_TRY(stf_check_count("the block code's symbols × rows × columns",
                            stf_times(symbols, rows * tx), STF_MAX_CODE_ENTRIES));
    if (symbols > rows * tx)
        return STF_FAIL(STF_ERROR_ARGUMENT,
                        "%zu symbols cannot be decoded uniquely from a %zu×%zu codeword, which "
                        "holds at most %zu",
                        symbols, rows, tx, rows * tx);
    self->symbols = symbols;
    self->rows = rows;
    self->tx = tx;
    return stf_matrix_zeros(&self->object.pool, 2 * rows * tx, 2 * symbols, &self->map);
}

void stf_stbc_put(stf_stbc *self, size_t row, size_t antenna, stf_dcomplex factor, size_t symbol,
                  bool conjugate) {
    stf_matrix_set_parts(&self->map, row * self->tx + antenna, symbol, factor,
                         (conjugate ? -I : I) * factor);
}

static stf_status fill_custom(stf_stbc *self, const stf_dcomplex *a, const stf_dcomplex *b,
                              size_t symbols, size_t rows, size_t tx) {
    STF_TRY(stf_stbc_shape(self, symbols, rows, tx));
    const size_t entries = rows * tx;
    STF_TRY(stf_check_coefficients("a", a, symbols * entries));
    STF_TRY(stf_check_coefficients("b", b, b ? symbols * entries : 0));
    for (size_t i = 0; i < symbols * entries; i++)
        stf_matrix_set_parts(&self->map, i % entries, i / entries, a[i], b ? b[i] : I * a[i]);
    stf_matrix_normalise(&self->map, 1);
    bool full_rank;
    STF_TRY(stf_matrix_has_full_rank(&self->map, &full_rank));
    if (!full_rank)
        return STF_FAIL(STF_ERROR_ARGUMENT,
                        "the dispersion matrices are linearly dependent, so their %zu symbols "
                        "cannot be decoded uniquely",
                        symbols);
    return STF_OK;
}

/* Each part of a symbol has power 1/2, and each row gets power 1. */
static stf_status finish(stf_stbc *self, stf_status status, stf_stbc **stbc) {
    if (status == STF_OK)
        stf_matrix_normalise(&self->map, 2 * (double)self->rows);
    return stf_object_finish(self, status, stbc);
}

stf_status stf_stbc_create(stf_stbc **stbc, stf_stbc_kind kind, size_t tx) {
    STF_BEGIN_CREATE(stbc);
    if (stf_stbc_kind_name(kind) == NULL)
        return STF_FAIL(STF_ERROR_ARGUMENT, "kind %d is not an stf_stbc_kind", (int)kind);
    tx = stf_or_default(tx, kinds[kind].default_tx);
    if (tx > 9 || strchr(kinds[kind].allowed_tx, '0' + (int)tx) == NULL)
        return STF_FAIL(STF_ERROR_UNSUPPORTED, "tx is %zu, but the block code %s needs %s antennas",
                        tx, kinds[kind].name, kinds[kind].in_words);
    stf_stbc *self = stf_object_create(sizeof *self);
    return self ? finish(self, kinds[kind].fill(self, tx), stbc) : STF_ERROR_MEMORY;
}

stf_status stf_stbc_create_uniform(stf_stbc **stbc, size_t symbols, size_t rows, size_t columns) {
    STF_BEGIN_CREATE(stbc);
    symbols = stf_or_default(symbols, stf_times(rows, columns));
    stf_stbc *self = stf_object_create(sizeof *self);
    return self ? finish(self, stf_stbc_fill_uniform(self, symbols, rows, columns), stbc)
                : STF_ERROR_MEMORY;
}

stf_status stf_stbc_create_custom(stf_stbc **stbc, const stf_dcomplex *a, const stf_dcomplex *b,
                                  size_t symbols, size_t rows, size_t tx) {
    STF_BEGIN_CREATE(stbc);
    STF_REQUIRE(a);
    stf_stbc *self = stf_object_create(sizeof *self);
    return self ? finish(self, fill_custom(self, a, b, symbols, rows, tx), stbc) : STF_ERROR_MEMORY;
}

void stf_stbc_destroy(stf_stbc *stbc) {
    stf_object_release(stbc);
}

size_t stf_stbc_symbols(const stf_stbc *stbc) {
    return stbc ? stbc->symbols : 0;
}

size_t stf_stbc_rows(const stf_stbc *stbc) {
    return stbc ? stbc->rows : 0;
}

size_t stf_stbc_tx(const stf_stbc *stbc) {
    return stbc ? stbc->tx : 0;
}

stf_status stf_stbc_matrices(const stf_stbc *stbc, stf_dcomplex *a, stf_dcomplex *b) {
    STF_REQUIRE(stbc);
    STF_REQUIRE(a);
    STF_REQUIRE(b);
    for (size_t q = 0; q < stbc->symbols; q++) {
        for (size_t entry = 0; entry < stbc->rows * stbc->tx; entry++) {
            *a++ = stf_matrix_response(&stbc->map, entry, 2 * q);
            *b++ = stf_matrix_response(&stbc->map, entry, 2 * q + 1);
        }
    }
    return STF_OK;
}
