"""Synthetic soundings with a known field behind them. Run as a module, it writes the tutorial's."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from slipfield.site.soundings import Sounding


def standard_field(random, x, y, theta):
    """(len(x), len(y)) values of an exponential field, by a recursion that shares no code with the product."""
    z = random.standard_normal((len(x), len(y)))
    for values, coordinate, scale in ((z, x, theta[0]), (z.T, y, theta[1])):
        for i, carried in enumerate(np.exp(-2 * np.diff(coordinate) / scale), 1):
            values[i] = carried * values[i - 1] + np.sqrt(1 - carried**2) * values[i]
    return z


def lognormal(z, mean, cov):
    spread = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(spread * z - spread**2 / 2)


def soundings(seed, places=5, readings=200, theta=(15, 1.2), uneven=False, gradient=0.0, cov=0.25):
    """x, depth and a lognormal value with a mean of 30 at the top."""
    random = np.random.default_rng(seed)
    x, depth = 8.0 * np.arange(places), np.linspace(0.1, 20, readings)
    kept = np.ones((places, readings), bool)
    if uneven:  # each sounding has its own depths, and a gap of 3 m
        x, depth = np.sort(random.uniform(0, 40, places)), np.sort(random.uniform(0, 20, 4 * readings))
        kept = (random.random((places, len(depth))) < 0.3) & (np.abs(depth - random.uniform(0, 20, (places, 1))) > 1.5)
    values = lognormal(standard_field(random, x, depth, theta), 30 + gradient * depth, cov)
    x, depth = np.meshgrid(x, depth, indexing="ij")
    return x[kept], depth[kept], values[kept]


def layered_site(seed, spacing, layers=None, places=4):
    """Rows of x, depth and su; the depths of the boundaries in each sounding; and each layer's vertical theta.

    Two or three layers, 3 to 6 m thick, whose boundaries dip and wander. Each is 2 to 5 times as strong as the last, or
    as weak. The cone averages under a bell of 3 to 8 cm or a box of 10 to 25 cm, and half have a noise of 2%.
    """
    random = np.random.default_rng(seed)
    layers = layers or random.integers(2, 4)
    x, bases = 15.0 * np.arange(places), np.cumsum(random.uniform(3, 6, layers))
    depth = np.arange(1, 200 * bases[-1]) / 200
    boundaries = bases[:-1, None] + random.uniform(-0.45, 0.45) * np.linspace(-1, 1, places)
    boundaries += random.normal(0, 0.2, boundaries.shape)
    thetas, su, mean = random.uniform(0.3, 1.0, layers), np.zeros((places, len(depth))), 40.0
    for top, base, theta in zip([0 * x, *boundaries], bases, thetas, strict=True):
        below = depth - top[:, None]
        trend = mean * (1 + random.choice([0, 0.08]) * np.maximum(below, 0))
        field = lognormal(
            standard_field(random, x, depth, (random.uniform(5, 30), theta)), 1, random.uniform(0.15, 0.3)
        )
        su = np.where(below >= 0, trend * field, su)
        mean = trend[:, depth <= base][:, -1].mean()
        mean *= random.uniform(2, 5) ** random.choice([-1, 1])
    bell, box = gaussian_filter1d(su, 200 * random.uniform(0.03, 0.08)), uniform_filter1d(su, random.integers(20, 51))
    su = (bell, box)[random.integers(2)] * lognormal(random.standard_normal(su.shape), 1, random.choice([0, 0.02]))
    step = round(200 * spacing)
    rows = np.stack([*np.meshgrid(x, depth, indexing="ij"), su], axis=-1)[:, step - 1 :: step]
    return rows.reshape(-1, 3), boundaries, thetas


def as_soundings(rows):
    """Of rows of x, depth and su."""
    at = [rows[rows[:, 0] == x] for x in np.unique(rows[:, 0])]
    return [
        Sounding(f"S{i}", Path("made"), np.arange(len(own)), own[:, 1], {"su": own[:, 2]}, easting=own[0, 0])
        for i, own in enumerate(at)
    ]


if __name__ == "__main__":
    random = np.random.default_rng(4)
    x, y = np.array([4.0, 9.0, 14.0, 22.0]), np.arange(-2.75, 11.5, 0.25)
    top = np.interp(x, [2.546, 8.546], [9.5, 11.5])
    noise = [lognormal(random.standard_normal((4, len(y))), 1, 0.05) for _ in range(2)]
    c, phi = (
        lognormal(standard_field(random, x, y, (20, 2)), *m) * n
        for m, n in zip(((6, 0.3), (32, 0.15)), noise, strict=True)
    )
    print("Synthetic data for the tutorial; not from any site\nx (m),elevation (m),cohesion (kPa),friction angle (deg)")
    for i, j in np.argwhere(y < top[:, None]):
        print(f"{x[i]:g},{y[j]:g},{c[i, j]:.2f},{phi[i, j]:.1f}")
