"""The library from Python, with nothing but ctypes and numpy.

stfcode encodes and decodes; numpy is the channel. Usage: from_python.py [PATH/TO/libstfcode.so.1]
"""

import ctypes
import sys
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p
from typing import Any

import numpy as np

QPSK, REPEATED_OSTBC, ML = 1, 2, 0  # the enums' numbers are part of the ABI

library = ctypes.CDLL(sys.argv[1] if len(sys.argv) > 1 else "libstfcode.so.1")
library.stf_error_message.restype = c_char_p
library.stf_decoder_bits.restype = c_size_t


class DecoderParams(ctypes.Structure):
    """An option struct may stop after the last field that you need: it starts with its size."""

    _fields_ = [("size", c_size_t), ("rx", c_size_t)]


def call(name: str, *arguments: Any) -> None:
    pointers = (c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else a for a in arguments)
    if getattr(library, f"stf_{name}")(*pointers) != 0:
        raise RuntimeError(library.stf_error_message().decode())


def create(kind: str, *arguments: Any) -> c_void_p:
    handle = c_void_p()
    call(f"{kind}_create", byref(handle), *arguments)
    return handle


def main() -> int:
    qpsk = create("constellation", QPSK)
    code = create("code", REPEATED_OSTBC, None)  # Alamouti over 2 OFDM symbols
    frame = create("frame", code, None, None)  # 128 subcarriers
    options = DecoderParams(ctypes.sizeof(DecoderParams), rx=2)
    decoder = create("decoder", frame, qpsk, ML, byref(options))

    random = np.random.default_rng(1)

    def gaussians(*shape: int) -> Any:
        return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)

    n0, frames, errors = 0.25, 500, 0
    count = library.stf_decoder_bits(decoder)
    symbols, x = np.empty(count // 2, np.complex64), np.empty((2, 2, 128), np.complex64)
    decoded = np.empty(count, np.uint8)
    for _ in range(frames):
        bits = random.integers(0, 2, count, np.uint8)
        call("constellation_map", qpsk, bits, c_size_t(count), symbols)
        call("frame_encode", frame, symbols, x)  # [OFDM symbol][tx][subcarrier]
        h = np.stack([gaussians(2, 2, 128)] * 2)  # [OFDM symbol][rx][tx][subcarrier]
        y = np.einsum("trak,tak->trk", h, x) + np.sqrt(n0) * gaussians(2, 2, 128)
        y, h = np.ascontiguousarray(y, np.complex64), np.ascontiguousarray(h, np.complex64)
        call("decoder_decode", decoder, y, h, c_double(n0), decoded)
        errors += int(np.count_nonzero(decoded != bits))

    library.stf_decoder_destroy(decoder)
    library.stf_frame_destroy(frame)
    library.stf_code_destroy(code)
    library.stf_constellation_destroy(qpsk)

    # Four Rayleigh branches, each with Eb/N0 = 1/(4 n0).
    p = (1 - np.sqrt(1 / (1 + 4 * n0))) / 2
    theory = p**4 * (1 + 4 * (1 - p) + 10 * (1 - p) ** 2 + 20 * (1 - p) ** 3)
    ber = errors / (frames * count)
    print(f"BER at 6 dB: {ber:.2e}; theory: {theory:.2e}")
    return 0 if abs(ber / theory - 1) < 0.1 else 1


if __name__ == "__main__":
    sys.exit(main())
