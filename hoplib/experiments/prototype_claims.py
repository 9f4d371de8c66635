"""The claims that McAlister, Robins & Szymanski make in words, each with a stated test.

Their figures' values are not available, so "near", "high" and "low" are our thresholds.
"""

from typing import Any

import numpy as np
import pandas as pd

import hoplib as hl
from hoplib.experiments.evidence import Claim, estimate, holds, positive, rise
from hoplib.experiments.prototypes import AXES, ratios


def _trend(text: str, data: pd.DataFrame, axis: str, column: str, sign: int) -> Claim:
    """A column moves one way from an axis's least value to its greatest, other things equal."""
    change = rise(data, axis, column, [name for name in AXES if name != axis])
    return Claim(
        text,
        f"{column} changes by {estimate(change, '+.2f')} over the range of {axis}",
        positive(sign * change),
    )


def _level(text: str, values: "pd.Series[float]", what: str, **bounds: float) -> Claim:
    limit = f", against a threshold of {max(bounds.values()):g}" * what.endswith("distance")
    return Claim(text, f"{what} {estimate(values)}{limit}", holds(values, **bounds))


def _most(data: pd.DataFrame) -> pd.DataFrame:
    return data.query("examples == examples.max()")


def theory(confounded: pd.DataFrame, rivals: pd.DataFrame) -> list[Claim]:
    """Test Eq. 11 against measured error rates."""

    def fit(text: str, data: pd.DataFrame, formula: str) -> Claim:
        cells = data.groupby(AXES[:-1])[["error", formula]].mean()
        cells = cells[cells["error"] >= 0.0036]
        close = np.abs(np.log2(cells[formula].clip(lower=1e-300) / cells["error"])) <= 1
        measured = f"in {close.sum()} of the {len(close)} cells with an error of 0.0036 or more"
        return Claim(text, measured, close.mean() >= 0.9 if len(close) else None)

    load = float(hl.theory.load_at_error(0.0036))
    error = float(hl.theory.prototype_error(load, 1, 0))
    drowned = confounded[confounded["confounders"] >= 10 * confounded["examples"]]
    return [
        Claim(
            "With one example and no noise, Eq. 11 gives 0.0036 at a load of 0.138",
            f"{error:.4f} at {load:.4f}",
            round(load, 3) == 0.138,
        ),
        _trend(
            "More examples make the representative more stable", confounded, "examples", "error", -1
        ),
        _trend("More noise makes it less stable", confounded, "noise", "error", 1),
        fit(
            "Eq. 11 approximates the error among many random states (within a factor of 2, in "
            "90% of cells with ten confounders or more to an example)",
            drowned,
            "eq_11",
        ),
        fit(
            "It also suffices where the other states are not random (the same test, with "
            "several prototypes)",
            rivals,
            "eq_11",
        ),
    ]


def fits(confounded: pd.DataFrame, rivals: pd.DataFrame) -> pd.DataFrame:
    """Compare both formulas with the measured errors, by what most of the variance comes from."""
    q2 = (1 - 2 * confounded["noise"]) ** 2
    own = confounded["examples"] * (1 - q2) * ((confounded["units"] - 1) * q2 + 1)
    drowned = confounded["confounders"] >= 3 * own
    cases = {
        "one prototype; confounders give 3/4 of the variance or more": confounded[drowned],
        "one prototype; fewer confounders": confounded[~drowned],
        "several prototypes": rivals,
    }
    rows = []
    for case, data in cases.items():
        cells = (
            data.groupby(AXES[:-1])[["error", "eq_11", "refined"]].mean().query("error >= 0.0036")
        )
        rows.append(
            {"case": case, "cells": len(cells)}
            | {name: (cells[name] / cells["error"]).median() for name in ("eq_11", "refined")}
        )
    return pd.DataFrame(rows)


def confounders(data: pd.DataFrame) -> list[Claim]:
    """Test the claims of their §5.1."""
    cells = _most(data).groupby(["confounders", "noise"])[["distance", "dominance"]].mean()
    near, high = cells["distance"] <= 0.02 * data["units"].max(), cells["dominance"] >= 0.9
    hard = data[(data["confounders"] == 1000) & (data["noise"] == 0.15)]
    fewest, most = data["examples"].min(), data["examples"].max()
    return [
        _trend("Distance grows with noise", data, "noise", "distance", 1),
        _trend("Distance grows with confounding states", data, "confounders", "distance", 1),
        _level(
            "With 1,000 confounders, noise 0.15 and few examples, the attractor is far off "
            "(over 5% of units; the paper gives no count of examples)",
            hard.loc[hard["examples"] == fewest, "distance"],
            f"at {fewest} examples, distance",
            low=0.1 * data["units"].max(),
        ),
        Claim(
            "Many examples always bring the distance near zero (1% of units)",
            f"in {near.sum()} of {len(near)} cells at {most:,} examples; the worst is "
            f"{cells['distance'].max():.1f}",
            near.all(),
        ),
        Claim(
            "Many examples always bring the dominance near one (0.9)",
            f"in {high.sum()} of {len(high)} cells at {most:,} examples; the worst is "
            f"{cells['dominance'].min():.2f}",
            high.all(),
        ),
    ]


