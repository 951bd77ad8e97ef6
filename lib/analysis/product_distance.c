#include "analysis/algebra.h"
#include "analysis/walk.h"
#include "precoder/precoder.h"

typedef struct hunt {
    stf_objective objective;
    size_t size;
    double least; /* ln of the squared product */
} hunt;

/* The points are floats, so an output this far below the others is a zero. */
static const double least_share = 1e-13;

static double score(stf_objective *objective, const stf_cluster *cluster,
                    const stf_dcomplex *codeword) {
    (void)cluster;
    hunt *self = (hunt *)objective;
    const double zero = least_share * stf_energy(codeword, self->size);
    double logarithm = 0, product = 1;
    for (size_t k = 0; k < self->size; k++) {
        product *= stf_norm(codeword[k]) > zero ? stf_norm(codeword[k]) : 0;
        if (k % 8 == 7 || k + 1 == self->size) {
            logarithm += log(product);
            product = 1;
        }
    }
    objective->spent += objective->cost;
    self->least = logarithm < self->least ? logarithm : self->least;
    return logarithm;
}

stf_status stf_analyze_product_distance(const stf_precoder *precoder,
                                        const stf_constellation *constellation,
                                        const stf_analysis_params *params, double *distance,
                                        size_t *exact) {
    STF_REQUIRE(precoder);
    STF_REQUIRE(constellation);
    STF_REQUIRE(distance);
    STF_REQUIRE(exact);
    double work_limit;
    STF_TRY(stf_read_work_limit(params, &work_limit));
    stf_pool pool = {0};
    stf_space space;
    const stf_status status = stf_space_init(&space, &pool, &precoder->map, 1, constellation);
    if (status == STF_OK) {
        const double size = (double)precoder->size;
        hunt self = {{score, 3 * size, 0}, precoder->size, INFINITY};
        *exact = stf_minimise(&space, &self.objective, work_limit) || self.least == -INFINITY;
        *distance = exp((self.least - size * log(stf_norm(space.steps[0].steps[1].value))) / 2);
    }
    stf_pool_free(&pool);
    return status;
}
