"""What the topics of `make bench` share: running programs, comparing answers, printing rows."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import json
import math
import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REPEAT_SECONDS = 1.5  # a run is repeated for about this long, and its best time counts
MOST_REPEATS = 40
RELEASE = "e3f9f24"  # the commit that some rows are compared with


@dataclass
class Run:
    """A whole process: its time, peak memory in bytes, and where its output went."""

    seconds: float
    peak: int
    output: Path

    def json(self) -> Any:
        return json.loads(self.output.read_text())

    def column(self, name: str) -> list[float]:
        return [float(row[name]) for row in self.json()["rows"]]

    def figures(self, name: str) -> list[float]:
        return [float(self.json()[name])] if name in self.json() else self.column(name)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB"


def agree(ours: Sequence[float], theirs: Sequence[float], relative: float = 1e-9, absolute: float = 0) -> None:
    """No time is reported for a wrong answer."""
    for a, b in zip(ours, theirs, strict=True):
        if not math.isclose(a, b, rel_tol=relative, abs_tol=absolute):
            raise SystemExit(f"the answers differ: {a!r} and {b!r}")


class Bench:
    def __init__(self, build: Path, scratch: Path) -> None:
        self.program = build.resolve() / "mgre"
        self.helpers = build.resolve() / "tests" / "bench"
        self.scratch = scratch  # the working directory of every run
        self.root = Path(__file__).resolve().parents[2]
        self.has_scipy = importlib.util.find_spec("scipy") is not None
        self.runs = 0
        self.missed = 0

    def helper(self, name: str, *arguments: object, repeat: bool = True) -> Any:
        """The JSON that NAME_bench prints, from its run with the least "seconds"."""
        command = [str(self.helpers / f"{name}_bench"), *map(str, arguments)]
        results: list[Any] = []
        while True:
            results.append(json.loads(subprocess.check_output(command, cwd=self.scratch)))
            spent = sum(max(result.get("seconds", math.inf), 0.3 * (name != "process")) for result in results)
            if not repeat or spent > REPEAT_SECONDS or len(results) == MOST_REPEATS:
                return min(results, key=lambda result: float(result.get("seconds", 0)))

    def process(self, command: Sequence[object], repeat: bool = True) -> Run:
        self.runs += 1
        output = self.scratch / f"output{self.runs}"
        result = self.helper("process", output, *command, repeat=repeat)
        return Run(result["seconds"], result["bytes"], output)

    def mgre(self, arguments: str, repeat: bool = True) -> Run:
        return self.process([self.program, *shlex.split(arguments)], repeat)

    @functools.cached_property
    def release(self) -> Path | None:
        """The released program, built from git. None without the project's history."""
        folder = self.program.parent / "release"
        folder.mkdir(exist_ok=True)
        build = f"git archive {RELEASE} | tar -x -C {shlex.quote(str(folder))} && make -s -C {shlex.quote(str(folder))}"
        program = folder / "build" / "mgre"
        if not program.exists():
            subprocess.run(build, shell=True, cwd=self.root, capture_output=True, check=False,
                           env={name: value for name, value in os.environ.items() if "MAKE" not in name})
        return program if program.exists() else None

    def against_release(self, work: str, arguments: str, least: float, field: str) -> tuple[Run, Run | None]:
        """A row for one command in both programs, which must agree in a summary field or a column."""
        ours = self.mgre(f"{arguments} --format json")
        if not self.release:
            self.row(work, f"{duration(ours.seconds)}; the release could not be built")
            return ours, None
        theirs = self.process([self.release, *shlex.split(arguments), "--format", "json"])
        agree(ours.figures(field), theirs.figures(field), 2e-9)
        self.ratio(f"{work}, against the release", ours.seconds, theirs.seconds, least)
        return ours, theirs

    def shell(self, line: str, repeat: bool = True) -> Run:
        """A line of sh, in which "$MGRE" is the program."""
        return self.process(["sh", "-c", f"MGRE={shlex.quote(str(self.program))}; {line}"], repeat)

    def generator(self, model: object) -> Any:
        """The rate matrix among a model's up states, as a SciPy CSR matrix."""
        numpy = importlib.import_module("numpy")
        sparse = importlib.import_module("scipy.sparse")
        size = self.helper("solve", "dump", model, "generator.bin")
        states, edges = size["states"], size["edges"]
        with open(self.scratch / "generator.bin", "rb") as file:
            row = numpy.fromfile(file, numpy.intp, states + 1)
            target = numpy.fromfile(file, numpy.int32, edges)
            rate = numpy.fromfile(file, numpy.float64, edges)
            exits = numpy.fromfile(file, numpy.float64, states)
        return sparse.csr_matrix((rate, target, row), (states, states)) - sparse.diags(exits)

    def row(self, work: str, measured: str, target: str = "", met: bool = True) -> None:
        self.missed += not met
        print(f"| {work} | {measured} | {target}{'' if met else ' (missed)'} |", flush=True)

    def ratio(self, work: str, ours: float, theirs: float, least: float) -> None:
        """A row for being at least `least` times as fast as something else."""
        times = theirs / ours
        measured = f"{times:.{int(times < 20)}f}× ({duration(ours)} against {duration(theirs)})"
        self.row(work, measured, f"{least:g}×", times >= least)
