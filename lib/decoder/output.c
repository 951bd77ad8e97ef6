#include "decoder/output.h"

#include "core/bounds.h"

#include <math.h>

stf_status stf_output_plan(stf_output *self, stf_decoder *decoder) {
    self->decoder = decoder;
    STF_ALLOCATE(&decoder->object.pool, self->priors, decoder->group_bits);
    STF_ALLOCATE(&decoder->object.pool, self->labels, decoder->code->symbols);
    STF_ALLOCATE(&decoder->object.pool, self->llrs, decoder->group_bits);
    return STF_OK;
}

void stf_output_begin(stf_output *self, const stf_job *job, size_t first) {
    self->job = job;
    self->first = first;
    if (job->priors == NULL)
        return;
    const size_t bits = self->decoder->group_bits;
    const vuint group = vgroups(self->decoder->frame, first);
    for (size_t b = 0; b < bits; b++) {
        vfloat prior = {0};
        for (int lane = 0; lane < STF_LANES; lane++)
            prior[lane] = job->priors[group[lane] * bits + b];
        self->priors[b] = vmin(vmax(prior, vsplat(-STF_MAX_PRIOR)), vsplat(STF_MAX_PRIOR));
    }
}

static void write_llrs(const stf_output *self, size_t lanes) {
    const size_t bits = self->decoder->group_bits;
    const float clip = (float)self->decoder->params.llr_clip;
    float *llrs = self->job->llrs + self->first * bits;
    for (size_t b = 0; b < bits; b++) {
        const vfloat prior = self->job->priors ? self->priors[b] : vsplat(0);
        const vfloat llr = vmin(vmax(self->llrs[b], prior - clip), prior + clip);
        for (size_t lane = 0; lane < lanes; lane++)
            llrs[lane * bits + b] = llr[lane];
    }
}

/* Four bits, one in each byte: the multiplication makes a shifted copy for each. */
STF_INLINE uint32_t spread_bits(uint32_t label) {
    const uint32_t bytes = (label & 15) * 0x00204081 & 0x01010101;
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? bytes : __builtin_bswap32(bytes);
}

STF_INLINE void write_bits_of_width(const stf_output *self, size_t lanes, size_t width) {
    const size_t symbols = self->decoder->code->symbols;
    const vint *labels = self->labels;
    uint8_t *bits = self->job->bits + self->first * symbols * width;
    for (size_t lane = 0; lane < lanes; lane++) {
        for (size_t s = 0; s < symbols; s++, bits += width) {
            const uint32_t label = (uint32_t)labels[s][lane];
            const uint32_t bytes[] = {spread_bits(label), spread_bits(label >> 4),
                                      spread_bits(label >> 8)};
            memcpy(bits, bytes, width);
        }
    }
}

static void write_bits(const stf_output *self, size_t lanes) {
    const size_t width = self->decoder->constellation->bits;
    if (width == 1)
        write_bits_of_width(self, lanes, 1);
    else if (width == 2)
        write_bits_of_width(self, lanes, 2);
    else if (width == 4)
        write_bits_of_width(self, lanes, 4);
    else
        write_bits_of_width(self, lanes, width);
}

static void write_symbols(const stf_output *self, size_t lanes) {
    const size_t count = self->decoder->code->symbols;
    stf_complex *symbols = self->job->symbols + self->first * count;
    for (size_t lane = 0; lane < lanes; lane++)
        for (size_t s = 0; s < count; s++)
            *symbols++ = self->decoder->constellation->points[self->labels[s][lane]];
}

void stf_output_write(const stf_output *self) {
    const size_t lanes = stf_lanes_from(self->decoder, self->first);
    if (self->job->llrs != NULL)
        write_llrs(self, lanes);
    else if (self->job->bits != NULL)
        write_bits(self, lanes);
    else
        write_symbols(self, lanes);
}

static void slice_axes(stf_output *self, const stf_belief *estimates) {
    const stf_constellation *constellation = self->decoder->constellation;
    const size_t axes = constellation->alphabet_count, symbols = self->decoder->code->symbols;
    vint *labels = self->labels;
    for (size_t axis = 0; axis < axes; axis++) {
        const stf_alphabet alphabet = constellation->alphabets[axis];
        const float outermost = alphabet.step * (float)alphabet.size / 4;
        for (size_t s = 0; s < symbols; s++) {
            vfloat value = estimates[s * axes + axis].mean, threshold = vsplat(outermost);
            vint label = axis > 0 ? labels[s] : vsplat_int(0);
            FOR_BITS (b, alphabet.mask) {
                label |= (value < 0) & vsplat_int(1 << b);
                value = vfold(value, threshold);
                threshold /= 2;
            }
            labels[s] = label;
        }
    }
}

static vint likeliest_label(const stf_output *self, size_t unit, const stf_belief *estimate) {
    const stf_alphabet *alphabet = stf_alphabet_of(self->decoder, unit);
    vfloat least = vsplat(INFINITY);
    vint label = {0};
    for (size_t p = 0; p < alphabet->size; p++) {
        const vfloat cost = vpoint_cost(self, unit, p, estimate);
        label = vselect_int(cost < least, vsplat_int((int32_t)alphabet->labels[p]), label);
        least = vmin(cost, least);
    }
    return label;
}

static void max_log(const stf_output *self, size_t unit, const stf_belief *estimate, vfloat *llrs) {
    const stf_alphabet *alphabet = stf_alphabet_of(self->decoder, unit);
    vfloat least[STF_MAX_SYMBOL_BITS][2];
    FOR_BITS (b, alphabet->mask)
        least[b][0] = least[b][1] = vsplat(INFINITY);
    for (size_t p = 0; p < alphabet->size; p++) {
        const vfloat cost = vpoint_cost(self, unit, p, estimate);
        FOR_BITS (b, alphabet->mask) {
            vfloat *side = &least[b][alphabet->labels[p] >> b & 1];
            *side = vmin(cost, *side);
        }
    }
    FOR_BITS (b, alphabet->mask) {
        llrs[b] = least[b][1] - least[b][0];
    }
}

void stf_output_decide(stf_output *self, const stf_belief *estimates) {
    const stf_decoder *decoder = self->decoder;
    const size_t width = stf_unit_width(decoder), bits = decoder->constellation->bits;
    if (self->job->llrs != NULL)
        for (size_t unit = 0; unit < decoder->units; unit++)
            max_log(self, unit, estimates + unit * width,
                    self->llrs + stf_symbol_of(decoder, unit) * bits);
    else if (stf_output_weighs(self)) /* one alphabet a symbol */
        for (size_t unit = 0; unit < decoder->units; unit++)
            self->labels[unit] = likeliest_label(self, unit, estimates + unit * width);
    else
        slice_axes(self, estimates);
    stf_output_write(self);
}
