#include "analysis/space.h"

#include "analysis/algebra.h"
#include "core/sizes.h"

#include <string.h>

enum {
    MOST_STEPS = 4096
};

/* Points are floats, so equal steps between different ones agree only this far. */
static const double same_step = 5e-7;

/* The first place whose step is at least this long. */
static size_t place_of(const stf_steps *list, double length) {
    size_t low = 1, high = list->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (sqrt(stf_norm(list->steps[middle].value)) < length)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Adds a pair of points. Returns false if the list is full, and so has lost a step. */
static bool add_pair(stf_steps *list, stf_step pair) {
    const double length = sqrt(stf_norm(pair.value));
    const size_t end = place_of(list, length + same_step);
    for (size_t i = end; i-- > 1 && stf_norm(list->steps[i].value) >= pow(length - same_step, 2);) {
        if (stf_norm(list->steps[i].value - pair.value) < same_step * same_step) {
            list->steps[i].share += pair.share;
            list->steps[i].bits += pair.bits;
            return true;
        }
    }
    const size_t place = place_of(list, length);
    memmove(list->steps + place + 1, list->steps + place, (list->count - place) * sizeof pair);
    list->steps[place] = pair;
    if (list->count == MOST_STEPS)
        return false;
    list->count++;
    return true;
}

static stf_status list_steps(stf_space *self, stf_pool *pool, size_t axis) {
    const stf_alphabet *alphabet = &self->constellation->alphabets[axis];
    const double share = 1 / (double)alphabet->size;
    stf_steps *list = &self->steps[axis];
    STF_ALLOCATE(pool, list->steps, stf_min(alphabet->size * alphabet->size, MOST_STEPS) + 1);
    list->steps[list->count++] = (stf_step){0, 1, 0};
    for (size_t i = 0; i < alphabet->size; i++) {
        for (size_t k = 0; k < alphabet->size; k++) {
            const double x = (double)alphabet->x[i] - alphabet->x[k];
            const double y = (double)alphabet->y[i] - alphabet->y[k];
            const bool too_long = !self->all_steps && list->count == MOST_STEPS &&
                                  x * x + y * y > stf_norm(list->steps[MOST_STEPS - 1].value);
            if (i == k || too_long)
                continue;
            const int bits = __builtin_popcount(alphabet->labels[i] ^ alphabet->labels[k]);
            const stf_dcomplex value = axis == 0 ? stf_from_parts(x, y) : stf_from_parts(0, x);
            self->all_steps &= add_pair(list, (stf_step){value, share, share * bits});
        }
    }
    return STF_OK;
}

/* Whether turning every symbol by j turns all that a cell sends by `turn`. */
static bool turns_cell(const stf_space *self, size_t cell, stf_dcomplex turn) {
    for (size_t output = cell * self->tx; output < (cell + 1) * self->tx; output++)
        for (size_t column = 0; column < self->map->columns; column += 2)
            if (stf_norm(turn * stf_matrix_response(self->map, output, column) -
                         stf_matrix_response(self->map, output, column + 1)) > 1e-24)
                return false;
    return true;
}

/* Square QAM has the symmetry. A code keeps it if each cell is linear in the symbols or in their
 * conjugates, as a phase on a whole cell changes no distance. */
static bool has_quarter_turn(const stf_space *self) {
    bool has = self->axes == 2 && self->steps[0].count == self->steps[1].count;
    for (size_t cell = 0; has && cell < self->outputs / self->tx; cell++)
        has = turns_cell(self, cell, I) || turns_cell(self, cell, -I);
    return has;
}

stf_status stf_space_init(stf_space *space, stf_pool *pool, const stf_matrix *map, size_t tx,
                          const stf_constellation *constellation) {
    *space = (stf_space){.map = map,
                         .constellation = constellation,
                         .tx = tx,
                         .outputs = map->rows / 2,
                         .axes = constellation->alphabet_count,
                         .units = map->columns / 2 * constellation->alphabet_count,
                         .all_steps = true,
                         .cluster_count = 1,
                         .stream.purpose = STF_PURPOSE_SEARCH};
    STF_TRY(stf_random_choose(&space->random));
    for (size_t axis = 0; axis < space->axes; axis++)
        STF_TRY(list_steps(space, pool, axis));
    space->quarter_turn = has_quarter_turn(space);
    STF_ALLOCATE(pool, space->clusters, space->units);
    STF_ALLOCATE(pool, space->cluster_units, space->units);
    STF_ALLOCATE(pool, space->choice, space->units);
    STF_ALLOCATE(pool, space->sums,
                 (stf_min(space->units, STF_MOST_ENUMERATED_UNITS) + 1) * space->outputs);
    for (uint32_t unit = 0; unit < space->units; unit++)
        space->cluster_units[unit] = unit;
    space->clusters[0] = (stf_cluster){space->units, space->cluster_units};
    return STF_OK;
}

double stf_space_draw(stf_space *space) {
    if (space->words_left == 0) {
        space->random->words(&space->stream, STF_RANDOM_BLOCK, space->words);
        space->words_left = STF_RANDOM_BLOCK;
    }
    return space->words[--space->words_left] * 0x1p-32;
}

void stf_space_add(const stf_space *space, size_t unit, stf_dcomplex value,
                   const stf_dcomplex *from, stf_dcomplex *to) {
    const size_t columns = space->map->columns;
    const double *real = stf_at(space->map, 0, 2 * (unit / space->axes));
    for (size_t output = 0; output < space->outputs; output++, real += 2 * columns) {
        const double *imaginary = real + columns;
        to[output] = from[output] + creal(value) * stf_from_parts(real[0], imaginary[0]) +
                     cimag(value) * stf_from_parts(real[1], imaginary[1]);
    }
}

const stf_dcomplex *stf_space_codeword(stf_space *space, const stf_cluster *cluster) {
    memset(space->sums, 0, space->outputs * sizeof *space->sums);
    for (size_t i = 0; i < cluster->count; i++) {
        const size_t unit = cluster->units[i];
        if (space->choice[i] != 0)
            stf_space_add(space, unit, stf_steps_of(space, unit)->steps[space->choice[i]].value,
                          space->sums, space->sums);
    }
    return space->sums;
}

double stf_space_bits(const stf_space *space, const stf_cluster *cluster) {
    double share = 1, bits = 0;
    for (size_t i = 0; i < cluster->count; i++) {
        const stf_step *step = &stf_steps_of(space, cluster->units[i])->steps[space->choice[i]];
        bits = bits * step->share + share * step->bits;
        share *= step->share;
    }
    return bits;
}

size_t stf_space_joint_bits(const stf_space *space) {
    size_t most = 0;
    for (size_t c = 0; c < space->cluster_count; c++) {
        size_t bits = 0;
        for (size_t i = 0; i < space->clusters[c].count; i++) {
            const size_t axis = space->clusters[c].units[i] % space->axes;
            bits += (size_t)__builtin_popcount(space->constellation->alphabets[axis].mask);
        }
        most = stf_max(most, bits);
    }
    return most;
}
