"""Asynchronous relaxation against other libraries, on one core, in one run. See `make bench`."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import hopfieldkit
import hopfieldnetwork
import numpy as np
from neurodynex3.hopfield_network.network import HopfieldNetwork as Neurodynex
from threadpoolctl import threadpool_limits

import hoplib as hl

# units, patterns, flipped units (None for random probes), our probes, a peer's probes, target
CASES = [
    (32, 8, None, 400_000, 600, 400),
    (120, 8, 30, 200_000, 400, 400),
    (1000, 50, 200, 20_000, 40, 250),
]
ROUNDS = 9
Recall = Callable[[Any], Any]


def peers(patterns: Any) -> dict[str, Recall]:
    """Return each peer as a function from probes to end states."""
    units = patterns.shape[1]
    weights = hl.train(patterns).weights.astype(float)
    kit = hopfieldkit.HopfieldNetwork(units).fit(patterns)
    classic = hopfieldnetwork.HopfieldNetwork(units)
    for pattern in patterns:
        classic.train_pattern(pattern.astype(float))
    course = Neurodynex(units)
    course.weights = weights / units  # its own training is a triple Python loop
    course.set_dynamics_sign_async()

    def by_classic(probe: Any) -> Any:
        classic.set_initial_neurons_state(probe.astype(float))
        classic.update_neurons(0, "async", run_max=True)
        return classic.S

    def by_course(probe: Any) -> Any:
        course.set_state_from_pattern(probe.astype(float))
        while True:
            before = course.state
            course.iterate()
            if np.array_equal(before, course.state):
                return before

    single = {"hopfieldkit": kit.recall, "hopfieldnetwork": by_classic, "neurodynex3": by_course}
    return {
        name: lambda probes, f=f: np.array([f(p) for p in probes]) for name, f in single.items()
    }


def batched_numpy(weights: Any, probes: Any) -> Any:
    """Relax all probes together, each in its own random order."""
    rng, states, weights = np.random.default_rng(0), probes.astype("f4"), weights.astype("f4")
    moving = np.arange(len(states))
    while len(moving):
        now, rows = states[moving], np.arange(len(moving))
        for units in rng.permuted(np.tile(np.arange(len(weights)), (len(now), 1)), axis=1).T:
            now[rows, units] = np.where(np.einsum("ij,ij->i", weights[units], now) >= 0, 1, -1)
        changed = (now != states[moving]).any(axis=1)
        states[moving], moving = now, moving[changed]
    return states


def measure(units: int, count: int, flips: int | None, many: int, few: int, target: int) -> None:
    """Print the table of one case."""
    rng = np.random.default_rng(0)
    patterns = hl.random_patterns(count, units, rng)
    net, sources = hl.train(patterns), patterns[np.arange(many) % count]
    probes = (
        hl.corrupt(sources, flips=flips, seed=rng)
        if flips
        else hl.random_patterns(many, units, rng, distinct=False)
    )
    floats, matrix = probes.astype("f4"), net.weights.astype("f4")

    inputs = np.ones_like(floats)

    def two_products(_: Any) -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(np.matmul, np.split(floats, 2), [matrix] * 2, np.split(inputs, 2)))

    recalls: dict[str, tuple[Recall, int]] = {
        "hoplib": (lambda batch: net.relax(batch, threads=1).states, many),
        "hoplib, two threads": (lambda batch: net.relax(batch, threads=2).states, many),
        "batched NumPy": (lambda batch: batched_numpy(net.weights, batch), 5 * few),
        **{name: (recall, few) for name, recall in peers(patterns).items()},
    }
    rows = recalls | {
        "one float32 product": (lambda _: np.matmul(floats, matrix, inputs), many),
        "that on two threads": (two_products, many),
    }
    ends = {
        name: recall(probes[:size]) for name, (recall, size) in recalls.items()
    }  # also compiles
    rates: dict[str, list[float]] = {name: [] for name in rows}
    for _ in range(ROUNDS):  # in turn, so that a slow spell of the machine slows all alike
        for name, (work, size) in rows.items():
            start = time.perf_counter()
            work(probes[:size])
            rates[name].append(size / (time.perf_counter() - start))

    print(f"\n{units} units, {count} patterns, {flips or 'random'} flipped; target {target}")
    print(f"{'':22}{'probes/s':>12}{'hoplib is':>12}{'recalled':>10}{'mean energy':>24}")
    ours = net.energy(ends["hoplib"])
    for name, rate in rates.items():
        ratio = np.median(np.divide(rates["hoplib"], rate))
        line = f"{name:22}{np.median(rate):12,.0f}{ratio:11.2f}x"
        if name in ends:
            energies = net.energy(ends[name])
            hit = np.abs(hl.overlaps(ends[name], patterns)).max(axis=1) == 1
            error = ours.std() * (1 / len(energies) + 1 / len(ours)) ** 0.5
            if abs(energies.mean() - ours.mean()) > 5 * error:
                raise SystemExit(f"{name} does not recall as hoplib does")
            line += f"{hit.mean():10.1%}{energies.mean():15,.1f} ± {error:6.1f}"
        print(line)
    gains = [np.divide(rates[two], rates[one]) for one, two in (list(rates)[:2], list(rates)[-2:])]
    print(
        "two threads over one: hoplib {:.2f}x, the product {:.2f}x".format(
            *np.median(gains, axis=1)
        )
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        for case in CASES:
            measure(*case)
