"""The measures of each study, on cases whose answers are known."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import hoplib as hl
from hoplib.experiments import (
    capacity,
    evidence,
    exact_census,
    prototypes,
    report,
    rivals,
    unlearning,
)


def named(states):
    return hl.Patterns(np.int8(states), [str(n + 1) for n in range(len(states))], None)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([4, 5, 6], True),
        ([-4, -5, -6], False),
        ([-1, 0, 2], "unclear"),
        ([5], "unclear"),
        ([], None),
        ([0, 0], False),
    ],
)
def test_verdicts_follow_the_interval(values, verdict):
    assert evidence.positive(values) == verdict


def test_a_comparison_counts_both_samples():
    assert evidence.compared(10, 15, 12, 16, 9, 0)["z"] == 1
    assert evidence.compared(10, 26, 12, 16, 9, 0)["verdict"] == "differs"
    assert evidence.estimate([1, 2, 3]) == "2.00 ± 2.48"
    assert evidence.crossing([1, 2, 3], [1, 0.75, 0.25], 0.5) == 2.5
    assert np.isnan(evidence.crossing([1, 2], [1, 0.9], 0.5))


def test_clean_examples_form_perfect_prototypes():
    row = prototypes.formation([200], [3], [5], [0.0], 1, probes=300).iloc[0]
    assert (row["distance"], row["dominance"], row["recovered"], row["drop"]) == (0, 1, 1, 1)
    assert [kind["kind"] for kind in row["kinds"]] == ["learned", "most recalled"]


def test_distance_counts_two_for_each_wrong_unit():
    distances = prototypes.formation([400], [1], [1], [0.1], 50, probes=20)["distance"]
    assert distances.mean() == pytest.approx(2 * 40, abs=5 * 2 * (36 / 50) ** 0.5)


def test_memory_grows_with_neither_examples_nor_probes():
    def peak(count):
        tracemalloc.start()
        prototypes.formation([200], [1], [count], [0.1], 1, probes=count)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(70_001)  # loads the kernels
    assert peak(400_000) < 1.3 * peak(70_000)


def test_the_shortcut_for_stored_patterns_equals_the_network():
    patterns = hl.random_patterns(9, 50)
    assert np.array_equal(
        capacity.stored_energies(patterns), hl.train(patterns).unit_energies(patterns)
    )


def test_enough_probes_find_what_the_exact_census_lists():
    data = exact_census.study(10, {"hebbian": [3]}, 6, probes=50_000).query("exact > 0")
    assert len(data) > 0
    assert (data["sampled"] <= data["exact"]).all()
    assert all(curve[-1]["discovered"] == 100 for curve in data["discovery"])


def test_the_classifier_is_scored_on_networks_that_it_has_not_seen(monkeypatch):
    def unrelated(rng, **_):
        return np.arange(12) < 6, rng.normal(size=(12, 100)), {}

    monkeypatch.setattr(rivals, "_attractors", unrelated)
    areas = pd.DataFrame(rivals._contest(np.random.default_rng(0), "hebbian", 10))["auc"]
    assert areas.mean() == pytest.approx(
        0.5, abs=5 * (13 / 432 / 10) ** 0.5
    )  # on its own data, about 1


def test_selective_methods_see_the_patterns_only_through_the_criterion(monkeypatch):
    monkeypatch.setattr(hl, "ratio_criterion", lambda *_: np.nan, raising=False)  # nothing passes
    blind, selective = (
        unlearning._dreaming(np.random.default_rng(0), 20, 0.2, 1, how)
        for how in ("blind", "selective")
    )
    assert blind == selective
    rows = unlearning._sequence(np.random.default_rng(0), 20, 1, "selective", 4, 50)
    assert [row["rehearsed"] for row in rows] == [0] * 4


def test_the_report_blames_correlation():
    patterns = named([[1, 1, 1, 1, 1], [1, 1, 1, 1, -1], [1, 1, 1, -1, 1]])
    trials = report.trials(patterns, ["hebbian", "dense"], corruptions=[0], probes=6)
    assert report.per_pattern(patterns, trials.iloc[0])["stable"].tolist() == [True, False, False]
    assert any(text.startswith("Strong correlation: 1 and 2") for text in report.warnings(patterns))


def test_the_report_warns_of_each_fault_and_no_other():
    base = hl.random_patterns(4, 200)
    cases = {
        "Duplicates: 2 and 5": base[[0, 1, 2, 3, 1]],
        "Inverses: 1 and 5": [*base, -base[0]],
        "Overload": hl.random_patterns(40, 200),
    }
    assert report.warnings(named(base)) == []
    for opening, states in cases.items():
        assert [text[: len(opening)] for text in report.warnings(named(states))] == [opening]


@pytest.mark.parametrize(("count", "opening"), [(2, "Use the Hebbian"), (60, "Use the dense")])
def test_the_advice_is_the_simplest_rule_that_works(count, opening):
    trials = report.trials(
        named(hl.random_patterns(count, 64)), report.RULES, corruptions=[10], probes=100
    )
    assert report.advice(report.ranking(trials), count).lower().startswith(opening.lower())


def test_many_examples_a_label_become_prototypes(tmp_path):
    centres = hl.random_patterns(2, 30)
    np.savez(
        tmp_path / "a.npz",
        patterns=hl.corrupt(centres.repeat(25, 0), flips=3),
        labels=["a"] * 25 + ["b"] * 25,
    )
    patterns, story = report.load(str(tmp_path / "a.npz"), True, 1000, threshold="auto")
    assert patterns == hl.Patterns(centres, ["a", "b"], None)
    assert "prototype" in story
    assert "Only the first 7" in report.load(str(tmp_path / "a.npz"), False, 7)[1]


def test_slow_rules_are_left_out_of_a_large_report_unless_chosen():
    assert report.affordable(named(np.ones((1, 64))), "dense", ["delta"]) == (
        ["dense", "delta"],
        [],
    )
    rules, notes = report.affordable(named(np.ones((1, 6000))), "delta", ["hebbian", "storkey"])
    assert rules == ["delta", "hebbian"]
    assert "left out: storkey." in notes[0]
