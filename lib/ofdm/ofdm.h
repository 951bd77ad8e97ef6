/* What the modulator and the synchroniser both ask of a cyclic prefix. */
#ifndef STF_OFDM_OFDM_H
#define STF_OFDM_OFDM_H

#include <stfcode/ofdm.h>

stf_status stf_ofdm_check_sizes(size_t subcarriers, size_t prefix);

#endif
