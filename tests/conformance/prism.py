"""Models in PRISM's language: the rows of expected.tsv, and the RESULT comments of PRISM's regression tests."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cases import Case, Outcome, expect, tables

TABLE_TOLERANCE = 1e-7
RESULT_TOLERANCE = 1e-5  # as in PRISM's own test mode

# PRISM keeps these in files of arguments, which a folder of samples may lack.
CONSTANTS = {"ctmc-until.sm": "MAX_COUNT=2"}

OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def first_value(result: Any) -> object:
    return result["rows"][0]["value"]


def arithmetic(node: ast.expr) -> float:
    if isinstance(node, ast.BinOp):
        return OPERATIONS[type(node.op)](arithmetic(node.left), arithmetic(node.right))
    return math.inf if isinstance(node, ast.Name) and node.id == "Infinity" else float(ast.literal_eval(node))


def is_ltl(text: str) -> bool:
    """Whether a reward is asked until something that is no plain F."""
    return bool(re.match(r"R.*?\[\s*(?!F |C\b|I\s*=|S\s*\])\S", text))


def refuses_ltl(outcome: Outcome) -> str | None:
    return None if outcome.status == 1 and "LTL" in outcome.messages else "is not refused as LTL"


def results(model: Path, properties: Path) -> Iterator[Case]:
    """A comment gives the value of the next property, perhaps for certain constants. Each has a line of its own."""
    pending: list[tuple[str, str]] = []
    number = 0
    for line in map(str.strip, properties.read_text().splitlines()):
        if comment := re.match(r"//\s*RESULT\s*(?:\((.*?)\))?:\s*~?(\S+)", line):
            pending.append((comment[1] or CONSTANTS.get(model.name, ""), comment[2]))
        elif line and not line.startswith(("//", "const ", "label ")):
            number += 1
            for constants, value in pending:
                given = ["--const", constants] if constants else []
                arguments = ["check", model, properties, "--only", number, *given]
                if is_ltl(line):
                    yield Case(arguments, refuses_ltl)
                elif value == "?":
                    yield Case(arguments, lambda outcome: outcome.messages if outcome.status else None)
                else:
                    expected = value == "true" if value in ("true", "false") else arithmetic(
                        ast.parse(value, mode="eval").body)
                    yield Case(arguments, expect(first_value, expected, RESULT_TOLERANCE))
            pending = []


def cases(folder: Path) -> Iterator[Case]:
    for place, row in tables(folder, "expected.tsv", "model", "property", "constants", "value"):
        constants = ["--const", row["constants"]] if row["constants"] else []
        yield Case(["check", place / row["model"], place / row["property"], *constants],
                   expect(first_value, float(row["value"]), TABLE_TOLERANCE))
    for model in sorted(folder.rglob("*.sm")):
        for properties in sorted(model.parent.glob(model.name + "*.props")):
            yield from results(model, properties)
