/* Which units a channel can mix. What the receiver sees of two inputs has an inner product that is
 * a polynomial in the channel, so it is zero on all channels if it is zero on random ones. */
#include "analysis/algebra.h"
#include "analysis/space.h"

enum {
    CHANNELS = 2
};

/* Wide enough for matrices that were stored in single precision. */
static const double tolerance = 1e-6;

/* What arrives of each real input of the map, on the random channels: [inputs][length]. */
typedef struct arrivals {
    size_t length;
    stf_dcomplex *signals;
    double *energies;
} arrivals;

static stf_status send_inputs(stf_space *space, stf_pool *pool, const size_t *twin,
                              arrivals *seen) {
    const size_t tx = space->tx, cells = space->outputs / tx, inputs = space->map->columns;
    stf_dcomplex *h;
    seen->length = CHANNELS * cells;
    STF_ALLOCATE(pool, h, space->outputs);
    STF_ALLOCATE(pool, seen->signals, inputs * seen->length);
    STF_ALLOCATE(pool, seen->energies, inputs);
    for (size_t channel = 0; channel < CHANNELS; channel++) {
        for (size_t output = 0; output < space->outputs; output++) {
            const size_t cell = output / tx;
            const double real = stf_space_draw(space) - 0.5;
            h[output] = twin[cell] < cell ? h[twin[cell] * tx + output % tx]
                                          : stf_from_parts(real, stf_space_draw(space) - 0.5);
            for (size_t input = 0; input < inputs; input++)
                seen->signals[input * seen->length + channel * cells + cell] +=
                    h[output] * stf_matrix_response(space->map, output, input);
        }
    }
    for (size_t input = 0; input < inputs; input++)
        seen->energies[input] = stf_energy(seen->signals + input * seen->length, seen->length);
    return STF_OK;
}

static bool inputs_mix(const arrivals *seen, size_t a, size_t b) {
    const stf_dcomplex inner =
        stf_inner(seen->signals + a * seen->length, seen->signals + b * seen->length, seen->length);
    return fabs(creal(inner)) > tolerance * sqrt(seen->energies[a] * seen->energies[b]);
}

static size_t first_input(const stf_space *space, size_t unit) {
    return 2 * (unit / space->axes) + unit % space->axes;
}

static bool units_mix(const stf_space *space, const arrivals *seen, size_t a, size_t b) {
    const size_t parts = space->constellation->alphabets[0].dimensions;
    for (size_t i = 0; i < parts * parts; i++)
        if (inputs_mix(seen, first_input(space, a) + i / parts, first_input(space, b) + i % parts))
            return true;
    return false;
}

static bool is_round(const stf_space *space, const arrivals *seen, size_t unit) {
    const size_t input = first_input(space, unit);
    return space->constellation->alphabets[0].dimensions == 1 ||
           (!inputs_mix(seen, input, input + 1) &&
            fabs(seen->energies[input + 1] / seen->energies[input] - 1) < tolerance);
}

/* Gives each unit the number, from 1, of its connected component. */
static void label_units(stf_space *space, const arrivals *seen, size_t *labels) {
    uint32_t *queue = space->cluster_units;
    space->cluster_count = 0;
    for (uint32_t root = 0, head = 0, tail = 0; root < space->units; root++) {
        if (labels[root] != 0)
            continue;
        labels[root] = ++space->cluster_count;
        for (queue[tail++] = root; head < tail; head++) {
            for (uint32_t unit = root + 1; unit < space->units; unit++) {
                if (labels[unit] == 0 && units_mix(space, seen, queue[head], unit)) {
                    labels[unit] = labels[root];
                    queue[tail++] = unit;
                }
            }
        }
    }
}

stf_status stf_space_split(stf_space *space, stf_pool *pool, const size_t *twin) {
    arrivals seen;
    size_t *labels;
    STF_TRY(send_inputs(space, pool, twin, &seen));
    STF_ALLOCATE(pool, labels, space->units);
    label_units(space, &seen, labels);
    uint32_t *next = space->cluster_units;
    for (size_t c = 0; c < space->cluster_count; c++) {
        const uint32_t *first = next;
        for (uint32_t unit = 0; unit < space->units; unit++)
            if (labels[unit] == c + 1)
                *next++ = unit;
        space->clusters[c] = (stf_cluster){(size_t)(next - first), first};
    }
    space->orthogonal = space->cluster_count == space->units;
    for (size_t unit = 0; unit < space->units; unit++) {
        space->orthogonal &= is_round(space, &seen, unit);
        /* A quarter turn must stay within its cluster. */
        space->quarter_turn &= labels[unit] == labels[unit - unit % space->axes];
    }
    return STF_OK;
}
