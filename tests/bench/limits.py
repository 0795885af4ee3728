"""Threads beside other work, and the limit of memory."""

from __future__ import annotations

import os
import subprocess

from harness import Bench, agree, duration, megabytes

LINE = """place A = 0; place B = 0; place C = 0
transition enter at 9 when A < 40 { A += 1 }
transition pass at 10 when A > 0 and B < 40 { A -= 1; B += 1 }
transition again at 10 when B > 0 and C < 40 { B -= 1; C += 1 }
transition leave at 10 when C > 0 { C -= 1 }
transition purge at 200 when A + B + C == 120 { A = 0 }
reward waiting = A + B + C
"""
SOLVE = "solve line.mspn --times 50 --measure reward:waiting --no-prune --format json"


def compare_threads(bench: Bench) -> tuple[float, float]:
    """The best times of the default and of one thread, which take turns."""
    runs = [(bench.mgre(SOLVE, repeat=False), bench.mgre(SOLVE + " --threads 1", repeat=False)) for _ in range(3)]
    agree(runs[0][0].column("reward:waiting"), runs[0][1].column("reward:waiting"), relative=0)
    return min(run.seconds for run, _ in runs), min(run.seconds for _, run in runs)


def threads(bench: Bench) -> None:
    (bench.scratch / "line.mspn").write_text(LINE)
    default, alone = compare_threads(bench)
    bench.ratio("Three queues on an idle machine, all threads against one", default, alone, 1.3)
    count = len(os.sched_getaffinity(0)) + 1
    loops = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(count)]
    try:
        default, alone = compare_threads(bench)
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()
    bench.row(f"The same beside {count} busy loops",
              f"{default / alone:.2f}× the time ({duration(default)} against {duration(alone)})",
              "1.3× at most", default <= 1.3 * alone)


def memory(bench: Bench) -> None:
    """Each of these would take more, so it stops at the limit or makes do with it."""
    itself = bench.mgre("mttf --scheme sre -n 2").peak
    for command, limit in (("solve --scheme arce -n 10000 --times 0.01", 60), ("states --scheme sre -n 100", 140),
                           ("steady line.mspn --summary --no-prune", 30),
                           ("sweep --scheme arce --vary n=500:2000:500 --rate SBL=0.2", 30)):
        peak = bench.shell(f'"$MGRE" {command} --max-memory {limit}M 2>&1 || [ $? = 3 ]', repeat=False).peak
        allowed = 1.05 * (limit << 20) + itself
        work = f"`{command} --max-memory {limit}M`, peak memory"
        bench.row(work, megabytes(peak), megabytes(allowed), peak <= allowed)


def run(bench: Bench) -> None:
    threads(bench)
    memory(bench)
