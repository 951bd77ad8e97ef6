"""The manual's programs run, and what it names exists."""

import os
import pathlib
import re
import shlex
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


class Manual(unittest.TestCase):
    def test_whole_programs_build_and_run(self):
        text = "".join(page.read_text() for page in PAGES)
        programs = [c for c in re.findall(r"```c\n(.*?)```", text, re.DOTALL) if "int main" in c]
        self.assertTrue(programs)
        library = pathlib.Path(os.environ["STF_LIBRARY"])
        for source in programs:
            with tempfile.TemporaryDirectory() as folder:
                command = [
                    *shlex.split(os.environ["STF_CC"]),
                    "-Wall",
                    "-Werror",
                    f"-I{ROOT}/include",
                ]
                command += ["-o", f"{folder}/program", "-x", "c", "-", "-x", "none", library, "-lm"]
                subprocess.run(
                    [*command, f"-Wl,-rpath,{library.parent}"], input=source, text=True, check=True
                )
                subprocess.run([f"{folder}/program"], check=True)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_names_from_the_code_exist(self):
        files = [
            *ROOT.glob("include/*/*.h"),
            *ROOT.glob("lib/*/*.h"),
            *ROOT.glob("tests/*/meson.build"),
        ]
        known = set(re.findall(r"\w+", "".join(file.read_text() for file in files)))
        for page in PAGES:
            named = set(re.findall(r"\b(?:stf|STF)_\w*[a-zA-Z0-9]\b", page.read_text()))
            self.assertEqual(named - known, set(), page.name)

    def test_the_readme_lists_every_page(self):
        for page in PAGES[2:]:
            self.assertIn(f"docs/{page.name}", PAGES[0].read_text())


if __name__ == "__main__":
    unittest.main()
