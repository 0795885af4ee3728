"""The slowest cases of the five schemes."""

from __future__ import annotations

import itertools
import math

from harness import Bench, Run, duration, megabytes

PATIENCE = 10  # seconds, after which a case of the walk is given up


def timed(bench: Bench, command: str, seconds: float) -> None:
    run = bench.mgre(f"{command} --format json")
    bench.row(f"`{command}`", f"{duration(run.seconds)}, {megabytes(run.peak)}", duration(seconds),
              run.seconds <= seconds)


def known_cases(bench: Bench) -> None:
    for command, least, field in (("mttf --scheme dr -n 3000", 15, "mttf"),
                                  ("solve --scheme arce -n 1000 --coverage 1 --times 0.01,0.1,1", 10, "reliability"),
                                  ("hierarchy --search 1024 --depth 2", 10, "mttf")):
        bench.against_release(f"`{command}`", command, least, field)
    command = "solve --scheme arce -n 10000 --times 0.1"
    ours, theirs = bench.against_release(f"`{command}`", command, 5, "reliability")
    if theirs:
        bench.row("The same, peak memory", f"{megabytes(ours.peak)} against {megabytes(theirs.peak)}", "a third",
                  ours.peak <= theirs.peak / 3)
    timed(bench, "mttf --scheme dr -n 10000", 2)
    timed(bench, "hierarchy --search 1024 --depth 3", 5)
    timed(bench, "hierarchy --search 1024 --depth 2 --exact", 5)


def attempt(bench: Bench, command: str) -> Run | None:
    line = f'timeout {PATIENCE} "$MGRE" {command} --format json || [ $? = 124 ]'
    run = bench.shell(line, repeat=False)
    return run if run.output.stat().st_size else None


def models() -> list[str]:
    """RR and RCR have no spare links that fail."""
    links = {scheme: [" --rate SBL=0.01", " --rate SBL=1"] for scheme in ("sre", "arce", "dr")}
    return [f"--scheme {scheme} -n {n} --coverage {coverage}{link}"
            for scheme, n, coverage in itertools.product((*links, "rr", "rcr"), (10, 100, 1000, 10000), (0.99, 1))
            for link in links.get(scheme, [""])]


def walk(bench: Bench) -> None:
    """Each model at a tenth of its MTTF and at ten times it."""
    seconds: dict[str, float] = {}
    for model in models():
        life = attempt(bench, f"mttf {model}")
        for factor in (0.1, 10):
            run = life and attempt(bench, f"solve {model} --times {life.json()['mttf'] * factor!r}")
            if run and run.column("reliability")[0] > 1 / factor:  # Markov's inequality
                raise SystemExit(f"{model}: the reliability does not suit the MTTF")
            seconds[f"`{model}` at {factor:g} MTTF"] = run.seconds if run else math.inf
    ranked = sorted(seconds, key=lambda case: -seconds[case])
    slow = [case for case in ranked if seconds[case] > 1]
    median = duration(seconds[ranked[len(ranked) // 2]])
    bench.row(f"The five schemes, n = 10 to 10,000: {len(ranked)} cases",
              f"median {median}; {len(slow)} above a second", "none above", not slow)
    for case in slow or ranked[:1]:
        bench.row(case, duration(seconds[case]) if seconds[case] < math.inf else f"more than {PATIENCE} s")


def run(bench: Bench) -> None:
    known_cases(bench)
    walk(bench)
