"""Repairable systems."""

from __future__ import annotations

import csv
import importlib
import inspect
import math
import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from harness import Bench, agree, duration, megabytes

PATIENCE = 20.0  # seconds for one of SciPy's methods


def plant(banks: int, size: int, spares: int, load: float) -> str:
    """Banks of parts that share one crew. The plant is down while a bank has too many parts out."""
    net = "let waiting = " + " + ".join(f"B{i}" for i in range(banks)) + "\n"
    for i in range(banks):
        net += (f"place B{i} = 0\n"
                f"transition fault{i} at ({size} - B{i}) * {load * (1 + i / 4) / banks / size} {{ B{i} += 1 }}\n"
                f"transition repair{i} at {1 + i / 2} * B{i} / waiting when B{i} > 0 {{ B{i} -= 1 }}\n")
    return net + "down " + " or ".join(f"B{i} > {spares}" for i in range(banks)) + "\n"


def scipy_methods(matrix: Any, right: Any) -> dict[str, Callable[[float], Any]]:
    """Ways to solve matrix x = right, given a tolerance."""
    linalg = importlib.import_module("scipy.sparse.linalg")
    sparse = importlib.import_module("scipy.sparse")
    keyword = "rtol" if "rtol" in inspect.signature(linalg.gmres).parameters else "tol"

    def iterate(method: Any, preconditioner: Callable[[], Any]) -> Callable[[float], Any]:
        return lambda tolerance: method(matrix, right, M=preconditioner(), atol=0, **{keyword: tolerance})[0]

    def jacobi() -> Any:
        return sparse.diags(1 / matrix.diagonal())

    def incomplete() -> Any:
        return linalg.LinearOperator(matrix.shape, linalg.spilu(matrix.tocsc(), 1e-2, 2, permc_spec="NATURAL").solve)

    return {
        "BiCGSTAB": iterate(linalg.bicgstab, jacobi),
        "GMRES": iterate(linalg.gmres, jacobi),
        "BiCGSTAB with ILU": iterate(linalg.bicgstab, incomplete),
        "SuperLU": lambda _: linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(right),
    }


def try_method(method: Callable[[float], Any], expected: Any, pipe: Connection) -> None:
    """Sends the time of each run and whether it was right, from the loosest tolerance on."""
    promised = expected > 1e-100
    for exponent in range(11, 24, 2):
        began = time.perf_counter()
        x = method(10.0**-exponent)
        seconds = time.perf_counter() - began
        pipe.send((seconds, abs(x[promised] / (1 + x.sum()) / expected[promised] - 1).max() <= 1e-9))
    pipe.send((math.inf, True))


def time_method(method: Callable[[float], Any], expected: Any, limit: float) -> float:
    """In a process of its own, since a factorization cannot be interrupted."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=try_method, args=(method, expected, theirs))
    child.start()
    seconds, right = math.inf, False
    while not right and ours.poll(limit):
        seconds, right = ours.recv()
    child.kill()
    child.join()
    return seconds if right else math.inf


def best_of_scipy(bench: Bench, net: str) -> tuple[float, str]:
    """The fastest method that finds every probability as mgre does, to 1e-9. State 0's weight is fixed at 1."""
    (bench.scratch / "always-up.mspn").write_text(net[:net.index("down ")])
    balance = bench.generator("always-up.mspn").T.tocsr()
    with bench.mgre("steady plant.mspn --format csv", repeat=False).output.open() as states:
        expected = importlib.import_module("numpy").array([float(row["probability"]) for row in csv.DictReader(states)])
    best = (math.inf, "")
    for name, method in scipy_methods(-balance[1:, 1:], balance[1:, 0].toarray().ravel()).items():
        best = min(best, (time_method(method, expected[1:], min(best[0], PATIENCE)), name))
    return best


def long_run(bench: Bench, name: str, net: str) -> None:
    (bench.scratch / "plant.mspn").write_text(net)
    ours = bench.helper("solve", "steady", "plant.mspn")
    work = f"Steady state, {name}"
    seconds, method = best_of_scipy(bench, net) if bench.has_scipy else (math.inf, "")
    if math.isfinite(seconds):
        bench.ratio(f"{work}, against SciPy's best ({method})", ours["seconds"], seconds, 1)
    else:
        failed = f"; no SciPy method reached 1e-9 in {PATIENCE:g} s" * bench.has_scipy
        bench.row(work, duration(ours["seconds"]) + failed)


