/** @file
 * Space-time-frequency codes.
 *
 * A code maps a *group* of symbols, linearly over the reals, onto a *box* of cells: `slots` OFDM
 * symbols × `runs` places in frequency × `width` adjacent subcarriers. A cell is one subcarrier of
 * one OFDM symbol. The mean power of a cell, summed over antennas, is 1.
 */
#ifndef STFCODE_CODE_H
#define STFCODE_CODE_H

#include <stfcode/precoder.h>
#include <stfcode/stbc.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A code. A description. */
typedef struct stf_code stf_code;

/** The ways to fill a box, each with the options it takes. */
typedef enum stf_family {
    STF_FAMILY_UNCODED = 0,        /**< A symbol per antenna: tx. */
    STF_FAMILY_PRECODED_OSTBC = 1, /**< Precoded block codes: stbc, spread, blocks, precoder. */
    STF_FAMILY_REPEATED_OSTBC = 2, /**< A block code along time, repeated: stbc, spread. */
    STF_FAMILY_REPEATED_SFBC = 3,  /**< A block code along frequency, repeated: stbc, spread. */
    STF_FAMILY_ROW_REPEATED = 4,   /**< Each row on adjacent subcarriers: stbc, spread. */
    STF_FAMILY_DIAGONAL = 5,       /**< One antenna a cell: tx, spread, blocks, precoder. */
    STF_FAMILY_THREADED = 6,       /**< tx symbols a cell: tx, spread, blocks, precoder. */
    STF_FAMILY_DLD = 7,            /**< Two dispersion stages: tx, spread, blocks, both stages. */
    STF_FAMILY_LD = 8,             /**< One joint stage: tx, spread, blocks, first_stage. */
    STF_FAMILY_MIMO_LDC = 9        /**< A stage per antenna: tx, spread, blocks, first_stage. */
} stf_family;

/** The name of a family, such as "repeated-sfbc"; NULL past the last. */
STF_API const char *stf_family_name(stf_family family);

/** Options of a code. One that the family does not take must be zero, or 1 if it is a count. */
typedef struct stf_code_params {
    size_t size;          /**< sizeof(stf_code_params). */
    const stf_stbc *stbc; /**< The block code. Default: Alamouti for 2 antennas, else max-rate. */
    size_t tx;            /**< Transmit antennas. Default: the block code's, or 2. */
    size_t spread;        /**< Places in frequency (the papers' L, Γ and N_F). Default 1. */
    size_t blocks;        /**< OFDM symbols (the papers' K, T and M_b). Default 1. */
    /** Replaces the family's precoder: Vandermonde, or Θ for threaded codes. */
    const stf_precoder *precoder;
    /** The time × frequency dispersion code: blocks × spread, or blocks × (spread·tx) for ld. It
     * may have fewer symbols than cells. Default: the uniform code at full rate. */
    const stf_stbc *first_stage;
    /** The time × space dispersion code of dld: blocks × tx, at full rate. Default: uniform. */
    const stf_stbc *second_stage;
} stf_code_params;

/** Creates a code of one family. */
STF_API stf_status stf_code_create(stf_code **code, stf_family family,
                                   const stf_code_params *params);

/** Releases a code. */
STF_API void stf_code_destroy(stf_code *code);

/** Transmit antennas. */
STF_API size_t stf_code_tx(const stf_code *code);

/** The symbols in a group. */
STF_API size_t stf_code_symbols(const stf_code *code);

/** The OFDM symbols of the box. */
STF_API size_t stf_code_slots(const stf_code *code);

/** The box's places in frequency. */
STF_API size_t stf_code_runs(const stf_code *code);

/** The adjacent subcarriers of each run. */
STF_API size_t stf_code_width(const stf_code *code);

/** Encodes one group in double precision, `symbols[symbols]` to `box[slots][runs][width][tx]`.
 * This is for study; stf_frame_encode() is the fast way to send. */
STF_API stf_status stf_code_encode(const stf_code *code, const stf_dcomplex *symbols,
                                   stf_dcomplex *box);

#ifdef __cplusplus
}
#endif

#endif
