"""Seeded random models and properties, against PRISM itself if `prism` is on the path.

They use renaming, synchronisation, globals, systems, sets of initial states and every kind of operator.
"""

from __future__ import annotations

import atexit
import math
import os
import random
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from cases import Case, Outcome

SEEDS = range(*map(int, os.environ.get("SEEDS", "0:20").split(":")))
PRISM_OPTIONS = ["-sparse", "-gs", "-epsilon", "1e-9", "-maxiters", "200000", "-nossdetect"]
ACTIONS = ["a", "b", "c"]


class Writer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.ranges = {name: (low := self.random.randint(-2, 1), low + self.random.randint(1, 3)) for name in "xyg"}
        self.ranges["z"] = self.ranges["x"]
        self.has_many_starts = self.random.random() < 0.25

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def integer(self, depth: int) -> str:
        if depth == 0:
            return self.pick(*self.ranges, "K", str(self.random.randint(0, 2)))
        a, b = self.integer(depth - 1), self.integer(0)
        return self.pick(a, f"({a} + {b})", f"{a} - {b}", f"-{b} * 2", f"min({a}, {b})", f"mod({a}, 3)", f"{b}^2",
                         f"floor(({a}) / 2)", f"round(({a}) / 2)", f"func(ceil, {b} / 4)",
                         f"({self.truth(0)} ? {a} : {b})")

    def truth(self, depth: int) -> str:
        if depth == 0:
            name = self.pick(*self.ranges)
            relation = self.pick("=", "!=", "<=", ">", ">=")
            return self.pick("p", "!q", *[f"{name} {relation} {self.random.randint(*self.ranges[name])}"] * 3)
        a, b = self.truth(depth - 1), self.truth(0)
        return self.pick(a, f"({a} | {b})", f"({a} & {b})", f"({a} => {b})", f"({a} <=> {b})", f"!({a})",
                         f"{self.integer(1)} < {self.integer(0)}")

    def rate(self) -> str:
        return self.pick("1", "0.3", "2.5", "mu", "mu / 4", f"0.5 + max({self.integer(1)}, 0)", "log(3 + load, 2)")

    def update(self, number: str, flag: str | None, may_write_global: bool) -> str:
        parts = []
        for name in [number] + ["g"] * may_write_global:
            low, high = self.ranges[name]
            value = self.pick(f"{name} + 1", f"{name} - 1", self.integer(1))
            if self.random.random() < 0.7:
                parts.append(f"({name}' = max({low}, min({high}, {value})))")
        if flag and self.random.random() < 0.5:
            parts.append(f"({flag}' = {self.truth(0)})")
        self.random.shuffle(parts)
        return " & ".join(parts) or "true"

    def variable(self, name: str) -> str:
        low, high = self.ranges[name]
        start = "" if self.has_many_starts else self.pick("", f" init {self.random.randint(low, high)}")
        return f"{name} : [{low}..{high}]{start};"

    def module(self, name: str, number: str, flag: str | None) -> str:
        lines = [f"module {name}", self.variable(number), f"{flag} : bool;" if flag else ""]
        for action in ["", "a", "b" if flag else "c", *(self.pick("", *ACTIONS) for _ in range(2))]:
            updates = [f"{self.rate()} : {self.update(number, flag, not action)}"
                       for _ in range(self.random.randint(1, 2))]
            lines.append(f"[{action}] {self.truth(self.random.randint(0, 1))} -> {' + '.join(updates)};")
        return "\n    ".join(filter(None, lines)) + "\nendmodule\n"

    def model(self) -> str:
        system = self.pick("", "", "M1 ||| M2 ||| M3", "(M1 |[a]| M2) || M3", "M1 / {b} || M2 {b<-c, c<-b} || M3",
                           "(M1 || M3) |[a, b]| M2", "M1 ||| M2 || M3 {c<-a}")
        return (f"ctmc\nconst K = {self.random.randint(0, 2)};\nconst double mu = 1.5;\nconst double nu = 0.2;\n"
                f"global {self.variable('g')}\nformula load = x * x + (p ? 1 : 0);\n"
                + self.module("M1", "x", "p") + self.module("M2", "y", None)
                + f"module M3 = M1 [x = z, z = x, p = q, q = p, mu = nu{self.pick('', ', b = c')}] endmodule\n"
                + (f"system {system} endsystem\n" if system else "")
                + (f"init ({self.truth(1)}) & g = {self.ranges['g'][0]} | x = z & p endinit\n" * self.has_many_starts)
                + f'label "l" = {self.truth(1)};\nrewards "r"\n    {self.truth(1)} : load;\n'
                + f"    [] {self.truth(0)} : 2;\n    [a] true : 1 + load;\nendrewards\n")

    def state(self, depth: int) -> str:
        if depth > 0 and self.random.random() < 0.4:
            threshold = self.pick(">0.3141", "<=0.7182", ">0", ">=1")
            return f"P{threshold} [ {self.path(depth - 1, threshold[-2] in '18')} ]"
        return self.pick('"l"', '"init"', '"deadlock"', *[f"({self.truth(1)})"] * 8)

    def path(self, depth: int, is_timed: bool = True) -> str:
        a, b = self.state(depth), self.state(depth)
        bound = self.pick("", "<=0.7", "<=3", ">=0.4", "[0.2,1.1]", "[0.5,0.5]") if is_timed else ""
        return self.pick(f"X {a}", f"F{bound} {a}", f"G{bound} {a}", f"!(F{bound} {a})",
                         *[f"{a} {letter}{bound} {b}" for letter in "UUWR"])

    def property(self) -> str:
        reward = self.pick("C<=1.5", "I=0.6", "S", "C", f"F {self.state(1)}")
        value = self.pick(f"P=? [ {self.path(1)} ]", f"P=? [ {self.path(0)} ]", f"S=? [ {self.state(1)} ]",
                          f"R=? [ {reward} ]", f"1 - P=? [ {self.path(0)} ] * x")
        filtered = f'filter({self.pick("min", "max", "avg", "sum", "first")}, {value}, "init" | {self.truth(0)})'
        return self.pick(filtered, filtered if self.has_many_starts else value, f"filter(count, {self.state(1)})")


