"""PRISM's benchmark suite, whole process: mgre at its tolerance, against PRISM at its default and fastest options.

It needs SAMPLES, a folder that has the suite with a speed.tsv, and for the ratios `prism` on the path.
"""

import csv
import os
import shutil
import statistics
from pathlib import Path

from harness import Bench, Run, agree, duration, megabytes

PRISM_LIMITS = ["-maxiters", "1000000", "-cuddmaxmem", "4g"]
MOST_BYTES = 600e6


def check(bench: Bench, files: list[Path], constants: str) -> Run:
    return bench.process([bench.program, "check", *files, *(["--const", constants] if constants else []),
                          "--format", "json"])


def compare(bench: Bench, folder: Path, row: dict[str, str]) -> float | None:
    files, constants = [folder / row["model"], folder / row["property"]], row["constants"]
    work = f"{files[0].stem}, {files[1].stem}{', ' if constants else ''}{constants}"
    ours = check(bench, files, constants)
    agree(ours.column("value"), [float(row["value"])], 1e-8)
    if not shutil.which("prism"):
        bench.row(work, f"{duration(ours.seconds)}, {megabytes(ours.peak)}", "600 MB", ours.peak < MOST_BYTES)
        return None
    theirs = bench.process(["prism", *files, *(["-const", constants] if constants else []),
                            *row["prism_options"].split(), *PRISM_LIMITS], repeat=False)
    agree([float(theirs.output.read_text().split("Result: ")[1].split()[0])], [float(row["value"])], 1e-3)
    times = theirs.seconds / ours.seconds
    bench.row(work, f"{times:.1f}× ({duration(ours.seconds)} against {duration(theirs.seconds)}), "
              f"{megabytes(ours.peak)} against {megabytes(theirs.peak)}", "2×, 600 MB",
              times >= 2 and ours.peak < MOST_BYTES)
    return times


def run(bench: Bench) -> None:
    samples = os.environ.get("SAMPLES")
    table = next(Path(samples).resolve().rglob("speed.tsv"), None) if samples else None
    if not table:
        bench.row("skipped", "give SAMPLES=DIR")
        return
    with table.open(newline="") as file:
        ratios = [ratio for row in csv.DictReader(file, delimiter="\t") if (ratio := compare(bench, table.parent, row))]
    if ratios:
        mean = statistics.geometric_mean(ratios)
        bench.row("geometric mean", f"{mean:.1f}×", "10×", mean >= 10)
    kanban = [table.parent / "kanban" / name for name in ("kanban.sm", "throughput.csl")]
    if kanban[0].exists():
        largest = check(bench, kanban, "t=6")
        bench.row(f"kanban, throughput, t=6: {largest.json()['states']:,} states",
                  f"{duration(largest.seconds)}, {megabytes(largest.peak)}", "the default limits")
