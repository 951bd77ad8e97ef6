#include "decoder/tree.h"

#include <math.h>

/* How many leading units have no entry in the Gram matrix between any two dimensions. */
static size_t orthogonal_units(const stf_decoder *decoder, const stf_sparse *forms) {
    size_t count = 1;
    while (count < decoder->dimensions &&
           forms->start[stf_triangle(count)] == forms->start[stf_triangle(count) + count])
        count++;
    return count / stf_unit_width(decoder);
}

stf_status stf_tree_plan(stf_tree *self, stf_decoder *decoder, const stf_system *system) {
    stf_pool *pool = &decoder->object.pool;
    const stf_constellation *constellation = decoder->constellation;
    self->decoder = decoder;
    self->n = decoder->dimensions;
    self->vectors = (self->n + STF_LANES - 1) / STF_LANES;
    self->width = stf_unit_width(decoder);
    self->height = decoder->units;
    /* Pinning a single symbol to the bottom would cost more order than it saves work. */
    const size_t free_levels = orthogonal_units(decoder, &system->forms);
    self->free_levels = free_levels >= 2 * constellation->alphabet_count ? free_levels : 0;
    for (size_t a = 0; a < constellation->alphabet_count; a++) {
        const stf_alphabet *alphabet = &constellation->alphabets[a];
        for (size_t p = 0; p < alphabet->size; p++)
            self->peak[a] = fmaxf(self->peak[a], alphabet->x[p] * alphabet->x[p] +
                                                     alphabet->y[p] * alphabet->y[p]);
    }

    STF_ALLOCATE(pool, self->levels, self->height);
    for (size_t k = 0; k < self->height; k++)
        STF_ALLOCATE(pool, self->levels[k].penalties, constellation->alphabets[0].size);
    STF_ALLOCATE(pool, self->centres, (self->height + 1) * self->vectors);
    STF_ALLOCATE(pool, self->matrix, self->n * self->vectors);
    STF_ALLOCATE(pool, self->columns, self->n * self->vectors);
    STF_ALLOCATE(pool, self->factors, self->n * self->vectors);
    STF_ALLOCATE(pool, self->diagonal, self->vectors);
    STF_ALLOCATE(pool, self->inverses, self->n);
    STF_ALLOCATE(pool, self->target, self->vectors);
    STF_ALLOCATE(pool, self->closed, self->vectors);
    return STF_OK;
}

/* The MMSE ridge, within bounds: above the gain it would only flatten the tree, and a dimension
 * with no gain gets none, so that all its choices tie at zero and none is searched. */
void stf_tree_set_ridge(const stf_tree *self, stf_system *system) {
    const stf_decoder *decoder = self->decoder;
    for (size_t i = 0; i < self->n; i += self->width) {
        const size_t last = i + self->width - 1;
        const vfloat gain = vmax(vdiagonal(system->gram, i), vdiagonal(system->gram, last));
        const float power = (stf_power_of(decoder, i) + stf_power_of(decoder, last)) / 2;
        system->ridge[i] = system->ridge[last] =
            vmin(vmax(system->batch.noise / power, 10 * STF_LEAST_RIDGE * gain), gain);
    }
}

static void extract(stf_tree *self, const stf_system *system, size_t lane) {
    const size_t stride = self->vectors * STF_LANES;
    const float *entry = (const float *)system->gram + lane;
    float *matrix = (float *)self->matrix, *diagonal = (float *)self->diagonal;
    for (size_t i = 0; i < self->n; i++) {
        for (size_t j = 0; j <= i; j++, entry += STF_LANES)
            matrix[i * stride + j] = matrix[j * stride + i] = *entry;
        diagonal[i] = matrix[i * stride + i];
        ((float *)self->target)[i] = system->target[i][lane];
    }
    for (size_t v = 0; v < self->vectors; v++) {
        const vint i = vlane_numbers() + (int32_t)(v * STF_LANES);
        const vint starts_unit = (i < (int32_t)self->n) & ((i & (int32_t)(self->width - 1)) == 0);
        self->closed[v] = vselect(starts_unit, vsplat(1e-30F), vsplat(1e30F));
    }
}

/* The open dimension with the least pivot. Its number rides in the pivot's lowest bits. */
STF_INLINE size_t weakest(const stf_tree *self, size_t vectors) {
    vfloat least = vsplat(INFINITY);
    for (size_t v = 0; v < vectors; v++) {
        const vint key = (vint)vmax(self->diagonal[v], self->closed[v]) & -STF_MAX_DIMENSIONS;
        least = vmin(least, (vfloat)(key | (vlane_numbers() + (int32_t)(v * STF_LANES))));
    }
    return (size_t)(((vint)vleast(least))[0] & (STF_MAX_DIMENSIONS - 1));
}

