"""Run mutmut on the code that computes numbers, and print the share of mutants that tests catch.

mutmut wants one source root, so it works on a copy in build/mutate. docs/architecture.md says what
is left out.
"""

import argparse
import ast
import hashlib
import json
import os
import random
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STAGE = ROOT / "build" / "mutate"
CAUGHT_BEFORE = ROOT / "build" / "mutants-caught.json"
# Each folder of code, with the files under tests/ that are to catch its mutants.
TESTS = {
    "logger/spn1_logger/measurement": (
        "logger/*",
        "processing/test_detector_columns",
        "processing/test_irradiance",
    ),
    "logger/spn1_logger/spectrum": ("spectrum/*",),
    "host/spn1/processing": ("processing/*", "spectrum/*"),
    "host/spn1/spectrum": ("spectrum/*", "fitting/*"),
    "host/spn1/cloud": ("cloud/*",),
    "host/spn1/fitting": ("fitting/*",),
    "host/spn1/analysis/pv": ("analysis/test_pv*", "spectrum/test_planes"),
    "host/spn1/analysis/checks": (
        "analysis/*check*",
        "analysis/test_own_outputs",
        "processing/test_file_tests",
    ),
}
DRAWING_FILES = ("pictures.py", "colours.py")
DRAWING_FUNCTION = re.compile(r".*figure|draw")
# Strings are wording or names. A lost argument nearly always crashes, which flatters the share.
LEFT_OUT = ("string", "argument")
SKIPPED = 34
CAUGHT = (1, 3, 36, -24, 24, 152, 255)  # mutmut's exit codes for a failed test and for a timeout

Span = tuple[int, int, int, int]  # the first line and column, and the last


@dataclass(frozen=True)
class Mutant:
    name: str
    file: Path  # from ROOT
    span: Span


def staged(file: Path) -> Path:
    return Path("src", *file.parts[1:])


def results_file(file: Path) -> Path:
    return STAGE / "mutants" / f"{staged(file)}.meta"


def chosen_files(modules: list[str]) -> list[Path]:
    """From paths of files or folders, of which the end is enough: `cloud`, `pv/days.py`."""
    known = sorted(p.relative_to(ROOT) for each in TESTS for p in (ROOT / each).rglob("*.py"))
    found = set[Path]()
    for module in modules or TESTS:
        matches = {p for p in known if f"/{module.strip('/')}/" in f"/{p.as_posix()}/"}
        if not matches:
            sys.exit(f"{module} is no file or folder within {', '.join(TESTS)}.")
        found |= matches
    return sorted(file for file in found if file.name not in DRAWING_FILES)


def stage(files: list[Path]) -> None:
    shutil.rmtree(STAGE, ignore_errors=True)
    copies = {"host/spn1": "src/spn1", "logger/spn1_logger": "src/spn1_logger", "tests": "tests"}
    for source, copy in copies.items():
        shutil.copytree(ROOT / source, STAGE / copy, ignore=shutil.ignore_patterns("__pycache__"))
    (STAGE / "tmp").mkdir()
    folders = [folder for folder in TESTS if any(file.is_relative_to(folder) for file in files)]
    tests = {p for each in folders for name in TESTS[each] for p in STAGE.glob(f"tests/{name}.py")}
    settings = {
        "source_paths": ["src"],
        "only_mutate": [staged(file).as_posix() for file in files],
        "disable_mutation_types": LEFT_OUT,
        "pytest_add_cli_args_test_selection": sorted(
            p.relative_to(STAGE).as_posix() for p in tests
        ),
        "pytest_add_cli_args": [
            *("-p", "support.mutation", "-p", "no:cacheprovider", "--assert=plain", "--tb=no"),
            *(
                "-p",
                "no:unraisableexception",
            ),  # it collects garbage, for longer than most tests take
        ],
        "use_git_change_detection": False,
        "timeout_multiplier": 5,
    }
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    (STAGE / "pyproject.toml").write_text("\n".join([project, "[tool.mutmut]", *lines]), "utf-8")


def span_of(node: ast.stmt | ast.expr | ast.keyword) -> Span:
    return node.lineno, node.col_offset, node.end_lineno or 0, node.end_col_offset or 0


def without_numbers(source: str) -> list[Span]:
    """Where a file raises an error, asserts, logs, formats a sentence or draws."""
    return [
        span_of(node)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr)
        or (isinstance(node, ast.keyword) and node.arg == "strict")  # of zip, which asserts too
        or (isinstance(node, ast.Call) and re.match(r"log\.|\w*figure$", ast.unparse(node.func)))
        or (isinstance(node, ast.FunctionDef) and DRAWING_FUNCTION.fullmatch(node.name))
    ]


def assignments(source: str) -> set[Span]:
    """Each whole `name = value`. Its mutant is `name = None`, which also just crashes."""
    nodes = ast.walk(ast.parse(source))
    return {span_of(node) for node in nodes if isinstance(node, ast.Assign | ast.AnnAssign)}


