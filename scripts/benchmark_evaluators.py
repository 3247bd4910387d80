"""f+g, Hessian products and the time to a first evaluation: cutebench beside its peers, in one run.

Each peer is checked and compared against cutebench on the same form of the problem.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import geometric_mean
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import peers
from measure import best_times, empty_cache, print_table
from peers import Case, Evaluator, NotAvailableError

import cutebench as cb

SIF_SIZES = {
    "bdexp": {"N": 5000},
    "brybnd": {"N": 5000},
    "clplatea": {"P": 71},
    "cosine": {"N": 10000},
    "cragglvy": {"M": 2499},
    "curly10": {"N": 10000},
    "dixmaanl": {"M": 1000},
    "freuroth": {"N": 5000},
    "liarwhd": {"N": 10000},
    "msqrtals": {"P": 32},
    "sinquad": {"N": 10000},
    "woods": {"NS": 2500},
}
FORMS: dict[str, Callable[[Case], cb.Problem]] = {
    "built-in": lambda case: cb.load(case.name),
    ".nl": lambda case: cb.load(case.nl),
    "SIF": lambda case: cb.load(case.sif, **case.size),
}
#: Each peer, and the form that it reads.
PEERS = {
    "ASL": (peers.asl, ".nl"),
    "CasADi": (peers.casadi, ".nl"),
    "JAX": (peers.jax, "built-in"),
    "pycutest": (peers.pycutest, "SIF"),
    "S2MPJ": (peers.s2mpj, "SIF"),
}

# S2MPJ compiles nothing, so where its first f+g takes longer than this, that one call is its figure. Its
# Hessian product is then not tried, since it can take minutes.
SLOW_SECONDS = 1.5

Times = dict[str, float]


def ours(form: str, case: Case) -> Evaluator:
    problem = FORMS[form](case)
    return Evaluator(problem.fg, lambda x: partial(problem.hessp, x))


def agree(a: Any, b: Any) -> bool:
    """To the precision that CUTEst keeps of a file's numbers."""
    return bool(np.abs(np.ravel(a) - np.ravel(b)).max() <= 1e-5 * np.abs(b).max())


def measure(case: Case, chosen: list[str]) -> tuple[Times, Times, Times]:
    """Seconds for f+g, for a Hessian product, and from the file to the first f+g."""
    makers = {form: partial(ours, form) for form in FORMS} | {name: PEERS[name][0] for name in chosen}
    wave = 0.1 * np.sin(np.arange(1.0, case.n + 1))
    # Two points, since some peers remember the last.
    points = [cb.load(case.name).x0 + sign * wave for sign in (1, -1)]
    evaluators, values, first, slow = {}, {}, {}, {}
    for name, make in makers.items():
        with empty_cache():
            start = time.perf_counter()
            try:
                evaluators[name] = make(case)
            except NotAvailableError as reason:
                print(f"{name} is left out on {case.name}: {reason}")
                continue
            loaded = time.perf_counter()
            values[name] = evaluators[name].fg(points[0])
            first[name] = time.perf_counter() - start
            if name == "S2MPJ" and (once := start + first[name] - loaded) > SLOW_SECONDS:
                slow[name] = once

    for name in evaluators.keys() & PEERS:
        if not all(map(agree, values[name], values[PEERS[name][1]])):
            print(f"{name} is left out on {case.name}: its f or g is not that of the {PEERS[name][1]} form")
            del evaluators[name], first[name]
            slow.pop(name, None)
    evaluators = {name: each for name, each in evaluators.items() if name not in slow}
    calls = {
        name: partial(lambda fg, at: fg(next(at)), each.fg, cycle(points))
        for name, each in evaluators.items()
    }
    gradients = best_times(calls) | slow

    products = {name: partial(each.hessp_at(points[0]), wave) for name, each in evaluators.items()}
    for name in evaluators.keys() & PEERS:
        if not agree(products[name](), products[PEERS[name][1]]()):
            print(f"{name}'s Hessian product is left out on {case.name}: it differs from cutebench's")
            del products[name]
    return gradients, best_times(products), first


def report(title: str, unit: float, results: dict[str, Times]) -> None:
    names = [name for name in (*FORMS, *PEERS) if any(name in times for times in results.values())]
    rows: list[list[Any]] = [
        [problem, *(times[name] / unit if name in times else None for name in names)]
        for problem, times in results.items()
    ]
    for label, summary in (("lead, geometric mean", geometric_mean), ("lead, smallest", min)):
        leads = [
            summary([times[name] / times[PEERS[name][1]] for times in results.values() if name in times])
            for name in names[len(FORMS) :]
        ]
        rows.append([label, *[""] * len(FORMS), *leads])
    print_table(title, ["problem", *names], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nl", type=Path, help="the folder of the twelve large .nl files")
    parser.add_argument("sif", type=Path, help="a folder of SIF files")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--problems", nargs="+", choices=SIF_SIZES, default=list(SIF_SIZES))
    arguments = parser.parse_args()
    cases = [
        Case(
            name,
            cb.load(name).n,
            arguments.nl / f"{name}.nl",
            arguments.sif.resolve() / f"{name.upper()}.SIF",
            SIF_SIZES[name],
        )
        for name in arguments.problems
    ]
    # A first pass takes the imports and one-off builds, which belong to no problem.
    measure(cases[0], [name for name in arguments.peers if name not in ("pycutest", "S2MPJ")])
    results = {}
    for case in cases:
        print(f"{case.name} ...", file=sys.stderr)
        results[case.name] = measure(case, arguments.peers)
    titles = [
        ("f+g, µs", 1e-6),
        ("Hessian product, µs", 1e-6),
        ("From the source to the first f+g, ms", 1e-3),
    ]
    for column, (title, unit) in enumerate(titles):
        report(title, unit, {name: times[column] for name, times in results.items()})


if __name__ == "__main__":
    main()
