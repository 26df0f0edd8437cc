"""Correlations by GSTools or by formula, and the beta of a given surface in clay of normal cohesion."""

import gstools
import numpy as np

from tests.cases import UNDRAINED, changed

CLAY = changed(UNDRAINED, {"soils.0.cohesion": {"mean": 30, "cov": 0.2, "distribution": "normal"}})
CIRCLE = {"centre": [16, 14], "radius": 12}


def gstools_model(field):
    """Its integral scale is half of theta. Its exponential model is radial, so ours is one of those each way."""
    scales = {"dim": 2, "integral_scale": list(np.divide(field["theta"], 2)), "angles": np.radians(field.get("dip", 0))}
    if field.get("model") == "matern":
        return gstools.Matern(nu=field.get("smoothness", 1), **scales)
    return (gstools.Gaussian if field.get("model") == "gaussian" else gstools.Exponential)(**scales)


def correlation_function(field):
    model = gstools_model(field)

    def at(dx, dy):
        along, across = np.abs(model.isometrize([np.ravel(dx), np.ravel(dy)]))
        distance = along + across if model.name == "Exponential" else np.hypot(along, across)
        return model.correlation(distance).reshape(np.shape(dx))

    return at


def arc(pieces=400):
    """The middles of equal pieces of CIRCLE, from the crest at y = 10 to the ground at y = 5."""
    (x, y), radius = CIRCLE["centre"], CIRCLE["radius"]
    angles = np.linspace(-np.arccos((y - 10) / radius), np.arccos((y - 5) / radius), 2 * pieces + 1)[1::2]
    return x + radius * np.sin(angles), y - radius * np.cos(angles)


def beta_along(x, y, field, mean_fos):
    """The FOS is proportional to the mean cohesion along the surface, which is normal."""
    variance = correlation_function(field)(x[:, None] - x, y[:, None] - y).mean()
    return (1 - 1 / mean_fos) / (CLAY["soils"][0]["cohesion"]["cov"] * np.sqrt(variance))
