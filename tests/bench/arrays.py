"""Arrays and chains without cycles."""

import importlib
import time

from harness import Bench, Run, agree, duration, megabytes


def banks(guard: str = "", effect: str = "") -> str:
    """Six banks of parts. By time 1 most of the 262,144 markings hold probability."""
    return "".join(f"place B{i} = 8 rate {1 + i / 10}\nfailed B{i} == 0\n"
                   f"transition t{i} on B{i} {guard} {{ B{i} -= 1; {effect} }}\n" for i in range(6))


RECOVERING = (banks("when BUSY == 0", "BUSY = 1")
              + "place BUSY = 0\ntransition recover at 500 when BUSY == 1 { BUSY = 0 }\n")


def with_scipy(bench: Bench, model: object, last: float) -> tuple[float, list[float]]:
    expm_multiply = importlib.import_module("scipy.sparse.linalg").expm_multiply
    matrix = bench.generator(model).T.tocsr()
    start = importlib.import_module("numpy").eye(1, matrix.shape[0])[0]
    began = time.perf_counter()
    chances = expm_multiply(matrix, start, start=0, stop=last, num=6)
    return time.perf_counter() - began, list(chances.sum(axis=1)[1:])


def medium_array(bench: Bench, scheme: str, n: int, last: float) -> None:
    name = f"{scheme.upper()} {n}"
    times = f"{last / 5:g}:{last:g}:{last / 5:g}"
    model = f"--scheme {scheme} -n {n}"
    stored = bench.mgre(f"gen {model}", repeat=False).output
    textbook = bench.helper("solve", "textbook", stored, times)
    whole = bench.mgre(f"solve {model} --times {times} --format json")
    agree(whole.column("reliability"), textbook["reliability"])
    bench.ratio(f"{name}, whole process, against textbook", whole.seconds, textbook["seconds"], 100)
    if bench.has_scipy:
        seconds, reliability = with_scipy(bench, stored, last)
        agree(whole.column("reliability"), reliability)
        bench.ratio(f"{name}, whole process, against SciPy", whole.seconds, seconds, 300)
    alone = bench.helper("solve", "mgre", stored, times, 1)
    agree(alone["reliability"], textbook["reliability"])
    bench.ratio(f"{name}, unpruned, solve alone", alone["seconds"], textbook["seconds"], 10)

    info = bench.mgre(f"info {model} --format json")
    states, transitions = info.json()["states"], info.json()["transitions"]
    speed = transitions / info.seconds / 1e6
    bench.row(f"{name}, generation", f"{speed:.1f} million transitions a second", "1", speed >= 1)
    peak = bench.mgre(f"solve {model} --times {times} --no-prune", repeat=False).peak
    allowed = 150 * states + 40 * transitions
    bench.row(f"{name}, unpruned, peak memory", megabytes(peak), megabytes(allowed), peak <= allowed)


def stiff_array(bench: Bench) -> None:
    times = "0.001,0.01,0.1"
    ours = bench.mgre(f"solve --scheme arce -n 1000 --times {times} --format json")
    textbook = bench.helper("solve", "textbook", "arce:1000", times)
    agree(ours.column("reliability"), textbook["reliability"], absolute=1e-14)
    bench.ratio("ARCE 1000 to time 0.1, against textbook on the kept chain", ours.seconds, textbook["seconds"], 50)


def full_chain(bench: Bench, name: str, net: str) -> None:
    (bench.scratch / "banks.mspn").write_text(net)
    times = "0.4:2:0.4"
    textbook = bench.helper("solve", "textbook", "banks.mspn", times)
    one, two = (bench.helper("solve", "mgre", "banks.mspn", times, threads) for threads in (1, 2))
    agree(one["reliability"], textbook["reliability"])
    agree(two["reliability"], textbook["reliability"])
    work = f"{name}, {one['edges'] / 1e6:.1f} million transitions, most states occupied"
    bench.ratio(f"{work}, one thread", one["seconds"], textbook["seconds"], 3)
    bench.ratio("The same, two threads against one", two["seconds"], one["seconds"], 1.5)


def text(bench: Bench) -> None:
    stored = bench.mgre("gen --scheme arce -n 30", repeat=False).output
    piped = bench.shell('"$MGRE" gen --scheme arce -n 30 | "$MGRE" mttf -')
    agree([float(piped.output.read_text())], [0.80364602589211])
    bench.ratio("`gen \\| mttf -`, ARCE 30, against `printf` and `strtod`", piped.seconds,
                bench.helper("text", stored)["seconds"], 3)


def huge_array(bench: Bench, scheme: str, n: int, when: float, expected: list[float]) -> Run:
    run = bench.mgre(f"solve --scheme {scheme} -n {n} --times {when} --format json")
    agree([run.json()["mttf"], *run.column("reliability")], expected)
    bench.row(f"{scheme.upper()} {n}, {run.json()['states']} states kept",
              f"{duration(run.seconds)}, {megabytes(run.peak)}", "1 s, 200 MB",
              run.seconds <= 1 and run.peak <= 200e6)
    return run


def run(bench: Bench) -> None:
    medium_array(bench, "sre", 100, 0.01)
    medium_array(bench, "arce", 30, 0.5)
    stiff_array(bench)
    full_chain(bench, "Six banks", banks())
    full_chain(bench, "Six banks with a fast recovery", RECOVERING)
    text(bench)
    huge_array(bench, "sre", 1000, 1e-5, [4.822527466371e-05, 0.815796666967])
    huge_array(bench, "dr", 64, 0.002, [0.004363136313057, 0.832479428203])
    small = huge_array(bench, "arce", 1000, 0.001, [1.0534097969895e-04, 9.45618289236e-04])
    large = huge_array(bench, "arce", 10000, 1e-6, [9.527846953528e-07, 0.348358952952])
    longer, larger = large.seconds / small.seconds, large.peak / small.peak
    bench.row("ARCE from 1000 to 10000", f"{longer:.1f}× the time, {larger:.1f}× the memory",
              "15× at most", max(longer, larger) <= 15)
