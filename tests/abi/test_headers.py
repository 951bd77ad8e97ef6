"""Each public header stands alone, and the library exports what they declare and nothing else."""

import os
import pathlib
import re
import shlex
import subprocess
import unittest

INCLUDE = pathlib.Path(__file__).resolve().parents[2] / "include"
HEADERS = sorted((INCLUDE / "stfcode").glob("*.h"))
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-fsyntax-only"]


class Headers(unittest.TestCase):
    def check_each(self, compiler, language, standard):
        for header in HEADERS:
            with self.subTest(header.name):
                command = [*shlex.split(os.environ[compiler]), standard, *STRICT, f"-I{INCLUDE}"]
                source = f"#include <stfcode/{header.name}>\n" * 2
                subprocess.run([*command, "-x", language, "-"], input=source, text=True, check=True)

    def test_each_compiles_alone_as_c11(self):
        self.check_each("STF_CC", "c", "-std=c11")

    def test_each_compiles_alone_as_cxx17(self):
        self.check_each("STF_CXX", "c++", "-std=c++17")

    def test_one_header_includes_all(self):
        included = re.findall(
            r"#include <stfcode/(.*)>", (INCLUDE / "stfcode/stfcode.h").read_text()
        )
        self.assertEqual({*included, "stfcode.h"}, {header.name for header in HEADERS})

    def test_exactly_the_declared_functions_are_exported(self):
        text = "".join(header.read_text() for header in HEADERS)
        declared = set(re.findall(r"^STF_API [^(;]*\b(stf_\w+)\(", text, re.MULTILINE))
        listing = subprocess.check_output(
            ["nm", "-D", "--defined-only", os.environ["STF_LIBRARY"]], text=True
        )
        symbols = [line.split()[-2:] for line in listing.splitlines()]
        exported = {name.split("@")[0] for kind, name in symbols if kind != "A"}  # A: a version
        self.assertIn("stf_decoder_decode", declared)
        self.assertEqual(exported, declared)


if __name__ == "__main__":
    unittest.main()
