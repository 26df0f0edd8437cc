"""From summary.nc to a figure, with xarray: beta against theta in the default study.

make run
.venv/bin/python examples/plot_summary.py results/nailed_slope/summary.nc beta.pdf
"""

import sys

import matplotlib.pyplot as plt
import xarray as xr
from scipy.special import ndtri

source, target = sys.argv[1:]
summary = xr.load_dataset(source)

# The sweep's axes and the engines are dimensions. Take the nailed slope on its finest mesh.
chosen = summary.sel(engine="arbis", opt=1, mesh=summary["mesh"].max())

# Where no sample failed, or all did, beta is only a bound, and must not be plotted as a value.
beta = chosen["beta"].where((chosen["beta_bound"] == "") & (chosen["converged"] == 1))
below, above = beta + ndtri(chosen["pf_high"]), -ndtri(chosen["pf_low"]) - beta

figure, axes = plt.subplots(figsize=(4.5, 3.2), layout="constrained")
for cov in beta["soil_cov"].values:
    errors = [below.sel(soil_cov=cov), above.sel(soil_cov=cov)]
    axes.errorbar(beta["theta"].values, beta.sel(soil_cov=cov), errors, fmt="o", capsize=3, label=f"CoV {cov:g}")
axes.set(xlabel="scale of fluctuation, horizontal and vertical (m)", ylabel="reliability index, with 95% interval")
axes.legend()
figure.savefig(target)
