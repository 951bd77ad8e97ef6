"""The user's own codes and channels, from .npy and CSV files."""

import unittest

import numpy as np
from harness import Case

POINT = "--snr 6 --frames 40"


def golden():
    t = (1 + np.sqrt(5)) / 2
    u = 1 - t
    a, b = 1 + 1j * u, 1 + 1j * t
    matrices = [
        [[a, 0], [0, b]],
        [[a * t, 0], [0, b * u]],
        [[0, a], [1j * b, 0]],
        [[0, a * t], [1j * b * u, 0]],
    ]
    return np.array(matrices) / np.sqrt(5)


class Files(Case):
    def expect_same(self, flag, array, built_in, others=""):
        np.save(self.folder / "own.npy", array)
        own = self.counts(f"{others} {flag} own.npy {POINT}")
        self.assertEqual(own, self.counts(f"{others} {built_in} {POINT}"))
        self.assertGreater(int(own[0]["bit_errors"]), 0)

    def test_the_golden_code_however_it_is_saved(self):
        code = golden()
        for array in [
            code,
            code.astype(">c8"),
            np.asfortranarray(code),
            np.asfortranarray([code, 1j * code]),
        ]:
            self.expect_same("--stbc", array, "--stbc golden", "--spread 2 --delays 0,5us")

    def test_alamouti_from_real_and_imaginary_parts(self):
        real = [[[1, 0], [0, 1]], [[0, 1], [-1, 0]]]
        imaginary = [[[1j, 0], [0, -1j]], [[0, 1j], [1j, 0]]]
        self.expect_same("--stbc", [real, imaginary], "--stbc alamouti", "--decoder simplified")

    def test_the_other_arrays(self):
        self.expect_same("--modulation", [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], "--modulation qpsk")
        cos, sin = np.cos(0.5), np.sin(0.5)
        rotation = [[cos, -sin], [sin, cos]]
        self.expect_same("--precoder", rotation, "--precoder rotation:0.5", "--code diagonal")
        correlation = [[1, 0.9j], [-0.9j, 1]]
        self.expect_same("--tx-correlation", correlation, "--tx-correlation 0.9j")
        split = "--code repeated-ostbc --spread 2 --subcarriers 4 --delays 0,1us"
        swap = np.array([0, 2, 1, 3], np.int16)
        self.expect_same("--permutation", swap, "--separation 2", f"{split} --separation 1")
        clock, shift = np.diag([1, -1]), np.array([[0, 1], [1, 0]])
        uniform = [np.eye(2), shift, clock, clock @ shift]
        for stage in ["--first-stage", "--second-stage"]:
            self.expect_same(stage, uniform, "", "--code dld --spread 2 --blocks 2")

    def test_wrong_arrays(self):
        for array, words in [
            (golden()[0], "has the shape (2, 2)"),
            (golden()[[0, 1, 1]], "dependent"),
            (golden() * np.nan, "NaN"),
            (np.array([[["a"]]]), "its type"),
            (np.zeros((0, 2, 2)), "empty"),
        ]:
            np.save(self.folder / "own.npy", array)
            self.refuses("--stbc own.npy", words)
        np.save(self.folder / "own.npy", golden())
        whole = (self.folder / "own.npy").read_bytes()
        for damaged in [
            whole[:-1],
            whole[:40],
            whole + b"\0",
            b"",
            whole.replace(b"shape", b"shaqe"),
        ]:
            (self.folder / "own.npy").write_bytes(damaged)
            self.refuses("--stbc own.npy", "damaged")
        self.refuses("--stbc missing.npy", "cannot read missing.npy")

    def test_a_profile_equals_its_flags(self):
        text = "Site 4\r\nPower (dB);Delay (µs);K (dB)\r\n0;0;3\r\n−4;1,5;\r\n−8;4;\r\n"
        self.write("site.csv", text, "utf-16")
        expected = self.counts(f"--delays 0,1.5,4us --powers 0,-4,-8 --k-factor 3 {POINT}")
        self.assertEqual(self.counts(f"--profile site.csv {POINT}"), expected)
        self.assertEqual(self.counts(f"--profile /dev/stdin {POINT}", input=text), expected)

    def test_an_input_is_never_overwritten(self):
        self.write("site.csv", "delay_us,power\n0,1\n")
        self.refuses("--profile site.csv --output site.csv", "both")


if __name__ == "__main__":
    unittest.main()
