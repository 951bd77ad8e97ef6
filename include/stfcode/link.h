/** @file
 * A whole simulated link: random bits, encoding, fading, noise, decoding and counting.
 *
 * A frame's bits, fading and noise depend on the seed and the frame's number alone. So any split
 * of the frames over threads, machines or runs adds up to the same counts on one instruction set.
 */
#ifndef STFCODE_LINK_H
#define STFCODE_LINK_H

#include <stfcode/channel.h>
#include <stfcode/decoder.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A link. A worker: make one for each thread, from the same descriptions. */
typedef struct stf_link stf_link;

/** What the receiver knows of the channel. Estimates need a frame with pilots. */
typedef enum stf_csi {
    STF_CSI_PERFECT = 0, /**< The true response of every cell, and N0. */
    STF_CSI_LS = 1,      /**< Least squares at the pilots, with straight lines between them. */
    STF_CSI_LMMSE = 2    /**< LMMSE from the pilots, given the longest delay and the Doppler. */
} stf_csi;

/** The name of a kind of knowledge, such as "lmmse"; NULL past the last. */
STF_API const char *stf_csi_name(stf_csi csi);

/** Where the channel acts. */
typedef enum stf_domain {
    STF_DOMAIN_GRID = 0,   /**< On each cell alone, y = H x + n: the papers' model, and fast. */
    STF_DOMAIN_SAMPLES = 1 /**< On OFDM samples, where long delays and Doppler cause leakage. */
} stf_domain;

/** The name of a domain, such as "grid"; NULL past the last. */
STF_API const char *stf_domain_name(stf_domain domain);

/** Options of a link. */
typedef struct stf_link_params {
    size_t size;   /**< sizeof(stf_link_params). */
    uint64_t seed; /**< Of the bits, the fading and the noise. */
    /** The decoder's options, which are copied. Their `rx` is 0 or the channel model's. */
    const stf_decoder_params *decoder;
    stf_csi csi;       /**< Default: perfect. */
    stf_domain domain; /**< Default: grid. */
} stf_link_params;

/** What frames added up to. Start with `{STF_PARAMS(stf_link_counts)}`. */
typedef struct stf_link_counts {
    size_t size;             /**< sizeof(stf_link_counts). */
    uint64_t frames;         /**< Frames sent. */
    uint64_t frame_errors;   /**< Frames with a wrong bit. */
    uint64_t symbols;        /**< Constellation symbols sent. */
    uint64_t symbol_errors;  /**< Symbols with a wrong bit. */
    uint64_t bits;           /**< Bits sent. */
    uint64_t bit_errors;     /**< Wrong bits. */
    uint64_t squares_low;    /**< Σ (a frame's wrong bits)², a 128-bit sum: its low half. */
    uint64_t squares_high;   /**< Its high half. */
    uint64_t limited_groups; /**< Groups whose search stopped at the decoder's work limit. */
} stf_link_counts;

/** Creates a link. The model gives the receive antennas, and must have the code's `tx`. */
STF_API stf_status stf_link_create(stf_link **link, const stf_frame *frame,
                                   const stf_constellation *constellation,
                                   const stf_channel_model *model, stf_algorithm algorithm,
                                   const stf_link_params *params);

/** Releases a link. */
STF_API void stf_link_destroy(stf_link *link);

/** The bits in a frame. */
STF_API size_t stf_link_bits(const stf_link *link);

/** The bits that a used cell carries, b. Eb/N0 = SNR/b, or SNR − 10 log10 b in dB: guards, empty
 * cells, pilots and the prefix are not charged. */
STF_API double stf_link_bits_per_cell(const stf_link *link);

/** Runs the frames numbered `first` to `first + count − 1`, and adds them to `counts`, which a
 * failure leaves as it was. `snr_db`, from −300 to 300, is 1/N0 at each receive antenna. */
STF_API stf_status stf_link_run(stf_link *link, double snr_db, uint64_t first, uint64_t count,
                                stf_link_counts *counts);

/** Adds `part`, such as another thread's counts, to `total`. */
STF_API stf_status stf_link_counts_add(const stf_link_counts *part, stf_link_counts *total);

/** Writes the ends of a 95% confidence interval for the bit error rate.
 *
 * Errors come in bursts, so the independent trials are the frames, and the width follows from how
 * their counts scatter. Few frames, or few frames in error, widen it. Without any error it reaches
 * up to about 3.7/frames, as nothing is known of a burst's size; below two frames it is [0, 1]. */
STF_API stf_status stf_link_counts_interval(const stf_link_counts *counts, double *low,
                                            double *high);

#ifdef __cplusplus
}
#endif

#endif
