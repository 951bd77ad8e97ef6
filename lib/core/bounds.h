/* The largest sizes that the library accepts. docs/limits.md states them for users. */
#ifndef STF_CORE_BOUNDS_H
#define STF_CORE_BOUNDS_H

enum {
    STF_MAX_ANTENNAS = 64,
    STF_MAX_SUBCARRIERS = 65536,
    STF_MAX_DURATION = 65536, /* OFDM symbols in a frame */
    STF_MAX_PATHS = 1024,
    STF_MAX_SYMBOL_BITS = 12,
    STF_MAX_GROUP_SYMBOLS = 1024,    /* also between the stages of a code */
    STF_MAX_CODE_ENTRIES = 1 << 20,  /* a group's symbols × its cells × tx */
    STF_MAX_FRAME_SAMPLES = 1 << 24, /* a frame's cells × tx × rx: 128 MiB of channel */
    STF_MAX_LANES = 16,
};

#endif
