import numpy as np
import pytest

import hoplib as hl
from hoplib import theory


def test_the_table_of_error_against_load():
    errors = [0.001, 0.0036, 0.01, 0.05, 0.1]
    loads = theory.load_at_error(errors)
    assert loads == pytest.approx([0.105, 0.138, 0.185, 0.37, 0.61], rel=0.005)
    assert theory.error_probability(loads) == pytest.approx(errors)


def test_the_replica_symmetric_solution():
    load, overlap = theory.critical_point()
    assert (round(load, 3), round(overlap, 2)) == (0.138, 0.97)
    curve = theory.retrieval_overlap([0, 0.05, 0.1, load, 0.14])
    assert curve[[0, 3, 4]] == pytest.approx([1, overlap, 0], abs=1e-6)
    assert (np.diff(curve) < 0).all()


def test_examples_raise_the_signal_by_their_squared_agreement():
    assert theory.prototype_error(2, 8, 0.25) == pytest.approx(theory.error_probability(0.5))


def test_the_refined_variance_is_the_measured_one():
    rng, energies = np.random.default_rng(0), []
    for _ in range(3000):
        centres = hl.random_patterns(4, 30, rng)
        examples = hl.corrupt(centres.repeat(6, 0), probability=0.2, seed=rng)
        net = hl.train(np.vstack([examples, hl.random_patterns(10, 30, rng)]))
        energies.append(net.unit_energies(centres[0])[0, 0])
    signal_to_noise = (
        theory.load_at_error(theory.prototype_error_refined(30, 6, 0.2, 10, 4)) ** -0.5
    )
    error = ((1 + signal_to_noise**2 / 2) / 3000) ** 0.5
    assert np.mean(energies) / np.std(energies) == pytest.approx(signal_to_noise, abs=5 * error)
