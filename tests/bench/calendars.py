"""Calendars, delays and ageing."""

import re

from harness import Bench, Run, agree, duration

STAGES = 10_000

# Each example's question, and the column and value that it must give.
RECIPES = {
    "proof-test": ("solve {} --times 10y --measure mean:unavailability", "mean:unavailability", 1.10907452643e-4),
    "phased-mission": ("solve {} --times 11.5", "unreliability", 4.37130836971e-5),
    "erasure-code": ("solve {} --times 1y", "unreliability", 2.90781977583e-11),
    "wear-out": ("solve {} --times 2000", "unreliability", 8.96602904312e-3),
    "workshop": ("solve {} --times 1y --measure unavailability", "unavailability", 0.0358088515472),
    "triad": ("solve {} --times 10", "unreliability", None),
}


def example(bench: Bench, name: str) -> str:
    return (bench.root / "examples" / f"{name}.mspn").read_text()


def ask(bench: Bench, question: str, net: str, repeat: bool = True) -> Run:
    (bench.scratch / "net.mspn").write_text(net)
    return bench.mgre(question.format("net.mspn") + " --format json", repeat)


def each_example(bench: Bench) -> None:
    for name, (question, column, value) in RECIPES.items():
        run = ask(bench, question, example(bench, name))
        if value:
            agree(run.column(column), [value], 1e-8)
        bench.row(f"`{name}.mspn`, whole process", duration(run.seconds), "0.5 s", run.seconds < 0.5)


def many_periods(bench: Bench) -> None:
    net = example(bench, "proof-test")
    few, many = (ask(bench, f"solve {{}} --times {years}y --measure mean:unavailability", net) for years in (10, 1e6))
    agree(many.column("mean:unavailability"), [1.10917548945e-4], 1e-8)
    bench.row("A million proof tests against ten",
              f"{many.seconds / few.seconds:.1f}× the time ({duration(many.seconds)})",
              "10× at most", many.seconds <= 10 * few.seconds)


def against_stages(bench: Bench, name: str, events: dict[str, str], relative: float) -> None:
    """`events` gives the delay and guard of the transition that stands for each."""
    question, column, _ = RECIPES[name]
    staged = net = example(bench, name)
    for event, timing in events.items():
        staged = re.sub(rf"event {event} [^{{]*", f"transition {event} after {timing} ", staged)
    exact, erlang = ask(bench, question, net), ask(bench, question, staged, repeat=False)
    agree(exact.column(column), erlang.column(column), relative)
    bench.ratio(f"`{name}.mspn`, against {STAGES:,} Erlang stages", exact.seconds, erlang.seconds, 100)


def many_functions(bench: Bench) -> None:
    for what, interval in (("four intervals", "2190 * (1 + i % 4)"), ("fifty intervals", "4000 + 100 * i")):
        net = ("place OK[i in 1..50] = 2 rate 2.5e-6 * (1 + i / 50)\n"
               "place DORMANT[i in 1..50] = 0\nplace OUT[i in 1..50] = 0\n"
               "transition fault[i in 1..50] on OK[i] {\n"
               "    OK[i] -= 1; chance 0.9 { OUT[i] += 1 } else { DORMANT[i] += 1 }\n}\n"
               "transition mend[i in 1..50] at OUT[i] / 8 { OUT[i] -= 1; OK[i] += 1 }\n"
               f"event test[i in 1..50] every {interval} {{ OUT[i] += DORMANT[i]; DORMANT[i] = 0 }}\n"
               "down any(i in 1..50: OK[i] == 0)\n")
        curve = ask(bench, "solve {} --times 87600 --measure mean:unavailability", net)
        steady = ask(bench, "steady {} --summary", net)
        relative = steady.json()["error"] / steady.json()["unavailability"]
        bench.row(f"Fifty safety functions with {what}: PFDavg and MTTF; the long run",
                  f"{duration(curve.seconds)}; {duration(steady.seconds)}, relative error {relative:.0e}")


def run(bench: Bench) -> None:
    each_example(bench)
    many_periods(bench)
    against_stages(bench, "phased-mission", {"top_of_climb": f"erlang({STAGES}, 30 min) when LEG == 1",
                                             "top_of_descent": f"erlang({STAGES}, cruise) when LEG == 2"}, 1e-2)
    against_stages(bench, "proof-test", {"test": f"erlang({STAGES}, interval)"}, 3e-2)
    many_functions(bench)
