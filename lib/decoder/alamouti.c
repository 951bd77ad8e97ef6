#include "decoder/alamouti.h"

#include <complex.h>
#include <math.h>

/* How the lanes' copies of the block lie in a grid. */
typedef enum arrangement {
    SCATTERED,
    TWO_ROWS, /* each row on adjacent subcarriers: a block along time */
    PAIRS,    /* row 0 and row 1 in turn: a block along frequency */
} arrangement;

typedef struct stf_alamouti_block {
    arrangement layout;
    uint32_t y[2], h[2]; /* where lane 0 has each row, in the grid and in the channel */
} block;

/* Whether a copy's rows are scale × [s0 t; −t* s0*], where t is s1 or, mirrored, −s1*. */
static bool is_alamouti(const stf_code *code, const uint32_t *cells, bool mirrored) {
    const double m = mirrored ? -1 : 1;
    const stf_dcomplex expected[2][2][4] = {{{1, I, 0, 0}, {0, 0, m, I}},
                                            {{0, 0, -m, I}, {1, -I, 0, 0}}};
    bool same = true;
    for (size_t i = 0; i < 16; i++) {
        const size_t row = i / 8, antenna = i / 4 % 2, input = i % 4;
        same &= cabs(stf_matrix_response(&code->map, 2 * (size_t)cells[row] + antenna, input) -
                     M_SQRT1_2 * expected[row][antenna][input]) < 1e-6;
    }
    return same;
}

static block locate(const stf_decoder *decoder, size_t first, const uint32_t *cells) {
    block result = {0};
    vuint y[2];
    for (size_t row = 0; row < 2; row++) {
        y[row] = vlocate(decoder->frame, first, cells[row], decoder->params.rx).offset.all;
        result.y[row] = y[row][0];
        result.h[row] =
            vlocate(decoder->frame, first, cells[row], 2 * decoder->params.rx).offset.lane[0];
    }
    /* Neighbours in the grid of one antenna are so in the channel only within an OFDM symbol. */
    const stf_frame *frame = decoder->frame;
    const vuint lane = (vuint)vlane_numbers();
    const uint32_t room[2] = {(uint32_t)frame->subcarriers -
                                  frame->cell_subcarrier[cells[0] * frame->padded_groups + first],
                              (uint32_t)frame->subcarriers -
                                  frame->cell_subcarrier[cells[1] * frame->padded_groups + first]};
    if (vall((y[0] == y[0][0] + lane) & (y[1] == y[1][0] + lane) & (lane < room[0]) &
             (lane < room[1])))
        result.layout = TWO_ROWS;
    else if (vall((y[0] == y[0][0] + 2 * lane) & (y[1] == y[0] + 1) & (2 * lane + 1 < room[0])))
        result.layout = PAIRS;
    return result;
}

