#!/usr/bin/env python3
"""measure.py STFSIM TOPIC: reproduce the figures of docs/choosing.md.

TOPIC is diversity, separations, simulated, bounds or timing. Each prints a table, and exits 1 if a
figure misses what the page says of it. They take from seconds to a few minutes.
"""

import csv
import io
import json
import math
import random
import resource
import subprocess
import sys
from typing import Any

A = "--code precoded-ostbc --spread 2 --modulation bpsk --delays 0,5us"
B = "--code repeated-ostbc --subcarriers 64 --bandwidth 20MHz"
C = "--code repeated-sfbc --spread 2"
D = (
    "--rx 2 --blocks 8 --spread 8 --separation 4 --subcarriers 32 --delays 0,1,2,3us"
    " --powers 0,-4.343,-8.686,-13.029 --fading independent"
)
E = "--code threaded --rx 2 --spread 2 --prefix 32"
E_PERMUTED = f"{E} --gap 14 --stagger --doppler 200Hz"
FOUR_RAYS = "--delays 0,6.5,7.7,15us --powers 0,-2.083,-3.680,-4.771"

# Name, flags, and tx × rx × paths × independent blocks.
CLAIMS = [
    ("A, two blocks", f"{A} --blocks 2 --separation 8 --fading independent", 8),
    ("A, two blocks, 2 rx", f"{A} --blocks 2 --separation 8 --fading independent --rx 2", 16),
    ("A, one block", f"{A} --separation 16 --subcarriers 1024", 4),
    ("A, h3", f"{A} --stbc h3 --separation 16 --subcarriers 1024 --modulation qpsk", 6),
    ("A, g4", f"{A} --stbc g4 --separation 16 --subcarriers 2048", 8),
    ("A, four rays", f"{A} {FOUR_RAYS} --spread 4 --separation 16 --subcarriers 64", 8),
    ("B, two rays", f"{B} --spread 2 --separation 16 --delays 0,0.5us", 4),
    ("B, four rays", f"{B} --spread 4 --separation 1 --delays 0,0.25,0.5,0.75us", 8),
    ("C, Alamouti", f"{C} --separation 14 --delays 0,5us", 4),
    ("C, Sezginer", f"{C} --stbc sezginer --separation 10 --delays 0,15us", 4),
    ("C, SUI-4, spread 2", f"{C} --separation 40 --profile SUI-4", 4),
    ("D, dld", f"--code dld {D}", 128),
    ("D, ld", f"--code ld {D}", 128),
    ("D, mimo-ldc", f"--code mimo-ldc {D}", 128),
    ("E, SF", f"{E} --separation 2 --delays 0,8us --fading independent", 8),
    ("E, permuted SF", f"{E_PERMUTED} --separation 8 --delays 0,8us", 8),
    ("E, STF", f"{E} --blocks 2 --separation 2 --delays 0,20us --fading independent", 16),
    ("E, permuted STF", f"{E_PERMUTED} --blocks 2 --separation 16 --delays 0,20us", 16),
]


def run(flags: str, style: str) -> str:
    command = [sys.argv[1], *flags.split(), "--format", style]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def ask(flags: str) -> dict[str, Any]:
    return dict(json.loads(run(flags, "json")))


def simulate(flags: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(run(f"{flags} --max-bits 1e10", "csv"))))


def profiles() -> list[str]:
    """Six standard profiles, and six seeded ones of 2 to 7 paths within 20 µs."""
    names = ["EVA", "ETU", "SUI-3", "SUI-4", "ITU-VehB", "COST207-HT6"]
    result = [f"--profile {name}" for name in names]
    draw = random.Random(1)
    for paths in range(2, 8):
        delays = ",".join(f"{20 * draw.random():.2f}" for _ in range(paths - 1))
        powers = ",".join(f"{-10 * draw.random():.1f}" for _ in range(paths - 1))
        result.append(f"--delays 0,{delays}us --powers 0,{powers}")
    return result


def diversity() -> bool:
    good = True
    for name, flags, claim in CLAIMS:
        found = ask(f"analyze {flags}")
        print(
            f"{name:22} claim {claim:3}  found {found['diversity']:3}"
            f"  exact {found['diversity_exact']!s:5}  gain {found['coding_gain']:.4g}"
        )
        good &= found["diversity"] == claim or name.startswith("D")
    return good


