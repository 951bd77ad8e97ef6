"""Writes BUILD/tidy/compile_commands.json, with one command a file, and lists the files.

The build compiles each kernel three times, and with flags that only gcc knows.
"""

import json
import pathlib
import sys

# A third of the default, for each function, which keeps CI within its time.
ANALYSER_BUDGET = " -Xclang -analyzer-config -Xclang max-nodes=75000"


def main(build: pathlib.Path) -> None:
    commands: dict[str, dict[str, str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        entry["command"] = entry["command"].replace(" -fpeel-loops", "") + ANALYSER_BUDGET
        commands.setdefault(str(pathlib.Path(entry["directory"], entry["file"]).resolve()), entry)
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy/compile_commands.json").write_text(json.dumps(list(commands.values())))
    print("\n".join(sorted(commands, key=lambda name: not name.endswith(".cpp"))))  # slowest first


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]))
