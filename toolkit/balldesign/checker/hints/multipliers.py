"""Choices that make the bounds on boxes sharp. Any others would be valid."""

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.covers.quadratics import Quadratics

_SWEEPS = 6
_BISECTIONS = 45


def concave_part(linear: Array, square: Array) -> tuple[Array, Array]:
    """For each quadratic a root of the negative part of its square, and about where that part is highest on the box."""
    linear = np.nan_to_num(linear, posinf=0, neginf=0)
    square = np.nan_to_num(square, posinf=0, neginf=0)
    values, vectors = np.linalg.eigh(square)
    root = vectors * np.sqrt(np.maximum(-values, 0))[:, None, :]
    curvature = root @ root.transpose(0, 2, 1)
    top = np.zeros_like(linear)
    for _ in range(_SWEEPS):
        for j in range(linear.shape[1]):
            slope = linear[:, j] / 2 - (curvature[:, j] * top).sum(axis=1)
            top[:, j] = np.clip(top[:, j] + slope / (curvature[:, j, j] + 1e-300), -1, 1)
    return root, top


def sphere_multiplier(
    linear: Array, square: Array, mixed: Array, centres: Array, halves: Array
) -> tuple[Array, Array, Array]:
    """The factor, the tilt and the curl that make the function about constant across the sphere."""
    normal = 2 * centres * halves
    depth = 1 - (centres**2).sum(axis=1)
    bend = halves**2
    length = np.linalg.norm(normal, axis=1) + 1e-300
    unit = normal / length[:, None]
    tilt = np.zeros_like(linear)
    curl = np.zeros(len(linear))
    cubic = np.einsum("nij,nj->ni", mixed, bend) / (bend**2).sum(axis=1)[:, None]
    for _ in range(4):
        factor = np.maximum(((linear + tilt * depth[:, None]) * unit).sum(axis=1) / length, 0)
        across = (square @ unit[..., None])[..., 0] + (curl * depth - factor)[:, None] * bend * unit
        tilt = (2 * across - (across * unit).sum(axis=1)[:, None] * unit) / length[:, None]
        curl = ((cubic - tilt) * unit).sum(axis=1) / length
        share = np.minimum(1, factor / (abs(tilt).sum(axis=1) + abs(curl) * bend.sum(axis=1) + 1e-300))
        tilt = tilt * share[:, None]
        curl = curl * share
    return np.nan_to_num(factor), np.nan_to_num(tilt), np.nan_to_num(curl)


def ball_multiplier(
    linear: Array, square: Array, mixed: Array, centres: Array, halves: Array
) -> tuple[Array, Array, Array]:
    """A factor that makes the function concave, with its top inside the ball; for boxes that hold much of the ball."""
    square = np.nan_to_num(square / halves[:, :, None] / halves[:, None, :], posinf=0, neginf=0)
    at_the_origin = np.nan_to_num(linear / halves - 2 * (square @ centres[..., None])[..., 0], posinf=0, neginf=0)
    factor = np.linalg.eigvalsh(square)[:, -1] + np.linalg.norm(at_the_origin, axis=1) / 2
    return np.maximum(factor, 0), np.zeros_like(linear), np.zeros(len(linear))


def cusp_shares(
    linear: Array, owners: NDArray[np.intp], values: Array, pulls: Array, centres: Array, halves: Array, is_ball: bool
) -> Array:
    """Each option is a function that changes its sign at a kink, with its value and its slopes on the box that owns it.

    Where the kink crosses the box, the share that levels the box's function along the region's surface.
    """
    crosses = abs(values) < abs(pulls).sum(axis=1)
    shares = np.where(crosses, 0.5, values > 0)
    slopes = linear.copy()
    np.subtract.at(slopes, owners, shares[:, None] * pulls)
    normals = centres * halves
    normals /= np.linalg.norm(normals, axis=1)[:, None] + 1e-300
    is_on_the_rim = ((abs(centres) + halves) ** 2).sum(axis=1) > 1
    for _ in range(_SWEEPS):
        waiting = np.flatnonzero(crosses)
        for _ in range(linear.shape[1] + 1):  # one option of each box at a time
            boxes, firsts = np.unique(owners[waiting], return_index=True)
            options = waiting[firsts]
            waiting = np.delete(waiting, firsts)
            slope = slopes[boxes]
            pull = pulls[options]
            normal = normals[boxes]
            if is_ball:
                is_held = is_on_the_rim[boxes] & ((slope * normal).sum(axis=1) > 0)
                free = pull - (is_held * (pull * normal).sum(axis=1))[:, None] * normal
            else:
                free = pull * ~((abs(centres[boxes]) + halves[boxes] >= 1) & (slope * normal > 0))
            change = (slope * free).sum(axis=1) / ((free * free).sum(axis=1) + 1e-300)
            change = np.clip(shares[options] + change, 0, 1) - shares[options]
            shares[options] = shares[options] + change
            slopes[boxes] = slope - change[:, None] * pull
    return shares


def slice_multiplier(pulls: Array, diagonal: Array, room: Array) -> Array:
    """The mu above the diagonal that minimises sum pull^2 / (mu - diagonal) + mu room, for each row of pulls."""
    highest = diagonal.max()
    low = np.full(len(pulls), np.log(1e-11 * (highest + abs(pulls).max(initial=0)) + 1e-200))
    high = np.maximum(low, np.log(np.linalg.norm(pulls, axis=1) / np.sqrt(room) + 1e-200))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_low = ((pulls / (highest - diagonal + np.exp(middle)[:, None])) ** 2).sum(axis=1) > room
        low = np.where(is_low, middle, low)
        high = np.where(is_low, high, middle)
    return np.asarray(highest + np.exp(high))


def likely_witnesses(function: Quadratics, centres: Array, halves: Array, top: Array, is_ball: bool) -> Array:
    """The tops of the models that lie in their boxes, and above the aim."""
    places = centres + halves * top
    if is_ball:
        places /= np.maximum(1, np.linalg.norm(places, axis=1))[:, None]
        top = (places - centres) / halves
    return np.asarray(places[(abs(top).max(axis=1) <= 1) & (function.at(top) > function.beyond)])
