"""Design studies."""

import csv
import math

from harness import Bench, agree, duration

POINTS = 1000


def sweep_against_loop(bench: Bench, what: str, name: str, option: str, first: float, step: float) -> None:
    values = [f"{first + i * step:.6g}" for i in range(POINTS)]
    sweep = bench.mgre(f"sweep --scheme arce -n 10 --vary {name}={','.join(values)} --format csv")
    body = f'"$MGRE" gen --scheme arce -n 10 {option}"$value" | "$MGRE" mttf -'
    loop = bench.shell(f"for value in {' '.join(values)}; do {body}; done", repeat=False)
    rows = csv.DictReader(sweep.output.read_text().splitlines())
    agree([float(row["mttf"]) for row in rows], [float(line) for line in loop.output.read_text().split()])
    bench.ratio(f"ARCE 10, {POINTS} values of {what}, against a shell loop", sweep.seconds, loop.seconds, 3)


def sweep_against_generating(bench: Bench) -> None:
    """A `need` that changes from each point to the next changes the bodies, so no firing is reused."""
    runs = []
    for needs in (1, 2):
        rows = [f"{(i + 1) * 1e-4:.6g},{1 + i % needs}" for i in range(POINTS)]
        (bench.scratch / "points.csv").write_text("\n".join(["support,need", *rows, ""]))
        runs.append(bench.mgre("sweep --scheme arce -n 10 --points points.csv --threads 1 --format json"))
    agree(runs[0].column("mttf")[::2], runs[1].column("mttf")[::2])
    bench.ratio(f"ARCE 10, {POINTS} rates, against generating at each", runs[0].seconds, runs[1].seconds, 3)


def sensitivity_of_parts(bench: Bench) -> None:
    model = f"{bench.root / 'examples' / 'plant.mspn'} --set trains=2000"
    for what, options in [("the MTTF", ""), ("the unavailability", "--measure unavailability")]:
        every = bench.mgre(f"sensitivity {model} {options} --format json")
        agree([len(every.json()["rows"])], [6000])
        bench.row(f"Plant of 6000, all sensitivities of {what}", duration(every.seconds), "1 s", every.seconds <= 1)


def sensitivity_when_stiff(bench: Bench) -> None:
    (bench.scratch / "pairs.mspn").write_text(
        "param mu = 1\nplace U[i in 1..8] = 2 rate 1e-5 * (1 + i % 5)\n"
        "transition fault[i in 1..8] on U[i] { U[i] -= 1 }\n"
        "transition repair[i in 1..8] at mu * 10^(-3 + 5*(i-1)/7) when U[i] == 1 { U[i] = 2 }\n"
        "failed any(i in 1..8: U[i] == 0)\n")
    every = bench.mgre("sensitivity pairs.mspn --time 87600 --format json")
    one = bench.mgre("solve pairs.mspn --times 87600 --measure hazard --format json")
    agree([math.fsum(every.column("elasticity"))], [-87600 * one.column("hazard")[0]], 1e-6)
    solves = every.seconds / one.seconds
    measured = f"{solves:.1f} solves ({duration(every.seconds)} against {duration(one.seconds)})"
    bench.row("Eight stiff pairs, all sensitivities of R(10 y)", measured, "10 solves", solves <= 10)


def sensitivity_cost(bench: Bench, what: str, options: str, solve: str) -> None:
    model = "--scheme arce -n 30"
    every = bench.mgre(f"sensitivity {model} {options} --format json")
    one = bench.mgre(f"{solve} {model}")
    rates = [row for row in every.json()["rows"] if row["parameter"].startswith("rate.")]
    expected = -1.0
    if options:  # scaling all rates scales the time
        expected = -0.5 * bench.mgre(f"{solve} {model} --measure hazard --format json").column("hazard")[0]
    agree([math.fsum(row["elasticity"] for row in rates)], [expected], 1e-7)
    solves = every.seconds / one.seconds
    measured = f"{solves:.1f} solves ({duration(every.seconds)} against {duration(one.seconds)})"
    bench.row(f"ARCE 30, all sensitivities of {what}", measured, "10 solves", solves <= 10)


def run(bench: Bench) -> None:
    sweep_against_loop(bench, "a rate", "support", "--set support=", 0.0001, 0.0001)
    sweep_against_loop(bench, "the coverage", "coverage", "--coverage=", 0.9, 0.0001)
    sweep_against_generating(bench)
    sensitivity_of_parts(bench)
    sensitivity_when_stiff(bench)
    sensitivity_cost(bench, "the MTTF", "", "mttf")
    sensitivity_cost(bench, "R(0.5)", "--time 0.5", "solve --times 0.5")
    for work, arguments in [
        ("ARCE 1000, all sensitivities of the MTTF", "sensitivity --scheme arce -n 1000"),
        ("ARCE 1000, three mission times", "mission --scheme arce -n 1000 --target 0.01,0.5,0.999999999999"),
        ("The 63 hierarchies of side 64, exact", "hierarchy --search 64 --rate PE=0.01 --set support=1e-4 --exact"),
        ("ARCE 100, 100,000 simulated lives", "simulate --scheme arce -n 100 --runs 1e5"),
    ]:
        bench.row(work, duration(bench.mgre(arguments).seconds))
