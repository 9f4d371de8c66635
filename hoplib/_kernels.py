"""The compiled relaxation of a network.

A probe is held three ways at once: `state` (±1), `up` (a bit for each unit at +1) and `inputs`
(the net inputs). A flip adds one row of weights to `inputs`, and the same pass refreshes
`unstable`, a bit for each unit that would flip if visited.
"""

from typing import Any

import numpy as np

from hoplib._jit import (
    LANES,
    ONE,
    add_block,
    count_bits,
    draw,
    kernel,
    less,
    lowest_bit,
    open_stream,
    put_signs,
    step,
    take,
)

RUNNING, SETTLED, CYCLED = 0, 1, 2


@step
def _add_row(rows: Any, unit: int, factor: int, inputs: Any) -> None:
    for at in range(0, len(inputs), LANES):
        add_block(inputs, at, rows, unit * len(inputs) + at, factor)


@step
def _unstable(inputs: Any, word: int, up: Any, falls: int, rises: int) -> Any:
    at = word * LANES
    return (up & less(inputs, at, falls)) | ~(up | less(inputs, at, rises))


@step
def _flip(rows: Any, unit: int, up: Any, inputs: Any) -> None:
    word, place = np.uint64(unit >> 6), np.uint64(unit & 63)
    up[word] ^= ONE << place
    _add_row(rows, unit, 4 * np.int64((up[word] >> place) & ONE) - 2, inputs)


@step
def _async_sweep(
    rows: Any, falls: int, rises: int, up: Any, inputs: Any, free: Any, work: Any, stream: Any
) -> Any:
    """Visit every unit in a uniformly random order, drawing only the part that matters.

    A visit to a stable unit does nothing, so a unit gets its place in the order only when it is
    first unstable. It takes a uniformly random gap among the units placed so far, which is one
    way to build a uniform permutation. A gap before the present means that its turn has passed.
    The units still `waiting` are in random order, so the next is any one of them.
    """
    placed, queue = work
    passed = waiting = 0
    for word in range(len(up)):
        new = _unstable(inputs, word, up[word], falls, rises) & free[word]
        placed[word] = new | ~free[word]
        while new:
            queue[np.uint64(waiting)] = word * LANES + lowest_bit(new)
            waiting += 1
            new &= new - ONE
    if not waiting:
        return stream, SETTLED
    while waiting:
        stream, unit = take(stream, queue, waiting)
        waiting -= 1
        passed += 1
        home, place = np.uint64(unit >> 6), np.uint64(unit & 63)
        is_up = np.int64((up[home] >> place) & ONE)  # arithmetic on it saves a mispredicted branch
        if (inputs[np.uint64(unit)] < rises + is_up * (falls - rises)) != is_up:
            continue
        up[home] ^= ONE << place
        for word in range(len(up)):
            add_block(inputs, word * LANES, rows, unit * len(inputs) + word * LANES, 2 - 4 * is_up)
            new = _unstable(inputs, word, up[word], falls, rises) & ~placed[word]
            while new:
                placed[word] |= new
                stream, gap = draw(stream, passed + waiting + 1)
                late = gap < passed
                queue[np.uint64(waiting)] = word * LANES + lowest_bit(new)
                passed += late
                waiting += 1 - late
                new &= new - ONE
    return stream, RUNNING


@step
def _sync_sweep(
    rows: Any, falls: int, rises: int, up: Any, inputs: Any, free: Any, last: Any
) -> int:
    """Flip all unstable units at once. Flipping the same ones as `last` time is a 2-cycle."""
    moved = differs = False
    for word in range(len(up)):
        unstable = _unstable(inputs, word, up[word], falls, rises) & free[word]
        moved |= unstable != 0
        differs |= unstable != last[word]
        last[word] = unstable
    _flip_all(rows, last, up, inputs)
    return SETTLED if not moved else RUNNING if differs else CYCLED