/* Step k of L D Lᵀ, on dimension i. No row is moved: factors[k] is column k of L D in the
 * dimensions' own order, and columns[i] is row i of L in the steps' order. */
STF_INLINE float eliminate(stf_tree *self, size_t k, size_t i, float ridge, size_t vectors) {
    const float remaining = ((const float *)self->diagonal)[i];
    const float pivot = (remaining > 0 ? remaining : 0) + ridge;
    const float inverse = pivot > STF_NO_GAIN ? 1 / pivot : 0;
    const float centre = ((const float *)self->target)[i] * inverse;
    float *row = (float *)(self->columns + i * vectors);
    const float *earlier = (const float *)self->factors + i;
    for (size_t j = 0; j < k; j++)
        row[j] = earlier[j * vectors * STF_LANES] * self->inverses[j];
    self->inverses[k] = inverse;
    ((float *)stf_tree_centres(self, self->height))[k] = centre;

    for (size_t v = 0; v < vectors; v++) {
        vfloat sum = self->matrix[i * vectors + v], other = {0};
        size_t j = 0;
        for (; j + 1 < k; j += 2) {
            other += self->factors[j * vectors + v] * row[j];
            sum -= self->factors[(j + 1) * vectors + v] * row[j + 1];
        }
        sum -= other;
        if (j < k)
            sum -= self->factors[j * vectors + v] * row[j];
        const vint here = vlane_numbers() == (int32_t)i - (int32_t)(v * STF_LANES);
        self->closed[v] = vselect(here, vsplat(1e30F), self->closed[v]);
        /* Dimensions already taken drop out. */
        self->factors[k * vectors + v] = sum;
        self->diagonal[v] -= sum * sum * inverse;
        self->target[v] -= sum * centre;
    }
    return inverse != 0 ? pivot : 0;
}

STF_INLINE void factor(stf_tree *self, const stf_system *system, size_t lane, size_t vectors) {
    const size_t width = self->width;
    for (size_t k = 0; k < self->height; k++) {
        const size_t first = k < self->free_levels ? k * width : weakest(self, vectors);
        stf_level *level = &self->levels[k];
        level->unit = first >> (width - 1);
        level->alphabet = stf_alphabet_of(self->decoder, level->unit);
        level->ridge = system->ridge[first][lane];
        for (size_t part = 0; part < width; part++) {
            level->pivot[part] =
                eliminate(self, k * width + part, first + part, level->ridge, vectors);
            level->column[part] = self->columns + (first + part) * vectors;
        }
    }
}

void stf_tree_load(stf_tree *self, const stf_system *system, size_t lane) {
    self->n0 = 2 * system->batch.noise[lane];
    extract(self, system, lane);
    factor(self, system, lane, self->vectors);
}

void stf_tree_load_penalties(stf_tree *self, const stf_output *output, size_t lane) {
    const stf_constellation *constellation = self->decoder->constellation;
    for (size_t k = 0; k < self->height; k++) {
        const stf_level *level = &self->levels[k];
        const stf_alphabet *alphabet = level->alphabet;
        const float peak = self->peak[alphabet - constellation->alphabets];
        const vfloat *priors =
            output->priors + stf_symbol_of(self->decoder, level->unit) * constellation->bits;
        for (size_t p = 0; p < alphabet->size; p++) {
            const float x = alphabet->x[p], y = alphabet->y[p];
            float penalty = level->ridge * (peak - x * x - y * y);
            FOR_BITS (b, output->job->priors ? alphabet->mask : 0) {
                if ((alphabet->labels[p] >> b & 1) != (priors[b][lane] < 0))
                    penalty += self->n0 * fabsf(priors[b][lane]);
            }
            level->penalties[p] = penalty;
        }
    }
}

void stf_tree_store(const stf_tree *self, const uint32_t *path, stf_output *output, size_t lane) {
    for (size_t k = 0; k < self->height; k++) {
        const stf_level *level = &self->levels[k];
        int32_t *label =
            (int32_t *)&output->labels[stf_symbol_of(self->decoder, level->unit)] + lane;
        *label = (int32_t)(((uint32_t)*label & ~level->alphabet->mask) |
                           level->alphabet->labels[path[k]]);
    }
}
