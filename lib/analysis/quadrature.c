/* Craig's form of an error probability: noise leaves a point in a uniform direction, and goes
 * further than r with probability exp(−r²/N0). The midpoint rule sums over the directions. */
#include "analysis/laws.h"

#include "analysis/algebra.h"

enum {
    LINE_POINTS = 32, /* directions, over a quarter turn, towards a straight boundary */
    PLANE_RAYS = 1024 /* directions in a plane, where the boundary has corners */
};

static stf_status reserve(stf_quadrature *rule, stf_pool *pool, size_t capacity) {
    rule->count = 0;
    STF_ALLOCATE(pool, rule->scales, capacity);
    STF_ALLOCATE(pool, rule->weights, capacity);
    return STF_OK;
}

static void add_point(stf_quadrature *rule, double distance, double weight) {
    rule->scales[rule->count] = distance * distance;
    rule->weights[rule->count++] = weight;
}

static void add_boundary(stf_quadrature *rule, double distance, double weight, size_t points) {
    for (size_t i = 0; i < points; i++)
        add_point(rule, distance / sin(M_PI_2 * ((double)i + 0.5) / (double)points),
                  weight / (2 * (double)points));
}

stf_status stf_quadrature_pairwise(stf_quadrature *rule, stf_pool *pool, size_t count) {
    STF_TRY(reserve(rule, pool, count));
    add_boundary(rule, 0.5, 1, count);
    return STF_OK;
}

/* What crossing from the region of `from` into that of `to` adds to the mean wrong bits. */
static double added_bits(const stf_alphabet *alphabet, size_t sent, size_t from, size_t to) {
    const uint32_t *labels = alphabet->labels;
    return (__builtin_popcount(labels[sent] ^ labels[to]) -
            __builtin_popcount(labels[sent] ^ labels[from])) /
           (double)alphabet->size;
}

static void add_levels(stf_quadrature *rule, const stf_alphabet *alphabet, size_t sent) {
    for (size_t below = 0; below + 1 < alphabet->size; below++) {
        const double threshold = ((double)alphabet->x[below] + alphabet->x[below + 1]) / 2;
        const double upwards = added_bits(alphabet, sent, below, below + 1);
        add_boundary(rule, threshold - alphabet->x[sent], below >= sent ? upwards : -upwards,
                     LINE_POINTS);
    }
}

/* At r along the ray, point k is at a squared distance of r² − 2 r along[k] + square[k]. */
static void add_ray(stf_quadrature *rule, const stf_alphabet *alphabet, size_t sent, double angle) {
    const double x = cos(angle), y = sin(angle);
    double along = 0, square = 0;
    for (size_t nearest = sent;;) {
        size_t next = nearest;
        double reach = INFINITY, next_along = 0, next_square = 0;
        for (size_t k = 0; k < alphabet->size; k++) {
            const double dx = (double)alphabet->x[k] - alphabet->x[sent];
            const double dy = (double)alphabet->y[k] - alphabet->y[sent];
            const double k_along = dx * x + dy * y, k_square = dx * dx + dy * dy;
            if (k_along > along && (k_square - square) / (2 * (k_along - along)) < reach) {
                reach = (k_square - square) / (2 * (k_along - along));
                next = k;
                next_along = k_along;
                next_square = k_square;
            }
        }
        if (next == nearest)
            return;
        add_point(rule, reach, added_bits(alphabet, sent, nearest, next) / PLANE_RAYS);
        nearest = next;
        along = next_along;
        square = next_square;
    }
}

size_t stf_quadrature_alphabet_size(const stf_alphabet *alphabet) {
    const size_t directions = alphabet->dimensions == 1 ? LINE_POINTS : PLANE_RAYS;
    return alphabet->size * (alphabet->size - 1) * directions;
}

stf_status stf_quadrature_alphabet(stf_quadrature *rule, stf_pool *pool,
                                   const stf_alphabet *alphabet) {
    STF_TRY(reserve(rule, pool, stf_quadrature_alphabet_size(alphabet)));
    for (size_t sent = 0; sent < alphabet->size; sent++) {
        if (alphabet->dimensions == 1)
            add_levels(rule, alphabet, sent);
        for (size_t ray = 0; ray < PLANE_RAYS && alphabet->dimensions == 2; ray++)
            add_ray(rule, alphabet, sent, 2 * M_PI * ((double)ray + 0.5) / PLANE_RAYS);
    }
    return STF_OK;
}