@step
def _flip_all(rows: Any, which: Any, up: Any, inputs: Any) -> None:
    for word in range(len(up)):
        bits = which[word]
        while bits:
            _flip(rows, word * LANES + lowest_bit(bits), up, inputs)
            bits &= bits - ONE


@step
def _warm_sweep(
    rows: Any, beta: Any, up: Any, inputs: Any, free: Any, queue: Any, stream: Any
) -> Any:
    """Visit every unit in random order, setting it to +1 with Glauber's probability."""
    for unit in range(len(beta)):
        queue[unit] = unit
    for waiting in range(len(beta), 0, -1):
        stream, unit = take(stream, queue, waiting)
        stream, chance = draw(stream, 2**32)
        on = (chance + 0.5) * (1 + np.exp(-2 * beta[unit] * inputs[unit])) < 2**32
        word, bit = unit >> 6, ONE << np.uint64(unit & 63)
        if free[word] & bit and on != ((up[word] & bit) != 0):
            _flip(rows, unit, up, inputs)
    return stream


@step
def _nearest(known: Any, wanted: Any) -> int:
    best, least = 0, 2**62
    for index in range(len(known)):
        distance = 0
        for word in range(len(wanted)):
            distance += count_bits(known[index, word] ^ wanted[word])
        if distance < least:
            best, least = index, distance
    return best


@kernel
def relax(wiring: Any, job: Any, beta: Any, known_inputs: Any) -> None:
    """Relax the probes of a `Job` in place. `beta` is empty at zero temperature.

    `known_inputs` is scratch: row 0 for the probe at hand, then the net inputs of the resting
    state and of recent end states. A probe's first net inputs are reached from the nearest of
    those, which for a cue takes few flips. Sums are exact, so the choice changes no result.
    """
    rows, resting, falls, rises, _ = wiring
    states, free, first, key, sync, max_sweeps, sweeps, outcome, halt = job
    units, width = rows.shape
    words = width // LANES
    inputs = known_inputs[0]
    known = np.zeros((len(known_inputs) - 1, words), np.uint64)
    up, bits = np.zeros(words, np.uint64), np.zeros(words, np.uint64)
    movable = np.zeros(words, np.uint64)
    signs, queue = np.zeros(width, np.int8), np.zeros(width + 1, np.int64)
    for unit in range(width):
        known_inputs[1, unit] = resting[unit]
    stored = 0
    for probe in range(len(states)):
        for unit in range(units):
            signs[unit] = states[probe, unit]
        for word in range(words):
            bits[word] = ~less(signs, word * LANES, 1)
        start = _nearest(known[: stored + 1], bits)
        for word in range(words):
            up[word] = known[start, word]
            bits[word] ^= up[word]
        for unit in range(width):
            inputs[unit] = known_inputs[start + 1, unit]
        _flip_all(rows, bits, up, inputs)

        for word in range(words):
            movable[word] = free[probe if len(free) > 1 else 0, word]
        stream = open_stream(key, first + probe)
        sweep, end = 0, RUNNING
        for word in range(words):
            bits[word] = 0
        while end == RUNNING and sweep < max_sweeps:
            if halt[0]:
                return
            sweep += 1
            if len(beta):
                stream = _warm_sweep(rows, beta, up, inputs, movable, queue, stream)
            elif sync:
                end = _sync_sweep(rows, falls, rises, up, inputs, movable, bits)
            else:
                stream, end = _async_sweep(
                    rows, falls, rises, up, inputs, movable, (bits, queue), stream
                )
        sweeps[probe], outcome[probe] = sweep, end

        is_new = False
        for word in range(words):
            is_new |= up[word] != known[start, word]
            put_signs(signs, word * LANES, up[word])
        for unit in range(units):
            states[probe, unit] = signs[unit]
        if is_new and len(known) > 1:
            slot = 1 + stored % (len(known) - 1)
            stored += 1
            for word in range(words):
                known[slot, word] = up[word]
            for unit in range(width):
                known_inputs[slot + 1, unit] = inputs[unit]