def same_size(states: int, transitions: int) -> Callable[[Outcome], str | None]:
    def judge(outcome: Outcome) -> str | None:
        found = (outcome.result["states"], outcome.result["transitions"]) if outcome.result else outcome.messages
        return None if found == (states, transitions) else f"gives {found}, not {(states, transitions)}"
    return judge


def same_values(values: list[str]) -> Callable[[Outcome], str | None]:
    """PRISM's error is absolute, and it gives up on some properties."""
    def judge(outcome: Outcome) -> str | None:
        if outcome.status != 0:
            return outcome.messages
        if values.count("") > len(values) / 4:
            return "PRISM gives too few values to compare"
        for row, value in zip(outcome.result["rows"], values, strict=True):
            if value and not math.isclose(float(row["value"] or 0), float(value), rel_tol=2e-6, abs_tol=1e-7):
                return f"{row['property']} gives {row['value']}, not {value}"
        return None
    return judge


def cases(_: Path) -> Iterator[Case]:
    if not shutil.which("prism"):
        return
    scratch = Path(tempfile.mkdtemp())
    if "SEEDS" not in os.environ:
        atexit.register(shutil.rmtree, scratch)
    for seed in SEEDS:
        writer = Writer(seed)
        model, properties, edges = (scratch / f"{seed}.{ending}" for ending in ("sm", "props", "tra"))
        model.write_text(writer.model())
        properties.write_text("".join(writer.property() + ";\n" for _ in range(30)))
        log = subprocess.run(["prism", model, properties, "-exporttrans", edges, *PRISM_OPTIONS], text=True,
                             capture_output=True, check=False).stdout
        if not edges.exists():
            raise SystemExit(f"PRISM refuses {model}:\n{log}")
        rows = [line.split() for line in edges.read_text().splitlines() if not line.startswith("#")]
        pairs = {(row[0], row[1]) for row in rows[1:] if row[0] != row[1]}
        yield Case(["info", model], same_size(int(rows[0][0]), len(pairs)))
        yield Case(["check", model, properties], same_values(re.findall(r"^(?:Result: (\S+)|Error: )", log, re.M)))
