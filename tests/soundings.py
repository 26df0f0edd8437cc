"""Synthetic soundings with a known field behind them. Run as a module, it writes the tutorial's."""

import numpy as np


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


def soundings(seed, places=5, readings=200, theta=(15, 1.2), uneven=False, gradient=0.0):
    """x, depth and a lognormal value with a mean of 30 at the top and a CoV of 0.25."""
    random = np.random.default_rng(seed)
    x, depth = 8.0 * np.arange(places), np.linspace(0.1, 20, readings)
    kept = np.ones((places, readings), bool)
    if uneven:  # each sounding has its own depths, and a gap of 3 m
        x, depth = np.sort(random.uniform(0, 40, places)), np.sort(random.uniform(0, 20, 4 * readings))
        kept = (random.random((places, len(depth))) < 0.3) & (np.abs(depth - random.uniform(0, 20, (places, 1))) > 1.5)
    values = lognormal(standard_field(random, x, depth, theta), 30 + gradient * depth, 0.25)
    x, depth = np.meshgrid(x, depth, indexing="ij")
    return x[kept], depth[kept], values[kept]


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
