/** @file
 * What every module shares: samples, statuses, messages and the rules of the API.
 *
 * - A call that can fail returns a ::stf_status, and stf_error_message() says why it did.
 * - `stf_X_create` validates, plans and allocates. It writes the handle through its first
 *   argument, or NULL on failure. Running allocates nothing. `stf_X_destroy` takes NULL.
 * - A handle keeps what it needs of its inputs, so handles may be destroyed in any order, and
 *   arrays passed to `create` may be freed when it returns.
 * - Arguments come as: the handle, then inputs, then outputs. Buffers are the caller's, need only
 *   their natural alignment and must not overlap. After a failure, outputs hold nothing of use.
 * - A *description* is immutable, and any number of threads may use it at once. A *worker*
 *   belongs to one thread at a time.
 * - A function that returns a size or a property returns 0 for a NULL handle.
 * - Option structs start with their size, and zero in any other field asks for its default. A
 *   NULL struct asks for all defaults.
 */
#ifndef STFCODE_CORE_H
#define STFCODE_CORE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> stf_complex;
typedef std::complex<double> stf_dcomplex;
extern "C" {
#else
/** A sample: two floats, the real part first. `std::complex<float>` in C++. */
typedef float _Complex stf_complex;
/** A coefficient given at design time: two doubles. `std::complex<double>` in C++. */
typedef double _Complex stf_dcomplex;
#endif

#if defined(__GNUC__)
/** Marks what the shared library exports. */
#define STF_API __attribute__((visibility("default")))
#else
#define STF_API
#endif

/** Starts the initialiser of an option struct: `{STF_PARAMS(stf_decoder_params), .rx = 2}`. */
#define STF_PARAMS(type) .size = sizeof(type)

/** How a call ended. */
typedef enum stf_status {
    STF_OK = 0,                /**< It worked. */
    STF_ERROR_ARGUMENT = 1,    /**< An argument breaks a rule. */
    STF_ERROR_UNSUPPORTED = 2, /**< The arguments are valid, but not together. */
    STF_ERROR_LIMIT = 3,       /**< A size is beyond the library's limits. */
    STF_ERROR_MEMORY = 4,      /**< Memory ran out. */
    STF_ERROR_NOT_FINITE = 5,  /**< An input holds a NaN or an infinity. */
    STF_ERROR_NUMERIC = 6      /**< A factorisation did not converge. */
} stf_status;

/** Why this thread's last failing call failed: the argument, its value and the rule. The library
 * owns the text, which lasts until the thread's next failure. Empty before the first. */
STF_API const char *stf_error_message(void);

/** The version of the running library, such as "1.0.0". */
STF_API const char *stf_version(void);

/** The instruction set that new handles use: "baseline", "avx2" or "avx512". It is the best the
 * processor has, capped by the environment variable `STFCODE_SIMD`. If that holds any other word,
 * this returns NULL with a message, and handles that run kernels cannot be created. */
STF_API const char *stf_simd_name(void);

#ifdef __cplusplus
}
#endif

#endif
