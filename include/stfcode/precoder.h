/** @file
 * Square matrices that mix symbols before a code spreads them, so that each symbol takes every
 * path.
 */
#ifndef STFCODE_PRECODER_H
#define STFCODE_PRECODER_H

#include <stfcode/core.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A full-rank n×n matrix, scaled so that its outputs have unit mean power. A description. */
typedef struct stf_precoder stf_precoder;

/** The built-in precoders, each for any size. */
typedef enum stf_precoder_kind {
    STF_PRECODER_VANDERMONDE = 0, /**< V[k][i] = θ_k^i/√n: unitary and fully diverse. */
    STF_PRECODER_DFT = 1          /**< Θ: equal to V for powers of two, else not unitary. */
} stf_precoder_kind;

/** The name of a kind, such as "vandermonde"; NULL past the last. */
STF_API const char *stf_precoder_kind_name(stf_precoder_kind kind);

/** Creates a built-in precoder of `size` symbols. */
STF_API stf_status stf_precoder_create(stf_precoder **precoder, stf_precoder_kind kind,
                                       size_t size);

/** Creates the 2×2 plane rotation [cos −sin; sin cos] by `angle` radians. */
STF_API stf_status stf_precoder_create_rotation(stf_precoder **precoder, double angle);

/** Creates a precoder from `matrix[size][size]`, which must have full rank. */
STF_API stf_status stf_precoder_create_custom(stf_precoder **precoder, const stf_dcomplex *matrix,
                                              size_t size);

/** Releases a precoder. */
STF_API void stf_precoder_destroy(stf_precoder *precoder);

/** The number of symbols it mixes, n. */
STF_API size_t stf_precoder_size(const stf_precoder *precoder);

/** Copies the scaled matrix to `matrix[size][size]`. */
STF_API stf_status stf_precoder_matrix(const stf_precoder *precoder, stf_dcomplex *matrix);

#ifdef __cplusplus
}
#endif

#endif
