"""The shipped scenarios, and how a file, its sections and flags combine."""

import configparser
import resource
import unittest

from harness import HERE, SANITIZED, Case

SCENARIOS = sorted((HERE / "../../examples/scenarios").glob("*.ini"))
FILE = """delays = 0,5us
snr = 3,4
precision = 0.01
spread = 2
[plain]
spread = 1
[other]
profile = site.csv
rx = 2
"""


def section_names(path):
    parser = configparser.ConfigParser()
    parser.read_string("[top]\n" + path.read_text("utf-8"))
    return parser.sections()[1:]


class Scenarios(Case):
    def test_every_scenario_runs_by_name(self):
        self.assertEqual(len(SCENARIOS), 7 + 2 + 7 + 4 + 4 + 2)
        for path in SCENARIOS:
            with self.subTest(path.stem):
                rows = self.rows(f"run {path.stem} --snr 14 --frames 1 --no-summary --threads 1")
                self.assertEqual([row["curve"] for row in rows], section_names(path))
                self.assertLess(max(float(row["ber"]) for row in rows), 0.4)
        if not SANITIZED:
            self.assertLess(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, 100_000)

    def test_sections_override_the_top_and_flags_override_both(self):
        (self.folder / "site").mkdir()
        self.write("site/two.ini", FILE.replace("\n", "\r\n"), "utf-16")
        self.write("site/site.csv", "delay_us,power_db\n0,0\n2,-3\n")
        flags = "--ebn0 5 --frames 20 --rx 1"
        plain, other = self.counts(f"run site/two.ini {flags}")
        (expected,) = self.counts(f"--delays 0,5us {flags}")
        self.assertEqual(plain, {**expected, "curve": "plain"})
        (expected,) = self.counts(f"--delays 0,2us --powers 0,-3 --spread 2 {flags}")
        self.assertEqual(other, {**expected, "curve": "other"})

    def test_a_mistake_shows_before_any_curve_runs(self):
        for text, words in [
            ("[a]\n[b]\nspread = 2\nseparation = 15\n", "s.ini:2: [b]: separation"),
            ("[a]\nplot = a.svg\n", "s.ini:1: [a] sets plot, which serves the whole run"),
            ("rx = 2\nsnrs = 3\n", "s.ini:2: unknown key snrs; did you mean snr?"),
            ("output = s.ini\n", "the scenario itself"),
            ("# nothing\n", "holds no settings"),
        ]:
            self.write("s.ini", text)
            self.refuses("run s.ini", words)


if __name__ == "__main__":
    unittest.main()
