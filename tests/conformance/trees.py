"""Fault trees: the rows of expected.tsv. Every other tree must be read, or refused at a line."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from cases import Case, Outcome, expect, tables

FULL_TOLERANCE = 1e-9  # for values of 12 digits
FOREVER = 1e6  # stands for the long run: every rate of such a row is near 1

IMPORTANCE = {"birnbaum": "birnbaum", "cif": "criticality", "dif": "diagnostic", "raw": "raw", "rrw": "rrw"}
UNSUPPORTED = re.compile(r"inspection|repair unit|must be a basic event")


def tolerance(text: str) -> float:
    """One unit of the last digit given, as a share of the value. A short value is exact."""
    number = Decimal(text)
    digits = number.as_tuple()
    if not isinstance(digits.exponent, int) or number == 0 or (len(digits.digits) < 5 and digits.exponent > -5):
        return FULL_TOLERANCE
    return max(FULL_TOLERANCE, 10.0 ** digits.exponent / float(number))


def refused(outcome: Outcome) -> str | None:
    return None if outcome.status == 1 and re.search(r"\.dft:\d+:\d+: ", outcome.messages) else "is not refused"


def read_or_refused(outcome: Outcome) -> str | None:
    return None if outcome.status == 0 else refused(outcome) and outcome.messages


def question(row: dict[str, str]) -> tuple[list[object], Callable[[Any], object]]:
    measure, _, event = row["measure"].partition(":")
    if event:
        return ["importance", "--time", row["time"]], lambda result: next(
            (line[IMPORTANCE[measure]] for line in result["rows"] if line["event"] == event), math.nan)
    if measure == "mttf":
        return ["mttf"], lambda result: result["mttf"]
    if row["time"] == "inf":
        return ["steady"], lambda result: result[measure]
    if measure == "eventually":
        return ["solve", "--times", FOREVER], lambda result: result["rows"][0]["unreliability"]
    return ["solve", "--times", row["time"]], lambda result: result["rows"][0].get(measure, math.nan)


def case(path: Path, row: dict[str, str]) -> Case:
    if row["measure"] == "refused":
        return Case(["mttf", path], refused)
    (command, *options), pick = question(row)
    declared = re.findall(r"param\s+(\w+)", path.read_text(errors="replace"))
    params = [f"--set={name}={value}" for name, value in re.findall(r"(\w+)=([\d.]+)", row["note"] or "")
              if name in declared]
    value = row["computed"] or row["value"]
    agrees = expect(pick, float(value), tolerance(value))
    return Case([command, path, *options, *params],
                lambda outcome: refused(outcome) if UNSUPPORTED.search(outcome.messages) and outcome.status else
                agrees(outcome))


def cases(folder: Path) -> Iterator[Case]:
    others = set(folder.rglob("*.dft"))
    for where, row in tables(folder, "expected.tsv", "file", "measure", "time", "value", "computed"):
        others.discard(where / row["file"])
        yield case(where / row["file"], row)
    for path in sorted(others):
        yield Case(["solve", path, "--times", 1], read_or_refused)
