"""stfsim analyze and stfsim design, as a user calls them."""

import json
import unittest

import numpy as np
from harness import Case

C = "--code repeated-sfbc --spread 2 --delays 0,5us"
QUICK = "--target-ber 1e-2 --subcarriers 16 --threads 1"


class Commands(Case):
    def ask(self, flags):
        return json.loads(self.call(f"{flags} --format json").stdout)

    def test_analyze_reports_the_layout(self):
        found = self.ask(
            "analyze --code precoded-ostbc --spread 4 --blocks 2 --gap 3 --modulation bpsk"
            " --subcarriers 1024 --guards 206 --prefix 76 --stbc alamouti --separation 2"
            " --profile awgn --rx 2"
        )
        self.assertEqual((found["groups"], found["empty_cells"]), (76 * 3, 4 * 6))
        self.assertAlmostEqual(found["rate"], 608 / 612)
        self.assertEqual((found["latency_symbols"], found["frame_symbols"]), (4, 6))
        self.assertAlmostEqual(found["latency_seconds"], 4 * 1100e-6)
        self.assertEqual((found["joint_bits"], found["theory"]), (1, "exact"))

    def test_analyze_agrees_with_numpy_on_a_users_code(self):
        parts = np.random.default_rng(1).normal(size=(2, 2, 2, 2))
        matrices = parts[0] + 1j * parts[1]
        matrices *= np.sqrt(2 / np.sum(abs(matrices) ** 2))
        np.save(self.folder / "code.npy", matrices)
        found = self.ask(f"analyze {C} --stbc code.npy --separation 16 --tx-correlation 0.5 --rx 2")

        cells = np.array([0, 1, 16, 17])
        fading = (1 + np.exp(-2j * np.pi * 5 / 128 * (cells[:, None] - cells))) / 2

        def gain(difference):
            delta = np.tile(np.tensordot(difference, matrices, 1), (2, 1))
            matrix = delta @ np.array([[1, 0.5], [0.5, 1]]) @ delta.conj().T * fading
            return np.linalg.det(matrix).real ** (1 / 4)

        steps = [np.sqrt(2) * (x + 1j * y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
        least = min(gain([a, b]) for a in steps for b in steps if a or b)
        self.assertEqual((found["diversity"], found["diversity_exact"]), (8, True))
        self.assertAlmostEqual(found["coding_gain"], least, 5)
        self.assertAlmostEqual(gain([complex(*d) for d in found["worst_difference"]]), least, 5)

    def test_design_compares_the_rules(self):
        found = self.ask(f"design {C} --prefix 20")
        rules = {row["rule"]: row for row in found["rules"]}
        papers = ("first-peak", "artificial-2", "artificial-3")
        self.assertEqual([rules[name]["separation"] for name in papers], [14, 10, 30])
        self.assertEqual((found["separation"], found["gap"]), (64, 1))
        self.assertEqual(found["theory_snr_db"], min(r["theory_snr_db"] for r in rules.values()))
        self.assertEqual(self.ask(f"analyze {found['flags']}")["separation"], 64)
        self.assertEqual(self.ask(f"design {C} --rule first-peak")["separation"], 14)
        self.assertRegex(self.call(f"design {C}").stdout, r"(?m)^first-peak +14 +1 +union-bound")

    def test_ranked_codes_meet_the_target_with_their_flags(self):
        rows = self.rows(f"design --rate 1 --profile ETU --spread 2 {QUICK}")
        self.assertGreaterEqual(len({row["code"] for row in rows}), 5)
        snrs = [float(row["snr_db"]) for row in rows]
        self.assertEqual(snrs, sorted(snrs))
        for row in rows[0], rows[len(rows) // 2], rows[-1]:
            self.assertEqual((float(row["bits_per_cell"]), row["spread"]), (1, "2"))
            self.assertGreater(float(row["decode_ns_per_bit"]), 0)
            flags = row["command"].removeprefix("stfsim ")
            (point,) = self.rows(f"{flags} --snr {row['snr_db']} --threads 1")
            self.assertAlmostEqual(float(point["ber"]), 1e-2, delta=0.4e-2)

    def test_a_deep_target_is_extrapolated_and_a_floor_is_shown(self):
        flags = "design --rate 1 --code repeated-ostbc --stbc alamouti --spread 1 --subcarriers 2"
        (row,) = self.ask(f"{flags} --target-ber 1e-9 --max-bits 1e5")["candidates"]
        self.assertEqual(row["basis"], "extrapolated")
        self.assertAlmostEqual(row["snr_db"], 10 * np.log10(np.sqrt(0.75e9)), delta=0.7)
        table = self.call(f"design --rate 2 --code uncoded --profile awgn {QUICK}").stdout
        self.assertRegex(table, r"(?m)^ +1 +- +simulated +uncoded")
        self.assertRegex(table, r"(?m)^ +1 +--code uncoded")

    def test_what_theory_leaves_out_is_said(self):
        self.assertIn("Rayleigh", self.call(f"analyze {C} --nakagami 2").stderr)
        self.assertIn("beyond the prefix", self.call(f"design {C} --prefix 2").stderr)

    def test_wrong_calls_are_refused(self):
        self.refuses("design --rate 2.2", "try 2 or 3")
        self.refuses("design --rate 500", "try 16")
        self.refuses("design --rate 2 --profile missing.csv", "missing.csv")
        self.refuses("design --rate 2 --code uncoded --spread 2", "no code")
        self.refuses("design --rate 2 --code uncoded --separation 999", "separation 999")
        self.refuses("design --rate 2 --code uncoded --decoder simplified", "simplified")
        self.refuses(f"design {C} --separation 15", "14 or 16")
        self.refuses("analyze --target-ber 0.3", "below 0.1")
        self.refuses("analyze --target-ser 1e-3", "target-ser")


if __name__ == "__main__":
    unittest.main()
