"""Time and peak memory as the probes, examples and units grow. One process a case."""

import multiprocessing
import resource
import sys
import time

import numpy as np

import hoplib as hl
from hoplib.experiments.prototypes import _formation


def prototypes(examples: int, probes: int, count: int) -> None:
    """Train and probe one network of the prototype study."""
    data = {
        "units": 200,
        "prototypes": count,
        "examples": examples,
        "noise": 0.15,
        "confounders": 0,
    }
    _formation(np.random.default_rng(0), 1, probes, **data)


def recall(units: int, probes: int) -> None:
    """Train at a load of 0.05, and recall from cues with a fifth of the units flipped."""
    patterns = hl.random_patterns(units // 20, units)
    sources = patterns[np.arange(probes) % len(patterns)]
    hl.train(patterns).relax(hl.corrupt(sources, flips=units // 5))


CASES = {
    "10 prototypes, 100,000 probes": (prototypes, 100, 100_000, 10),
    "  ten times the probes": (prototypes, 100, 1_000_000, 10),
    "  1,000 times the examples": (prototypes, 100_000, 100_000, 10),
    "100 prototypes, 100,000 probes": (prototypes, 100, 100_000, 100),
    "  with ten times the probes": (prototypes, 100, 1_000_000, 100),
    "1,000 units, 2,000 cues": (recall, 1000, 2000),
    "10,000 units, 2,000 cues": (recall, 10_000, 2000),
    "20,000 units, 2,000 cues": (recall, 20_000, 2000),
}


def measure(name: str) -> tuple[float, float]:
    """Return the seconds and peak megabytes of a case."""
    work, *arguments = CASES[name]
    for examples in (5, 100, 5000):  # load the kernel for each width of number
        prototypes(examples, 10, 4)
    start = time.perf_counter()
    work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    print(f"\n{'':34}{'seconds':>9}{'peak MB':>9}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in CASES:
            print("{:34}{:9.2f}{:9.0f}".format(name, *pool.apply(measure, [name])), flush=True)
