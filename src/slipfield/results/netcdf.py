"""NetCDF in and out. docs/results.md describes the format."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from slipfield import __version__
from slipfield.common.errors import DamagedFile, InputError
from slipfield.common.files import as_path, is_whole_netcdf, replacing
from slipfield.common.provenance import commit
from slipfield.results.quantities import QUANTITIES

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "xarray", "netCDF4", "snakemake")


@cache
def versions() -> dict[str, str]:
    return {"slipfield": __version__, "commit": commit()} | {name: version(name) for name in _LIBRARIES}


def described(dataset: xr.Dataset, case: Any, seed: Any) -> xr.Dataset:
    """With its units, and where it came from. `case` is the plain data of whatever made it."""
    for name, variable in dataset.variables.items():
        if "long_name" not in variable.attrs:
            variable.attrs["units"], variable.attrs["long_name"] = QUANTITIES[str(name)]
    dataset.attrs |= {
        "format_version": FORMAT_VERSION,
        "case": json.dumps(case),
        "seed": json.dumps(seed),
        "versions": json.dumps(versions()),
    }
    return dataset


class _Held(list[tuple[Any, Any]]):
    """Values that wait until every variable is defined. Taking turns, as `to_netcdf` does, is twice as slow."""

    def add(self, values: Any, target: Any) -> None:
        self.append((values, target))


def write(dataset: xr.Dataset, path: Path, case: Any, seed: Any) -> None:
    described(dataset, case, seed)
    with replacing(path) as partial:
        try:
            with NetCDF4DataStore.open(str(partial.absolute()), mode="w") as store:
                dataset.dump_to_store(store, writer=(held := _Held()))
                for values, target in held:
                    target[...] = values
        except (RuntimeError, PermissionError) as error:  # how the NetCDF library reports a failed write
            raise OSError(f"cannot write {path} ({error}); is the disk full?") from error


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load a NetCDF file that this or an earlier slipfield wrote, or the summary in a study's folder."""
    path = as_path("path", path)
    file = path / "summary.nc" if path.is_dir() else path
    with _reading(file):
        dataset = xr.load_dataset(file, engine="netcdf4", decode_times=False, decode_timedelta=False)
    _check_format(file, dataset.attrs)
    return dataset


def read_some(file: Path, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named variables and attributes that the file has, at a fraction of the cost of a dataset."""
    import netCDF4  # slow to import, and commands that write no file do without it

    with _reading(file), netCDF4.Dataset(file) as dataset:
        dataset.set_auto_mask(False)
        attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
        found = {name: np.asarray(dataset[name][...]) for name in names if name in dataset.variables}
    _check_format(file, attributes)
    return found | {name: attributes[name] for name in names if name in attributes}


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    if not file.is_file():
        raise InputError(f"{file}: there is no such file")
    try:
        if not is_whole_netcdf(file):
            raise OSError("it is cut short, or is no NetCDF-4 file")
        yield
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        raise DamagedFile(file, f"{file}: cannot be read: {error}") from None


def _check_format(file: Path, attributes: Mapping[Any, Any]) -> None:
    found = attributes.get("format_version")
    if found is None:
        raise InputError(f"{file}: slipfield did not write this file; it has no format_version")
    if int(found) > FORMAT_VERSION:
        raise InputError(
            f"{file}: format version {found} is newer than this slipfield's ({FORMAT_VERSION}); upgrade it"
        )
