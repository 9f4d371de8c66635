"""The classical Hopfield network."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hoplib._base import checks as check
from hoplib._base.checks import Floats, Seed, States
from hoplib._engine import storage
from hoplib._engine.factors import FactoredDynamics, Factors
from hoplib._engine.job import Job
from hoplib._engine.matrix import MatrixDynamics
from hoplib._engine.wiring import bands, batches, frozen, input_bounds, wire
from hoplib.memory import Memory


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One probe's asynchronous descent, an update at a time.

    Attributes
    ----------
    states : ndarray of int8, shape (updates + 1, units)
        The probe, then the state after each update.
    energies : ndarray, shape (updates + 1,)
        The energy of each of those states.
    visited : ndarray of int64, shape (updates,)
        The unit that each update visited.
    converged : bool
        Whether the last sweep changed nothing.
    """

    states: States
    energies: Floats
    visited: NDArray[np.int64]
    converged: bool


class Network(Memory):
    """Units of ±1 joined by weights. A network never changes after it is made.

    Where a few large patterns determine the weights, `train` keeps those patterns in place of the
    matrix. Such a *factored* network has the same dynamics, in far less time and memory.

    Parameters
    ----------
    weights : array_like, shape (units, units)
        ``weights[i, j]`` is the weight from unit j to unit i. It need not be symmetric.
        Integers are kept exact, and anything else is held as float64.
    bias : array_like, shape (units,), optional
        Added to the net input, which is ``weights @ state + bias``.
    tie : {1, -1, 0}
        The state that a unit takes at zero net input; 0 keeps the state it has.
    """

    def __init__(
        self, weights: ArrayLike | Factors, bias: ArrayLike | None = None, tie: int = 1
    ) -> None:
        form = weights if isinstance(weights, Factors) else _square(weights)
        super().__init__(form.units if isinstance(form, Factors) else len(form), tie)
        offsets = np.zeros(self.units, int) if bias is None else check.numeric("bias", bias)
        if offsets.shape != (self.units,):
            raise ValueError(f"bias must have shape ({self.units},), got {offsets.shape}")
        if isinstance(form, Factors):
            self._bounds, whole = form.bounds + np.abs(offsets, dtype=float), form.whole
        else:
            self._bounds, whole = input_bounds(form, offsets), form.dtype.kind != "f"
        largest = self._bounds.max()
        if not np.isfinite(largest):
            raise ValueError(f"weights and bias must be finite, got a net input of {largest}")
        if largest >= 2**53 and whole:
            raise ValueError(f"integer net inputs must stay below 2**53, got {largest:.3g}")
        self._form = form if isinstance(form, Factors) else frozen(form, largest)
        self._bias = frozen(offsets, largest)

    def __repr__(self) -> str:
        return f"Network({self.units} units, tie={self.tie})"

    @property
    def weights(self) -> NDArray[Any]:
        """The weights, shape (units, units), read-only.

        A factored network builds them when first asked, and refuses past 32,768 units.
        """
        return self._matrix

    @property
    def bias(self) -> NDArray[Any]:
        """The bias, shape (units,), read-only."""
        return self._bias

    def energy(self, states: ArrayLike) -> Floats:
        """Return the network's energy, -½ sᵀWs - bᵀs.

        Parameters
        ----------
        states : array_like of ±1, shape (count, units) or (units,)

        Returns
        -------
        ndarray, shape (count,)
        """
        rows = check.as_states("states", states, self.units)
        energies, bias = np.empty(len(rows)), self.bias.astype(float)
        for batch in batches(*rows.shape):
            energies[batch] = -0.5 * (self.unit_energies(rows[batch]).sum(1) + rows[batch] @ bias)
        return energies

    def unit_energies(self, states: ArrayLike) -> Floats:
        """Return each unit's state times its net input. Positive is stable.

        Parameters
        ----------
        states : array_like of ±1, shape (count, units) or (units,)

        Returns
        -------
        ndarray, shape (count, units)
        """
        rows = check.as_states("states", states, self.units)
        if isinstance(self._form, Factors):
            energies = self._form.times(rows)
        else:
            exact_in_32 = self._form.dtype.kind == "i" and self._bounds.max() < 2**24
            energies, floats = np.empty(rows.shape), rows.astype("f4" if exact_in_32 else "f8")
            for band in bands(self.units):
                energies[:, band] = floats @ self._form[band].astype(floats.dtype).T
        energies += self.bias
        energies *= rows
        return energies

    def trajectory(
        self,
        probe: ArrayLike,
        max_sweeps: int = 1000,
        seed: Seed = 0,
        *,
        clamped: ArrayLike | None = None,
    ) -> Trajectory:
        """Relax one probe asynchronously, and keep every step.

        The dynamics are those of `relax`, but the same seed gives another visiting order.

        Parameters
        ----------
        probe : array_like of ±1, shape (units,)
        max_sweeps, seed, clamped
            As in `relax`. Clamped units are not visited.

        Returns
        -------
        Trajectory
        """
        start = check.as_states("probe", probe, self.units)
        if len(start) != 1:
            raise ValueError(f"a trajectory follows one probe, got {len(start)}")
        rng, state = check.generator(seed, "trajectory"), start[0].copy()
        free, update = np.flatnonzero(~self._clamps(clamped, 1)[0]), self._dynamics.follow(state)
        path, visited = [state.copy()], list[int]()
        for _sweep in range(check.whole("max_sweeps", max_sweeps)):
            if 8 * (len(path) + len(free)) * self.units > check.MAX_VALUES:
                raise ValueError(
                    f"the trajectory is past the limit: it would keep {len(path) + len(free):,} "
                    f"states of {self.units:,} units. For a state after each sweep, call "
                    "relax(state, max_sweeps=1) again and again"
                )
            moved = False
            for unit in rng.permutation(free):
                moved |= update(unit)
                path.append(state.copy())
                visited.append(unit)
            if not moved:
                break
        states = np.array(path)
        return Trajectory(states, self.energy(states), np.array(visited, np.int64), not moved)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network to a NumPy archive, which `load_network` reads.

        Parameters
        ----------
        path : path-like
            Used as given; ``.npz`` is the usual ending. A failed save leaves an older file whole.
        """
        storage.write(path, self._form, self.bias, self.tie)

    @cached_property
    def _matrix(self) -> NDArray[Any]:
        form = self._form
        return form.matrix(self._bounds.max()) if isinstance(form, Factors) else form

    @cached_property
    def _dynamics(self) -> MatrixDynamics | FactoredDynamics:
        if isinstance(self._form, Factors):
            return self._form.lay_out(self.bias, self.tie)
        return MatrixDynamics(wire(self._form, self.bias, self.tie, self._bounds))

    def _runner(self, temperature: float) -> Callable[[Job], None]:
        return partial(self._dynamics.run, temperature=temperature)

    def _sweep_work(self) -> float:
        return (self.units + 64) ** 2  # every unit flips, and each visit has its overhead


def load_network(path: str | os.PathLike[str]) -> Network:
    """Read a network that `Network.save` wrote. Nothing in the file is unpickled.

    Parameters
    ----------
    path : path-like

    Returns
    -------
    Network
    """
    try:
        return Network(*storage.read(path))
    except ValueError as error:
        raise ValueError(f"cannot load a network from {os.fspath(path)}: {error}") from None


def _square(weights: ArrayLike) -> NDArray[Any]:
    matrix = check.numeric("weights", weights)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"weights must have shape (units, units), got {matrix.shape}")
    check.whole("units", len(matrix), 1, check.MAX_MATRIX_UNITS)
    return matrix
