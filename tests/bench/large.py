"""Systems of many parts."""

from __future__ import annotations

import re
import shutil
import subprocess

from harness import Bench, Run, agree, duration, megabytes

PARTS = ("place UP[i in 1..n] = 1 rate 1e-5 * (1 + i % 7)\n"
         "transition fault[i in 1..n] on UP[i] { UP[i] = 0 }\n")
REPAIRS = "transition repair[i in 1..n] at 1 / (4 + 4 * (i % 5)) when UP[i] == 0 { UP[i] = 1 }\n"
NETS = {
    "line": f"param n = 200\n{PARTS}{REPAIRS}down any(i in 1..n - 1: UP[i] + UP[i + 1] == 0)\n",
    "vote": f"param n = 100\n{PARTS}failed sum(i in 1..n: UP[i]) < 50\n",
    "pairs": "param n = 100\nplace UP[i in 1..n] = 2 rate 1e-5 * (1 + i % 5)\n"
             "transition fault[i in 1..n] on UP[i] { UP[i] -= 1 }\n"
             "transition repair[i in 1..n] at 10^(5 * (i - 1) / (n - 1) - 3) when UP[i] == 1 { UP[i] = 2 }\n"
             "failed any(i in 1..n: UP[i] == 0)\n",
    "sixteen": f"param n = 16\nparam idle = 0\nplace IDLE[i in 1..idle] = 1\n{PARTS}{REPAIRS}",
}


def flat_plant(parts: int, pace: str, condition: str) -> str:
    """Without arrays, so that the release reads it too."""
    net = f"let broken = {parts}" + "".join(f" - U{i}" for i in range(1, parts + 1)) + "\n"
    for i in range(1, parts + 1):
        net += (f"place U{i} = 1 rate {1 + i % 7}e-5\ntransition f{i} on U{i} {{ U{i} = 0 }}\n"
                f"transition r{i} at {pace} / {4 + 4 * (i % 5)} when U{i} == 0 {{ U{i} = 1 }}\n")
    return net + "".join(f"{condition} U{i} + U{i + 1} + U{i + 2} < 2\n" for i in range(1, parts, 3))


def at_once(bench: Bench, work: str, command: str, field: str, value: float) -> Run:
    run = bench.mgre(f"{command} --format json")
    agree(run.figures(field), [value])
    bench.row(work, f"{duration(run.seconds)}, {megabytes(run.peak)}", "1 s, 200 MB",
              run.seconds <= 1 and run.peak <= 200e6)
    return run


def independent(bench: Bench, plant: str) -> None:
    (bench.scratch / "flat21.mspn").write_text(flat_plant(21, "1", "down"))
    bench.against_release("Plant of 21, `steady`", "steady flat21.mspn --summary", 1000, "unavailability")
    at_once(bench, "Plant of 60, `steady`", f"steady {plant}", "unavailability", 1.24948386776e-5)
    at_once(bench, "Plant of 60, `solve`", f"solve {plant} --times 8760", "mttf", 446477.84786)
    for name, options, field, value in (("steady", "", "unavailability", 1.35889017766e-3),
                                        ("solve", "--times 8760", "mttf", 4281.26780471)):
        command = f"{name} {plant} {options} --set trains="
        large = at_once(bench, f"Plant of 6000, `{name}`", f"{command}2000", field, value)
        growth = large.seconds / bench.mgre(f"{command}200").seconds
        bench.row("The same, against 600 parts", f"{growth:.1f}× the time", "15× at most", growth <= 15)
    at_once(bench, "Line of 200, `steady`", "steady line.mspn", "unavailability", 4.83548601021e-5)
    at_once(bench, "Line of 200, unavailability at a time", "solve line.mspn --times 10 --measure unavailability",
            "unavailability", 1.32815995084e-5)
    at_once(bench, "Vote of 100, `solve`", "solve vote.mspn --times 1000", "unreliability", 5.27628818195e-46)
    at_once(bench, "100 pairs, `solve`", "solve pairs.mspn --times 87600", "mttf", 54719.2206062)


def coupled(bench: Bench, plant: str) -> None:
    for trains, truth, relative in ((10, 5.08326629381e-6, 1e-9), (20, 1.26654759559e-5, 1e-4),
                                    (70, 5.02240376979e-5, 0.02)):
        run = bench.mgre(f"steady {plant} --set crews=2 --set trains={trains} --format json", repeat=False)
        error = run.json()["error"]
        agree(run.figures("unavailability"), [truth], 0, error + 1e-11 * truth)
        bench.row(f"{3 * trains} parts with two crews, `steady`",
                  f"U to {error / truth:.1g} in {duration(run.seconds)}, {megabytes(run.peak)}",
                  f"{relative:g} in 10 s", error <= relative * truth and run.seconds <= 10)
    (bench.scratch / "crews30.mspn").write_text(flat_plant(30, "min(1, 2 / broken)", "failed"))
    bench.against_release("30 parts with two crews, `solve`", "solve crews30.mspn --times 8760", 10, "unreliability")


def generation(bench: Bench) -> None:
    for places in (16, 200) if shutil.which("valgrind") else ():
        done = subprocess.run(["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null", bench.program, "info",
                               "sixteen.mspn", "--set", f"idle={places - 16}", "--threads", "1"],
                              cwd=bench.scratch, capture_output=True, text=True, check=True)
        each = int(re.findall(r"Collected : (\d+)", done.stderr)[0]) / (16 << 16)
        bench.row(f"Generating 16 parts whole, with {places} places", f"{each:.0f} instructions a transition", "200",
                  each <= 200)


def run(bench: Bench) -> None:
    for name, text in NETS.items():
        (bench.scratch / f"{name}.mspn").write_text(text)
    plant = str(bench.root / "examples" / "plant.mspn")
    independent(bench, plant)
    coupled(bench, plant)
    generation(bench)
