"""Error rates against an independent model and closed forms, and the rules that end a point."""

import math
import os
import pathlib
import unittest

from harness import Case, parse

REFERENCE = parse(pathlib.Path(os.environ["STF_TEST_DATA"], "curves.csv").read_text())
RAYLEIGH = "--code uncoded --tx 1 --modulation bpsk --subcarriers 16"


def rayleigh_ber(snr_db, branches=1):
    """BPSK with the power shared between independent Rayleigh branches."""
    each = 10 ** (snr_db / 10) / branches
    p = (1 - math.sqrt(each / (1 + each))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


class Rates(Case):
    def test_the_first_points_of_the_reference_curves(self):
        first = {point["name"]: point for point in reversed(REFERENCE)}
        self.assertEqual({name[0] for name in first}, set("ABCDE"))
        for name, point in first.items():
            if name == "E-stf-permuted":  # Its fewest frames take seconds.
                continue
            precision = 0.2 if "stf" in name or "--stagger" in point["arguments"] else 0.06
            with self.subTest(name):
                flags = f"{point['arguments']} --snr {point['snr_db']} --precision {precision}"
                (row,) = self.rows(f"{flags} --threads 1")
                allowed = 4 * math.hypot(float(point["relative_error"]), precision / 1.96)
                for rate in filter(point.get, ["ber", "ser"]):
                    self.assertAlmostEqual(float(row[rate]) / float(point[rate]), 1, delta=allowed)

    def test_eb_n0_does_not_depend_on_empty_carriers(self):
        flags = "--code uncoded --tx 1 --profile awgn --ebn0 6 --guards 20,9 --empty-dc"
        (row,) = self.rows(f"{flags} --precision 0.03")
        self.assertAlmostEqual(float(row["snr_db"]), 6 + 10 * math.log10(2))
        self.assertEqual(int(row["bits"]), int(row["frames"]) * 2 * (128 - 30))
        self.assertAlmostEqual(float(row["ber"]) / 2.388e-3, 1, delta=0.06)

    def test_a_crossing_is_where_theory_puts_it(self):
        flags = f"{RAYLEIGH} --snr 0:3:60 --target-ber {rayleigh_ber(13.7)} --precision 0.03"
        (crossing,) = self.rows(f"{flags} --summary")
        self.assertAlmostEqual(float(crossing["snr_db"]), 13.7, delta=0.25)
        self.assertLess(float(crossing["snr_low"]), float(crossing["snr_db"]))
        self.assertLess(float(crossing["snr_db"]), float(crossing["snr_high"]))
        rows = self.rows(flags)
        self.assertEqual([row["snr_db"] for row in rows], ["0", "3", "6", "9", "12", "15"])
        self.assertAlmostEqual(float(rows[-1]["target_snr_db"]), float(crossing["snr_db"]), 1)

    def test_a_crossing_outside_the_points_is_not_guessed(self):
        for snr, note in [("0,1", "not reached"), ("30,31", "below it at the first point")]:
            (row,) = self.rows(f"{RAYLEIGH} --snr {snr} --target-ber 0.01 --frames 999 --summary")
            self.assertEqual((row["snr_db"], row["note"]), ("", note))

    def test_the_bound_of_an_orthogonal_code_is_its_closed_form(self):
        flags = "--code repeated-ostbc --modulation bpsk --snr 10 --frames 1 --bound"
        (row,) = self.rows(flags)
        self.assertEqual(row["bound_kind"], "exact")
        self.assertAlmostEqual(float(row["bound"]) / rayleigh_ber(10, branches=2), 1, places=4)
        self.assertIn("no bound", self.call(f"{flags} --nakagami 2").stderr)

    def test_an_estimated_channel_brings_pilots_and_costs_a_little(self):
        flags = "--profile EVA --doppler 70Hz --snr 8 --frames 300"
        (perfect,) = self.rows(f"{flags} --pilot-spacing 8 --duration 14")
        for receiver in ["--csi lmmse", "--csi lmmse --domain samples"]:
            (row,) = self.rows(f"{flags} {receiver}")
            self.assertEqual(row["bits"], perfect["bits"])
            self.assertTrue(0.9 < float(row["ber"]) / float(perfect["ber"]) < 1.6, row)


class Stopping(Case):
    def test_precision_is_not_fooled_by_lucky_frames(self):
        """On a flat static channel, a few deep fades hold nearly all the errors."""
        seeds = "".join(f"[{seed}]\nseed = {seed}\n" for seed in range(200))
        self.write("seeds.ini", seeds)
        flags = "--code repeated-sfbc --modulation bpsk --subcarriers 32 --snr 8 --precision 0.3"
        rows = self.rows(f"run seeds.ini {flags} --threads 1")
        truth = rayleigh_ber(8, branches=2)
        covered = [float(row["ber_low"]) < truth < float(row["ber_high"]) for row in rows]
        self.assertGreaterEqual(sum(covered), 180)
        mean = sum(float(row["ber"]) for row in rows) / len(rows)
        self.assertAlmostEqual(mean / truth, 1, delta=0.05)

    def test_each_rule_ends_a_point(self):
        (row,) = self.rows(f"{RAYLEIGH} --snr 10")
        self.assertEqual(row["stop"], "precision")
        width = (float(row["ber_high"]) - float(row["ber_low"])) / 2 / float(row["ber"])
        self.assertTrue(0.07 < width <= 0.1, width)
        (row,) = self.rows(f"{RAYLEIGH} --snr 10 --errors 5000")
        self.assertEqual(row["stop"], "errors")
        self.assertTrue(5000 <= int(row["bit_errors"]) < 7000, row)
        (row,) = self.rows(f"{RAYLEIGH} --snr 10 --frames 12345")
        self.assertEqual((row["stop"], row["frames"]), ("frames", "12345"))
        (row,) = self.rows(f"{RAYLEIGH} --snr 150 --max-bits 1000")
        self.assertEqual((row["stop"], row["bits"], row["ber"]), ("max-bits", "992", "0"))

    def test_groups_at_the_work_limit_are_reported(self):
        flags = "--code threaded --spread 2 --rx 2 --delays 0,8us --snr 3 --frames 4"
        run = self.call(f"{flags} --work-limit 20 --format csv")
        self.assertGreater(int(parse(run.stdout)[0]["limited_groups"]), 0)
        self.assertIn("work limit", run.stderr)
        self.assertEqual(self.rows(flags)[0]["limited_groups"], "0")


if __name__ == "__main__":
    unittest.main()
