"""The same counts for any number of threads and ranks."""

import json
import os
import shutil
import subprocess
import unittest

from harness import STFSIM, Case

LINK = "--code precoded-ostbc --spread 2 --delays 0,5us --subcarriers 32"
RULES = """snr = 2,9
[precision]
[errors]
errors = 700
[frames]
frames = 2
[max-bits]
max-bits = 3e4
[target]
snr = 0:2:30
target-ber = 0.02
"""

# One machine, over shared memory and loopback. MPI's own start-up leaks.
MPI_ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "HWLOC_COMPONENTS": "-gl,-opencl",
    "ASAN_OPTIONS": "detect_leaks=0",
}
HAS_MPI = shutil.which("mpirun") and b"MPI" in subprocess.check_output([STFSIM, "--version"])


def ranks(count):
    return {"launcher": ["mpirun", "-n", str(count)], "env": MPI_ENVIRONMENT}


class Parallel(Case):
    def setUp(self):
        super().setUp()
        self.write("rules.ini", RULES)
        self.flags = f"run rules.ini {LINK}"
        self.expected = self.counts(f"{self.flags} --threads 1")

    def test_threads(self):
        self.assertEqual(len({row["stop"] for row in self.expected}), 4)
        for threads in [2, 7]:
            self.assertEqual(self.counts(f"{self.flags} --threads {threads}"), self.expected)
        self.assertNotEqual(self.counts(f"{self.flags} --seed 2"), self.expected)

    def test_blas_threads(self):
        flags = "--code dld --spread 8 --blocks 8 --rx 2 --decoder staged --snr 9 --frames 50"
        unset = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
        one = {**unset, "OPENBLAS_NUM_THREADS": "1"}
        self.assertEqual(self.counts(flags, env=unset), self.counts(flags, env=one))

        # The speed is the same too, as OpenBLAS is left with no threads to share the cores with.
        command = [STFSIM, "--snr", "0,150", "--max-bits", "1e18", "--threads", "1"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=unset) as process:
            process.stdout.readline()
            threads = os.listdir(f"/proc/{process.pid}/task")
            process.kill()
        self.assertEqual(len(threads), 1)

    @unittest.skipUnless(HAS_MPI, "there is no MPI")
    def test_ranks(self):
        self.assertEqual(self.counts(self.flags, **ranks(2)), self.expected)

    @unittest.skipUnless(HAS_MPI, "there is no MPI")
    def test_ranks_resume_the_checkpoint_of_one_process(self):
        flags = f"{self.flags} --checkpoint run.json"
        self.call(flags)
        self.forget_last_points("run.json")
        self.assertEqual(self.counts(f"{flags} --threads 2", **ranks(3)), self.expected)

    @unittest.skipUnless(HAS_MPI, "there is no MPI")
    def test_one_rank_that_fails_ends_all_with_one_message(self):
        run = self.call("--output missing/ber.csv", 2, **ranks(2))
        self.assertEqual(run.stderr.count("stfsim: "), 1)
        self.assertIn("cannot write missing/ber.csv", run.stderr)

    def forget_last_points(self, name):
        checkpoint = json.loads(self.read(name))
        for curve in checkpoint["curves"]:
            curve["points"].pop()
        self.write(name, json.dumps(checkpoint))


if __name__ == "__main__":
    unittest.main()