stf_status stf_alamouti_plan(stf_alamouti *self, stf_decoder *decoder) {
    const stf_code *code = decoder->code;
    const stf_alphabet *axes = decoder->constellation->alphabets;
    self->decoder = decoder;
    if (code->tx != 2 || code->symbols != 2 || code->cells != 2 * code->copies ||
        code->stage_count != 1 || axes[0].step == 0 || axes[0].size != axes[1].size ||
        __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        return STF_OK;
    STF_ALLOCATE(&decoder->object.pool, self->cells, code->cells);
    for (uint32_t cell = (uint32_t)code->cells; cell-- > 0;) {
        uint32_t *rows = self->cells + 2 * (size_t)code->copy_of_cell[cell];
        rows[1] = rows[0];
        rows[0] = cell;
    }
    self->mirrored = is_alamouti(code, self->cells, true);
    for (size_t copy = 0; copy < code->copies; copy++)
        if (!is_alamouti(code, self->cells + 2 * copy, self->mirrored))
            return STF_OK;

    const size_t batches = decoder->frame->groups / STF_LANES;
    STF_ALLOCATE(&decoder->object.pool, self->blocks, batches * code->copies);
    for (size_t batch = 0, i = 0; batch < batches; batch++)
        for (size_t copy = 0; copy < code->copies; copy++)
            self->blocks[i++] = locate(decoder, batch * STF_LANES, self->cells + 2 * copy);
    /* The kernel adds the two rows' channels instead of averaging them, which doubles the combined
     * value and quadruples the gain. */
    self->threshold = axes[0].step * (float)axes[0].size / 4 * (float)M_SQRT1_2 / 2;
    self->applies = true;
    return STF_OK;
}

/* Shuffles within 128 bits are the cheap ones. Taking samples apart with them leaves the groups out
 * of order, which is mended once, in the sums. */
#define QUAD(lane) ((lane) / 4 * 4 + (lane) % 4 / 2 * STF_LANES)
#define REALS(lane) (QUAD(lane) + (lane) % 2 * 2)
#define IMAGINARIES(lane) (REALS(lane) + 1)
#define FIRSTS(lane) (QUAD(lane) + (lane) % 2)
#define SECONDS(lane) (FIRSTS(lane) + 2)
#define FROM_TWO_ROWS(group)                                                                       \
    ((group) % (STF_LANES / 2) / 2 * 4 + (group) / (STF_LANES / 2) * 2 + (group) % 2)
#define FROM_PAIRS(group) ((group) % (STF_LANES / 4) * 4 + (group) / (STF_LANES / 4))
#define SHUFFLE(a, b, pattern) __builtin_shufflevector(a, b, STF_EACH_LANE(pattern))

/* Both rows of one plane, each as two vectors of interleaved samples. */
typedef struct rows {
    vfloat low[2], high[2];
} rows;

STF_INLINE rows fetch(const stf_complex *plane, const uint32_t *first, const vplace *places,
                      arrangement layout) {
    const size_t half = STF_LANES / 2;
    const stf_complex *at = plane + first[0];
    if (layout == TWO_ROWS)
        return (rows){{vload(at), vload(plane + first[1])},
                      {vload(at + half), vload(plane + first[1] + half)}};
    if (layout == PAIRS) {
        const vfloat a = vload(at), b = vload(at + half), c = vload(at + 2 * half),
                     d = vload(at + 3 * half);
        return (rows){{SHUFFLE(a, b, FIRSTS), SHUFFLE(a, b, SECONDS)},
                      {SHUFFLE(c, d, FIRSTS), SHUFFLE(c, d, SECONDS)}};
    }
    const uint32_t *row0 = places[0].offset.lane, *row1 = places[1].offset.lane;
    return (rows){{vgather_half(plane, row0), vgather_half(plane, row1)},
                  {vgather_half(plane, row0 + half), vgather_half(plane, row1 + half)}};
}

STF_INLINE vcomplex split(vfloat low, vfloat high) {
    return (vcomplex){SHUFFLE(low, high, REALS), SHUFFLE(low, high, IMAGINARIES)};
}

typedef struct sums {
    vfloat part[4], gain; /* the combined parts of both symbols */
    vint changed;
} sums;

STF_INLINE vcomplex add_rows(rows h, bool only_flat, vint *changed) {
    if (only_flat)
        *changed |= ((vint)h.low[0] ^ (vint)h.low[1]) | ((vint)h.high[0] ^ (vint)h.high[1]);
    return split(h.low[0] + h.low[1], h.high[0] + h.high[1]);
}

/* s0 = h0* y0 + h1 y1*, and s1 = h1* y0 − h0 y1*. */
STF_INLINE void combine(const stf_alamouti *self, const stf_job *job, const block *where,
                        const vplace *places, arrangement layout, bool only_flat, sums *total) {
    const size_t n = self->decoder->frame->subcarriers;
    const stf_complex *grid = job->rx_grid, *channel = job->channel;
    vfloat s[5] = {0};
    for (size_t r = 0; r < self->decoder->params.rx; r++, grid += n, channel += 2 * n) {
        const rows y = fetch(grid, where->y, places, layout);
        const vcomplex y0 = split(y.low[0], y.high[0]), y1 = split(y.low[1], y.high[1]);
        const vcomplex h0 =
            add_rows(fetch(channel, where->h, places + 2, layout), only_flat, &total->changed);
        const vcomplex h1 =
            add_rows(fetch(channel + n, where->h, places + 2, layout), only_flat, &total->changed);
        s[0] += h0.re * y0.re + h0.im * y0.im + h1.re * y1.re + h1.im * y1.im;
        s[1] += h0.re * y0.im - h0.im * y0.re + h1.im * y1.re - h1.re * y1.im;
        s[2] += h1.re * y0.re + h1.im * y0.im - h0.re * y1.re - h0.im * y1.im;
        s[3] += h1.re * y0.im - h1.im * y0.re + h0.re * y1.im - h0.im * y1.re;
        s[4] += h0.re * h0.re + h0.im * h0.im + h1.re * h1.re + h1.im * h1.im;
    }
#pragma GCC unroll 5
    for (size_t i = 0; i < 5; i++)
        *(i < 4 ? &total->part[i] : &total->gain) +=
            layout == PAIRS ? SHUFFLE(s[i], s[i], FROM_PAIRS) : SHUFFLE(s[i], s[i], FROM_TWO_ROWS);
}

/* A group's 4 × axis_bits bytes are that many words, each built from four sign bits. */
STF_INLINE void write_bits(const sums *total, vfloat threshold, size_t axis_bits, uint8_t *bits) {
    vuint words[4] = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        vfloat value = total->part[i], fold = threshold;
#pragma GCC unroll 4
        for (size_t level = 0; level < axis_bits; level++, fold /= 2) {
            const size_t byte = i / 2 * 2 * axis_bits + 2 * level + i % 2;
            words[byte / 4] |= (vuint)(value < 0) & (1U << byte % 4 * 8);
            value = vfold(value, fold);
        }
    }
    if (axis_bits == 1)
        vstore(bits, (vfloat)words[0]);
    else if (axis_bits == 2) {
        vstore(bits, (vfloat)SHUFFLE(words[0], words[1], STF_ZIP_LOW));
        vstore(bits + sizeof(vuint), (vfloat)SHUFFLE(words[0], words[1], STF_ZIP_HIGH));
    } else
        for (size_t i = 0; i < STF_LANES * axis_bits; i++)
            memcpy(bits + 4 * i, &(uint32_t){words[i % axis_bits][i / axis_bits]}, 4);
}

