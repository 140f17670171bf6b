"""Starting configurations for N runs.

Runs reproduce the optimal information when each orbit's runs are centred on the axis and all of them together form a
tight frame across it. One orbit need not span that space alone.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array
from balldesign.geometry.meridian import Meridian
from balldesign.runs.polish import Batch, SurfaceObjective


def allocations(weights: Sequence[float], n: int, most: int) -> list[tuple[int, ...]]:
    """Numbers of runs for the orbits, the closest to n times the weights first."""
    ranges = [range(max(0, round(n * w) - 3), round(n * w) + 4) for w in weights[:-1]]
    options = [(*counts, n - sum(counts)) for counts in itertools.product(*ranges) if sum(counts) <= n]
    options.sort(key=lambda counts: sum((c - n * w) ** 2 / (w + 0.5 / n) for c, w in zip(counts, weights, strict=True)))
    return options[:most]


def harmonic_frame(count: int, dimension: int) -> Array:
    """`count` centred vectors that are a tight frame of their first min(dimension, count - 1) coordinates.

    With count = dimension + 1 they are a regular simplex, and with dimension 2 a regular polygon.
    """
    used = min(dimension, count - 1)
    turns = 2 * np.pi * np.arange(count)[:, None] / count * np.arange(1, used // 2 + 1)
    frame = np.zeros((count, dimension))
    frame[:, 0 : used - used % 2 : 2] = np.cos(turns)
    frame[:, 1:used:2] = np.sin(turns)
    if used % 2:
        frame[:, used - 1] = (-1.0) ** np.arange(count) / np.sqrt(2)
    if used == 0 < dimension:
        frame[:, 0] = 1
    return frame


def structured(meridian: Meridian, counts: Sequence[tuple[int, ...]], k: int) -> Batch:
    """For each allocation, a frame on each orbit; where a frame is too small to span, the next takes other axes."""
    angles = []
    directions = []
    for allocation in counts:
        frames = []
        axis = 0
        for angle, count in zip(meridian.orbits, allocation, strict=True):
            if count:
                frames.append(np.roll(harmonic_frame(count, k - 1), axis, axis=1))
                axis += min(count - 1, k - 1) if angle not in meridian.poles else 0
        angles.append(np.repeat(meridian.orbits, allocation))
        directions.append(np.concatenate(frames))
    return Batch(np.array(angles), np.array(directions))


def scattered(
    meridian: Meridian, counts: Sequence[tuple[int, ...]], k: int, size: int, random: np.random.Generator
) -> Batch:
    """Random directions, and angles near the orbits: some very near, some far, and some anywhere."""
    homes = np.array([np.repeat(np.arange(len(c)), c) for c in itertools.islice(itertools.cycle(counts), size)])
    spread = random.choice([0.02, 0.2, 0.7], (size, 1)) * meridian.scales[homes]
    angles = meridian.orbits[homes] + spread * random.standard_normal(homes.shape)
    anywhere = random.random(homes.shape) < random.choice([0, 0, 0.3, 1], (size, 1))
    alive = meridian.nodes[meridian.log_q(meridian.nodes)[0] > meridian.log_q(meridian.orbits)[0].min() - 3]
    angles = np.where(anywhere, random.choice(alive, homes.shape), angles)
    return Batch(_within(meridian, angles), random.standard_normal((*homes.shape, k - 1)))


def _within(meridian: Meridian, angles: Array) -> Array:
    return np.clip(meridian.fold(angles)[0], meridian.nodes[0], meridian.nodes[-1])


def relocated(objective: SurfaceObjective, best: Batch, size: int, random: np.random.Generator) -> Batch:
    """Copies of one design, each with a few runs moved to the best of some random places."""
    meridian = objective.meridian
    n, across = best.directions.shape[1:]
    angles = np.repeat(best.angles, size, axis=0)
    directions = np.repeat(best.directions, size, axis=0)
    designs = np.arange(size)
    places = np.concatenate([np.repeat(meridian.orbits, len(meridian.nodes) // 2), meridian.nodes])
    for round_ in range(min(n, 3)):
        moved = random.integers(n, size=size)
        vectors = objective.vectors(Batch(angles, directions))
        vectors[designs, moved] = 0
        matrix = vectors.transpose(0, 2, 1) @ vectors + objective.kept + 1e-3 * np.eye(across + 2)
        pool = Batch(random.choice(places, (size, 6)), random.standard_normal((size, 6, across)))
        offers = objective.vectors(pool)
        choice = np.argmax(np.sum(offers @ np.linalg.inv(matrix) * offers, axis=-1), axis=1)
        going = designs[designs % 3 >= round_]
        angles[going, moved[going]] = pool.angles[going, choice[going]]
        directions[going, moved[going]] = pool.directions[going, choice[going]]
    return Batch(angles, directions)
