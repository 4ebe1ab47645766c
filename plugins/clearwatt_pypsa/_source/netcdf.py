"""The file that `export_to_netcdf` writes."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from clearwatt import InputError
from clearwatt.api import Position, read_file
from clearwatt_pypsa._source.saved import Saved, Sheet

if TYPE_CHECKING:
    import xarray as xr

_AXES = ("snapshots", "investment_periods", "scenario")


def read_netcdf(file: Path) -> Saved:
    data, shown = _dataset(file), str(file)
    sheets: dict[str, Callable[[], Sheet]] = {}
    for axis in map(str, data.dims):
        name = axis.removesuffix("_i")
        if "_pw_" in name:
            sheets[name.replace("_pw_", "-", 1).removesuffix("_attr") + "-pw"] = partial(
                Sheet, pd.DataFrame(index=data[axis].to_index()), shown
            )
        elif "_t_" in name and name in data:
            sheets[name.replace("_t_", "-", 1)] = partial(_series, data[name], shown)
        elif name != axis or axis in _AXES:
            sheets[name] = partial(_static, data, name, axis, shown)
    return Saved(shown, sheets)


def _dataset(file: Path) -> xr.Dataset:
    import xarray as xr

    content, place = read_file(file), Position(str(file))
    is_classic = content.startswith(b"CDF")
    if not (is_classic or content.startswith(b"\x89HDF")):
        hint = "save the network with export_to_netcdf, or give the folder of export_to_csv_folder"
        raise InputError("this is not a netCDF file", place, hint)
    if not is_classic and not (find_spec("h5netcdf") and find_spec("h5py")):
        raise InputError("reading netCDF needs h5netcdf and h5py", place, "pip install 'clearwatt[netcdf]'")
    try:
        return xr.load_dataset(io.BytesIO(content), engine="scipy" if is_classic else "h5netcdf")
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200]
        hint = "save the network again, with export_to_netcdf"
        raise InputError(f"cannot read this netCDF file: {cause}", place, hint) from None


def _static(data: xr.Dataset, name: str, axis: str, file: str) -> Sheet:
    columns = {
        str(key).removeprefix(f"{name}_"): array.to_numpy()
        for key, array in data.data_vars.items()
        if array.dims == (axis,)
    }
    return Sheet(pd.DataFrame(columns, index=data[axis].to_index().astype(str)), file)


def _series(array: xr.DataArray, file: str) -> Sheet:
    if array.ndim != 2 or "snapshots" not in array.dims:
        raise InputError(f"`{array.name}` is not a table over the snapshots", Position(file))
    return Sheet(array.transpose("snapshots", ...).to_pandas().rename(index=str, columns=str), file)