def phases(data: pd.DataFrame) -> list[Claim]:
    """Test the claims of their §5.2 to §5.4."""
    low, near, high = (
        data[np.isclose(data["load"], load, rtol=0.05)] for load in (0.05, 0.125, 0.5)
    )
    close = 0.1 * data["units"].max()
    quiet, loud = _most(near[near["noise"] <= 0.15]), near[near["noise"] >= 0.3]

    def flatter(part: pd.DataFrame) -> Any:
        if part.empty:
            return pd.Series([], dtype=float)
        wide = ratios(part).pivot(index=AXES, columns="kind", values="ratio")
        wide = wide.reindex(columns=["most recalled", "spurious"])
        return wide["most recalled"] - wide["spurious"]

    gain = rise(high, "examples", "distance", ["noise", "repeat"])
    gap = "most recalled less spurious energy ratio:"
    return [
        _level(
            "Load 0.05: attractors lie at the representatives (within 1% of units)",
            _most(low)["distance"],
            "with the most examples, distance",
            high=close / 5,
        ),
        _level(
            "Load 0.05: they take nearly all probes (0.9)",
            _most(low)["dominance"],
            "with the most examples, dominance",
            low=0.9,
        ),
        _level(
            "Load 0.125: at noise up to 0.15 they are close (5% of units)",
            quiet["distance"],
            "with the most examples, distance",
            high=close,
        ),
        _level("Load 0.125: from noise 0.3 they are not", loud["distance"], "distance", low=close),
        _trend("Load 0.125: dominance grows with examples", near, "examples", "dominance", 1),
        _level("Load 0.5: no attractor is close", high["distance"], "distance", low=close),
        Claim(
            "Load 0.5: more examples do not help (by 5% of units)",
            f"distance changes by {estimate(gain, '+.2f')}, against a threshold of {-close:g}",
            holds(gain, low=-close),
        ),
        _level(
            "Load 0.5: the most recalled states take a minority of probes",
            high["dominance"],
            "dominance",
            high=0.5,
        ),
        _level(
            "Load 0.05: recalls fall sharply (by over half) after the k-th state",
            _most(low)["drop"],
            "with the most examples, they fall by",
            low=0.5,
        ),
        _level(
            "Load 0.125: where prototypes form, the top k states far outweigh the rest (0.75)",
            quiet["dominance"],
            "at noise up to 0.15, dominance",
            low=0.75,
        ),
        _level(
            "Load 0.125: k can be read from the counts (a fall by over half after the k-th "
            "state; our stricter test)",
            quiet["drop"],
            "at noise up to 0.15, they fall by",
            low=0.5,
        ),
        _level(
            "Almost no example is stable (under 1%)",
            100 * data.loc[data["noise"] > 0, "stable_examples"],
            "percent stable:",
            high=1,
        ),
        Claim(
            "Load 0.125: most recalled states have flatter profiles than spurious ones",
            f"{gap} {estimate(flatter(near), '.3f')}",
            positive(flatter(near)),
        ),
        Claim(
            "Load 0.5: the two are alike (within 0.05)",
            f"{gap} {estimate(flatter(high), '.3f')}",
            holds(flatter(high), -0.05, 0.05),
        ),
    ]


def grids(data: pd.DataFrame) -> list[Claim]:
    """Test the trends of their conclusion, and the prototype capacity."""
    best = _most(data[(data["noise"] == data["noise"].min()) & (data["units"] >= 100)])
    under, over = best[best["load"] < 0.138], best[best["load"] > 0.138]
    found = "with the most examples and least noise, from 100 units, the share recovered is"
    return [
        _trend("Prototypes are stronger with more examples", data, "examples", "dominance", 1),
        _trend("Prototypes are weaker with more noise", data, "noise", "dominance", -1),
        _trend(
            "Prototypes are weaker when there are more of them", data, "prototypes", "dominance", -1
        ),
        _level(
            "Below 0.138 prototypes a unit, nearly all form (0.9)",
            under["recovered"],
            found,
            low=0.9,
        ),
        _level("Above it, most do not", over["recovered"], found, high=0.5),
    ]