STF_INLINE size_t run(const stf_alamouti *self, const stf_job *job, bool only_flat, size_t first) {
    const stf_frame *frame = self->decoder->frame;
    const size_t copies = frame->code->copies, rx = self->decoder->params.rx;
    const size_t axis_bits = self->decoder->constellation->bits / 2;
    const block *where = self->blocks + first / STF_LANES * copies;
    for (; first + STF_LANES <= frame->groups; first += STF_LANES) {
        sums total = {0};
        for (size_t copy = 0; copy < copies; copy++, where++) {
            vplace places[4];
            if (where->layout == TWO_ROWS)
                combine(self, job, where, places, TWO_ROWS, only_flat, &total);
            else if (where->layout == PAIRS)
                combine(self, job, where, places, PAIRS, only_flat, &total);
            else {
                for (size_t i = 0; i < 4; i++)
                    places[i] = vlocate(frame, first, self->cells[2 * copy + i % 2], rx << i / 2);
                combine(self, job, where, places, SCATTERED, only_flat, &total);
            }
        }
        /* Every sample reaches the first two parts, so a NaN or an infinity shows here. */
        const vint sound =
            vis_finite(total.part[0] + total.part[1] + total.part[2] + total.part[3] + total.gain) &
            (total.gain > STF_NO_GAIN) & (total.changed == 0);
        if (!vall(sound))
            break;
        if (self->mirrored)
            total.part[2] = -total.part[2];
        const vfloat threshold = total.gain * self->threshold;
        uint8_t *bits = job->bits + first * 4 * axis_bits;
        if (axis_bits == 1)
            write_bits(&total, threshold, 1, bits);
        else if (axis_bits == 2)
            write_bits(&total, threshold, 2, bits);
        else if (axis_bits == 3)
            write_bits(&total, threshold, 3, bits);
        else
            write_bits(&total, threshold, 4, bits);
    }
    return first;
}

size_t stf_alamouti_run(const stf_alamouti *self, const stf_job *job, bool only_flat,
                        size_t first) {
    if (!self->applies || job->bits == NULL)
        return first;
    return only_flat ? run(self, job, true, first) : run(self, job, false, first);
}