def transient(bench: Bench) -> None:
    (bench.scratch / "plant.mspn").write_text(plant(5, 10, 9, 0.8))
    for last in (200, 2000):
        times = f"{last // 5}:{last}:{last // 5}"
        textbook = bench.helper("solve", "textbook", "plant.mspn", times)
        ours = bench.helper("solve", "mgre", "plant.mspn", times, 1)
        agree(ours["reliability"], textbook["reliability"])
        bench.ratio(f"Reliability of {ours['states']:,} up states to time {last}, one thread, against textbook",
                    ours["seconds"], textbook["seconds"], 3)
    far = bench.helper("solve", "mgre", "plant.mspn", "1e12", 1)
    bench.row("The same chain at time 1e12, stopping once settled", duration(far["seconds"]))


def long_horizons(bench: Bench) -> None:
    (bench.scratch / "queue.mspn").write_text(
        "place Q = 0\ntransition join at 250 { Q += 1 }\ntransition leave at 750 when Q > 0 { Q -= 1 }\n"
        "failed Q == 100\n")
    queue = bench.mgre("solve queue.mspn --times 1e9 --format json")
    agree(queue.column("unreliability"), [1e9 * 500 / 1.5 / 3**100])
    bench.row("100 states, rate × time = 1e12, whole process", duration(queue.seconds), "1 s", queue.seconds < 1)

    (bench.scratch / "wear.mspn").write_text(
        "place W = 1000 rate 1e-9\ntransition wear on W { W -= 1 }\nfailed W == 0\nplace Q = 0\n"
        "transition join at 250 when Q < 99 { Q += 1 }\ntransition leave at 750 when Q > 0 { Q -= 1 }\n")
    wear = bench.mgre("solve wear.mspn --times 1e10 --no-prune --format json", repeat=False)
    agree(wear.column("unreliability"), [math.exp(1000 * math.log1p(-math.exp(-10)))])
    bench.row("100,000 states that never settle, rate × time = 1e13, whole process", duration(wear.seconds))


def growth(bench: Bench) -> None:
    for command in ("steady {} --summary", "solve {} --times 200"):
        runs = []
        for size in (10, 18):
            (bench.scratch / "plant.mspn").write_text(plant(5, size, size - 1, 0.8))
            runs.append(bench.mgre(command.format("plant.mspn") + " --no-prune", repeat=False))
            states = (size + 1)**5
            allowed = 100 * states + 10 * (2 * 5 * size * (size + 1)**4)
            judged = command.startswith("steady") and states > 1e6
            bench.row(f"`{command.split()[0]}`, a whole chain of {states:,} states, whole process",
                      f"{duration(runs[-1].seconds)}, {megabytes(runs[-1].peak)}",
                      f"100 bytes a state and 10 a transition: {megabytes(allowed)}" * judged,
                      not judged or runs[-1].peak <= allowed)
        bench.row(f"Growth at {(19 / 11)**5:.0f}× the states",
                  f"{runs[1].seconds / runs[0].seconds:.1f}× the time, {runs[1].peak / runs[0].peak:.1f}× the memory")


def stiff_gradient(bench: Bench) -> None:
    (bench.scratch / "pairs.mspn").write_text("".join(
        f"param mu{i} = {10**(5 * i / 7 - 3)}\nplace P{i} = 2 rate {1e-5 * (1 + i % 5)}\nfailed P{i} == 0\n"
        f"transition fault{i} on P{i} {{ P{i} -= 1 }}\ntransition repair{i} at mu{i} when P{i} == 1 {{ P{i} = 2 }}\n"
        for i in range(8)))
    once = bench.mgre("solve pairs.mspn --times 87600 --no-prune").seconds
    every = bench.mgre("sensitivity pairs.mspn --time 87600 --no-prune").seconds
    bench.row("Eight repaired pairs, rate × time = 1e7, all sensitivities of R",
              f"{every / once:.1f} solves ({duration(every)} against {duration(once)})",
              "10 solves", every <= 10 * once)


def run(bench: Bench) -> None:
    transient(bench)
    long_run(bench, "five banks, 161,051 states", plant(5, 10, 6, 0.8))
    long_run(bench, "two large banks, 160,801 states", plant(2, 400, 40, 1))
    long_horizons(bench)
    stiff_gradient(bench)
    growth(bench)