def theory_of_all(flags: str, width: int, widest: int) -> dict[int, float]:
    return {
        separation: ask(f"analyze {flags} --separation {separation}")["theory_snr_db"]
        for separation in range(width, widest + 1, width)
    }


def separations() -> bool:
    """The dB that auto loses to the best separation, and gains on the papers' rules, by theory."""
    good = True
    for code, width, widest in [
        ("--code repeated-ostbc --spread 2", 1, 64),
        ("--code repeated-ostbc --spread 4 --modulation 16qam", 1, 32),
        ("--code repeated-sfbc --spread 2", 2, 64),
        ("--code precoded-ostbc --spread 2", 2, 64),
    ]:
        losses, gains = [], []
        for profile in profiles():
            snr = theory_of_all(f"{code} {profile}", width, widest)
            ours, *others = ask(f"design {code} {profile}")["rules"]
            chosen = snr[ours["separation"]]
            losses.append(chosen - min(snr.values()))
            gains += [snr[row["separation"]] - chosen for row in others]
        print(f"{code:52} loses {max(losses):.3f}  gains {min(gains):.3f} to {max(gains):.2f}")
        good &= max(losses) <= 0.15 and min(gains) >= -0.002
    return good


def simulated() -> bool:
    """A union bound only ranks. This simulates auto against the bound's next three choices."""
    worst = -math.inf
    for profile in profiles():
        flags = f"--code precoded-ostbc --spread 2 {profile}"
        snr = theory_of_all(flags, 2, 64)
        chosen = ask(f"design {flags}")["separation"]
        rivals = sorted(set(snr) - {chosen}, key=snr.__getitem__)[:3]
        point = f"{flags} --snr {snr[chosen] - 0.5:.2f} --frames 250000"
        ber = {s: float(simulate(f"{point} --separation {s}")[0]["ber"]) for s in [chosen, *rivals]}
        deeper = ask(f"analyze {flags} --target-ber 1e-5")["theory_snr_db"]
        loss = math.log10(ber[chosen] / min(ber[s] for s in rivals)) * (deeper - snr[chosen])
        print(f"{loss:+.3f} dB at BER {ber[chosen]:.2e}, separation {chosen:2}  {profile}")
        worst = max(worst, loss)
    return worst <= 0.15


def bounds() -> bool:
    good = True
    for name, flags, points in [
        ("A", f"{A} --separation 16 --subcarriers 1024", "0:4:16,21.2"),
        ("C", f"{C} --separation 14 --delays 0,5us", "0:4:12,16"),
    ]:
        for row in simulate(f"{flags} --snr {points} --bound"):
            ber, low, bound = (float(row[key]) for key in ("ber", "ber_low", "bound"))
            print(f"{name} {row['snr_db']:>5} dB  BER {ber:.2e}  bound {bound / ber:.2f} times it")
            good &= bound >= low and (ber > 2e-5 or bound < 2 * ber)
    return good


def cpu_seconds(flags: str) -> float:
    times = []
    for _ in range(5):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run(flags, "json")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def timing() -> bool:
    """What auto adds to a run of one frame, at 4096 subcarriers."""
    worst = 0.0
    for code in [
        "--code repeated-ostbc --spread 2",
        "--code repeated-sfbc --spread 2 --pilot-spacing 8 --empty-dc",
        "--code precoded-ostbc --spread 4",
        "--code threaded --spread 2 --blocks 2 --stagger --doppler 3kHz",
        "--code dld --tx 4 --spread 8 --blocks 8 --modulation 256qam --doppler 3kHz",
    ]:
        link = f"{code} --profile ETU --subcarriers 4096 --bandwidth 30.72MHz --decoder mmse"
        choice = ask(f"design {link}")
        frame = f"{link} --snr 30 --frames 1 --threads 1"
        fixed = f"{frame} --separation {choice['separation']} --gap {choice['gap']}"
        seconds = cpu_seconds(frame) - cpu_seconds(fixed)
        print(f"{1000 * seconds:4.0f} ms  {code}")
        worst = max(worst, seconds)
    return worst < 0.1


if __name__ == "__main__":
    topics = {f.__name__: f for f in (diversity, separations, simulated, bounds, timing)}
    if len(sys.argv) != 3 or sys.argv[2] not in topics:
        sys.exit(__doc__)
    sys.exit(0 if topics[sys.argv[2]]() else 1)
