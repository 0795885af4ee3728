"""conformance.py PROGRAM SAMPLES [SUITE...]: runs public models, and compares with their expected values.

A suite is a module beside this one with cases(folder), which finds its own files anywhere below the folder.
"""

import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cases import Case, run


def main() -> None:
    if len(sys.argv) < 3 or not Path(sys.argv[2]).is_dir():
        raise SystemExit("give a folder of samples: make conformance SAMPLES=DIR")
    program, folder = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
    modules = {path.stem for path in Path(__file__).parent.glob("*.py")}
    total = failed = 0
    for name in sys.argv[3:] or sorted(modules - {"conformance", "cases"}):
        cases: list[Case] = list(importlib.import_module(name).cases(folder))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            complaints = [complaint for complaint in pool.map(lambda case: run(program, case), cases) if complaint]
        for complaint in complaints:
            print(complaint)
        print(f"{name}: {len(cases) - len(complaints)} of {len(cases)} as expected")
        total += len(cases)
        failed += len(complaints)
    if total == 0:
        raise SystemExit(f"{folder} has no samples")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