def generate(files: list[Path]) -> list[Mutant]:
    steps = "import mutmut.__main__ as m; m.copy_src_dir(); m.create_mutants(1)"
    subprocess.run([sys.executable, "-c", steps], cwd=STAGE, check=True, stdout=subprocess.DEVNULL)
    found = []
    for file in files:
        # ast counts columns in bytes and mutmut in characters, so make the two the same.
        source = (ROOT / file).read_text("utf-8").encode("ascii", "replace").decode()
        left_out, results = without_numbers(source), json.loads(results_file(file).read_text())
        assigned = assignments(source)
        for name, span in results["source_span_by_key"].items():
            is_inside = any(s[:2] <= tuple(span[:2]) and tuple(span[2:]) <= s[2:] for s in left_out)
            if not is_inside and tuple(span) not in assigned:
                found.append(Mutant(name, file, tuple(span)))
    return found


def run(files: list[Path], wanted: set[str], jobs: int) -> set[str]:
    """The names of the wanted mutants that were caught."""
    for path in map(results_file, files):
        results = json.loads(path.read_text())
        codes = {name: None if name in wanted else SKIPPED for name in results["exit_code_by_key"]}
        path.write_text(json.dumps(results | {"exit_code_by_key": codes}))
    data = Path(os.environ.get("SPN1_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    environment = os.environ | {
        "PYTHONPATH": str(STAGE / "tests"),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTEST_DEBUG_TEMPROOT": str(STAGE / "tmp"),
        "OPENBLAS_NUM_THREADS": "1",
        "SPN1_TEST_DATA": str(data),
        "SPN1_NO_SKIPS": "",
    }
    command = [str(Path(sys.executable).with_name("mutmut")), "run", "--max-children", str(jobs)]
    with (STAGE / "log").open("w") as log:
        if subprocess.run(command, cwd=STAGE, env=environment, stdout=log, stderr=log).returncode:
            sys.exit(f"mutmut failed. See {STAGE / 'log'}.")
    return {
        name
        for path in map(results_file, files)
        for name, code in json.loads(path.read_text())["exit_code_by_key"].items()
        if code in CAUGHT
    }


def fingerprint(mutant: Mutant) -> str:
    return f"{mutant.name} {hashlib.sha256((ROOT / mutant.file).read_bytes()).hexdigest()[:12]}"


@cache
def mutated_source(file: Path) -> tuple[list[str], dict[str, list[int]]]:
    """The lines of a file with all its mutants, and the first and last line of each."""
    path = STAGE / "mutants" / staged(file)
    spans = json.loads(Path(f"{path}.spans").read_text("utf-8"))["spans"]
    return path.read_text("utf-8").splitlines(), spans


def change(mutant: Mutant) -> str:
    """The first line that the mutant changes, as it reads afterwards."""
    lines, spans = mutated_source(mutant.file)
    name = mutant.name.rpartition(".")[2]
    original = name.rpartition("_")[0] + "_orig"
    before, after = (
        [line.replace(each, "").strip() for line in lines[spans[each][0] - 1 : spans[each][1]]]
        for each in (original, name)
    )
    return next((line for line in after if line and line not in before), "(a line is removed)")


def share(mutants: list[Mutant], caught: set[str]) -> str:
    count = sum(mutant.name in caught for mutant in mutants)
    return f"{count} of {len(mutants)} mutants caught, {count / max(len(mutants), 1):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="files or folders; default: all")
    parser.add_argument("--sample", type=int, help="try only this many, drawn at random")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--again", action="store_true", help="trust what earlier runs caught")
    given = parser.parse_args()

    files = chosen_files(given.modules)
    stage(files)
    mutants = generate(files)
    total = len(mutants)
    if given.sample and given.sample < total:
        mutants = random.Random(given.seed).sample(mutants, given.sample)
    earlier = set(json.loads(CAUGHT_BEFORE.read_text())) if CAUGHT_BEFORE.exists() else set()
    caught = {m.name for m in mutants if given.again and fingerprint(m) in earlier}
    print(f"Trying {len(mutants) - len(caught)} mutants. Progress: {STAGE / 'log'}", flush=True)
    caught |= run(files, {mutant.name for mutant in mutants} - caught, given.jobs)
    earlier -= set(map(fingerprint, mutants))
    earlier |= {fingerprint(mutant) for mutant in mutants if mutant.name in caught}
    CAUGHT_BEFORE.write_text(json.dumps(sorted(earlier)))

    for mutant in sorted(mutants, key=lambda each: (each.file, each.span)):
        if mutant.name not in caught:
            print(f"{mutant.file}:{mutant.span[0]}: {change(mutant)}")
    for folder in TESTS:
        if inside := [mutant for mutant in mutants if mutant.file.is_relative_to(folder)]:
            print(f"{folder}: {share(inside, caught)}")
    print(share(mutants, caught) + (f" (a sample of {total})" if len(mutants) < total else ""))


if __name__ == "__main__":
    main()
