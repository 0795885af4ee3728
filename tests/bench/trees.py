"""Fault trees.

The public trees need SAMPLES, a folder that has them with a storm-times.tsv.
"""

import csv
import math
import os
import random
import subprocess
from pathlib import Path

from harness import Bench, Run, agree, duration

EVENTS = 10_000
ABOUT_A_SECOND = 1.5


def public(bench: Bench, table: Path) -> None:
    runs: dict[Path, Run] = {}
    for path in sorted(table.parent.rglob("*.dft")):
        if subprocess.run([bench.program, "cutsets", path], capture_output=True, check=False).returncode == 0:
            runs[path] = bench.shell(f'"$MGRE" solve "{path}" --times 1 --format json 2>/dev/null', repeat=False)
    slowest = sorted(runs, key=lambda path: -runs[path].seconds)
    for path in slowest[:3]:
        bench.row(f"`{path.stem}`, {'the slowest' if path == slowest[0] else 'the next'} of {len(runs)} public trees",
                  f"{duration(runs[path].seconds)}, {runs[path].json()['states']:,} states", "about 1 s",
                  runs[path].seconds <= ABOUT_A_SECOND)
    fewest: dict[Path, int] = {}
    with table.open(newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if (path := table.parent / row["file"]) in runs and row["states"].isdigit():
                fewest[path] = min(fewest.get(path, int(row["states"])), int(row["states"]))
    for path, theirs in fewest.items():
        ours = runs[path].json()["states"]
        bench.row(f"`{path.stem}`, against Storm", f"{ours} states, {duration(runs[path].seconds)}",
                  f"{theirs:,} states", ours <= theirs)


def write_modules(path: Path, events: int, kinds: int) -> float:
    """Modules of ten events in series, with so many different sets of rates. Returns R(1)."""
    lines = ["toplevel T;", f"T or {' '.join(f'M{m}' for m in range(events // 10))};"]
    log_reliability = 0.0
    for m in range(events // 10):
        draw = random.Random(m % kinds)
        a, b, c = (draw.uniform(0.002, 0.004) for _ in range(3))
        lines += [f"M{m} or S{m} P{m} V{m};", f"S{m} csp E{m}_0 E{m}_1 E{m}_2;", f"P{m} pand E{m}_3 E{m}_4;",
                  f"V{m} 3of5 {' '.join(f'E{m}_{i}' for i in range(5, 10))};"]
        lines += [f"E{m}_{i} lambda={a if i < 3 else b if i < 5 else c!r} dorm=0;" for i in range(10)]
        q = -math.expm1(-c)
        log_reliability += (math.log1p(a + a * a / 2) - a + math.log1p(-math.expm1(-b) ** 2 / 2) +
                            math.log1p(-sum(math.comb(5, k) * q**k * (1 - q) ** (5 - k) for k in (3, 4, 5))))
    path.write_text("\n".join(lines))
    return math.exp(log_reliability)


def generated(bench: Bench, kinds: int, title: str) -> None:
    seconds = []
    for events in (EVENTS, 10 * EVENTS):
        reliability = write_modules(bench.scratch / f"{events}.dft", events, kinds)
        result = bench.mgre(f"solve {events}.dft --times 1 --format json")
        agree(result.column("reliability"), [reliability])
        seconds.append(result.seconds)
    bench.row(f"{EVENTS:,} events in {title}, R(t) and the MTTF", duration(seconds[0]), "about 1 s",
              seconds[0] <= ABOUT_A_SECOND)
    bench.row("The same with 10× the events", f"{seconds[1] / seconds[0]:.1f}× the time ({duration(seconds[1])})",
              "15× at most", seconds[1] <= 15 * seconds[0])


def run(bench: Bench) -> None:
    samples = os.environ.get("SAMPLES")
    for table in sorted(Path(samples).resolve().rglob("storm-times.tsv")) if samples else ():
        public(bench, table)
    generated(bench, 10, "modules of ten kinds")
    generated(bench, 10 * EVENTS, "modules that all differ")
    for command in ("cutsets", "importance"):
        result = bench.shell(f'"$MGRE" {command} {EVENTS}.dft --time 1 2>/dev/null')
        bench.row(f"`{command}` of those {EVENTS:,} events", duration(result.seconds))
