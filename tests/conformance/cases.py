"""What the suites of `make conformance` share: a case, running it, and comparing numbers."""

from __future__ import annotations

import csv
import json
import math
import shlex
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MOST_SECONDS = 120


@dataclass
class Outcome:
    status: int
    result: Any  # the JSON that was printed, or None
    messages: str


@dataclass
class Case:
    arguments: Sequence[object]  # for mgre, without --format
    judge: Callable[[Outcome], str | None]  # says what is wrong, if anything is


def run(program: Path, case: Case) -> str | None:
    words = [str(word) for word in case.arguments]
    try:
        done = subprocess.run([str(program), *words, "--format", "json", "--quiet"], capture_output=True, text=True,
                              timeout=MOST_SECONDS, check=False)
        complaint = case.judge(Outcome(done.returncode, json.loads(done.stdout or "null"), done.stderr.strip()))
    except subprocess.TimeoutExpired:
        complaint = f"no answer in {MOST_SECONDS} s"
    return complaint and f"mgre {shlex.join(words)}\n    {complaint}"


def expect(pick: Callable[[Any], object], value: float | bool, relative: float) -> Callable[[Outcome], str | None]:
    """A judge: the command succeeds, and what `pick` takes from its result is this value."""
    def judge(outcome: Outcome) -> str | None:
        if outcome.status != 0:
            return f"status {outcome.status}: {outcome.messages}"
        found = pick(outcome.result)
        if isinstance(value, bool) or isinstance(found, bool):
            agrees = found is value
        else:
            agrees = found != "undecided" and math.isclose(float(str(found)), value, rel_tol=relative)
        return None if agrees else f"gives {found}, not {value}"
    return judge


def tables(folder: Path, name: str, *columns: str) -> Iterator[tuple[Path, dict[str, str]]]:
    """Each row, with its folder, of the TSV files of this name that have these columns."""
    for path in sorted(folder.rglob(name)):
        with path.open(newline="") as file:
            rows = csv.DictReader(file, delimiter="\t")
            if set(columns) <= set(rows.fieldnames or ()):
                yield from ((path.parent, row) for row in rows)
