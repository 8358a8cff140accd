"""Tables whose columns have types: Parquet, Stata, SPSS, SAS, R and dBase."""

from __future__ import annotations

import codecs
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import counted
from spatialcorr.inputs import files
from spatialcorr.inputs.formats import Format
from spatialcorr.inputs.shapefile import read_dbf

_READSTAT = {
    Format.STATA: "read_dta",
    Format.SPSS: "read_sav",
    Format.SAS: "read_sas7bdat",
    Format.SAS_TRANSPORT: "read_xport",
}


def read_typed(path: Path, format: Format, encoding: str | None, scratch: Path) -> pd.DataFrame:
    with files.reading(path, format.value), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio|rdata|pyreadstat")
        if format is Format.PARQUET:
            files.check_parquet(path, files.MOST_TEXT_BYTES)
            frame = pd.read_parquet(path)
        elif format is Format.R:
            frame = _read_r(path, encoding)
        elif format is Format.DBF:
            frame = read_dbf(path, encoding, scratch)
        else:
            frame = _read_statistical(path, _READSTAT[format], encoding)
    files.check_rows(path.name, len(frame))
    return frame


def _read_statistical(path: Path, reader: str, encoding: str | None) -> pd.DataFrame:
    """A column whose every value has a label gives the labels, and `NAME (code)` the values."""
    import pyreadstat

    read = partial(
        getattr(pyreadstat, reader), str(path), encoding=encoding and codecs.lookup(encoding).name
    )
    about = read(metadataonly=True)[1]
    files.check_rows(path.name, about.number_rows or 0)
    files.check_size(
        f"Unpacked, {path.name}",
        8 * (about.number_rows or 0) * about.number_columns,
        files.MOST_TEXT_BYTES,
    )
    frame, about = read()
    for name, labels in about.variable_value_labels.items():
        if frame[name].dropna().isin(list(labels)).all():
            frame[f"{name} (code)"], frame[name] = frame[name], frame[name].map(labels)
    return frame


def _read_r(path: Path, encoding: str | None) -> pd.DataFrame:
    """The one data frame in an .rds or .RData file. No R code is run."""
    import rdata

    data = path.read_bytes()
    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    dates = {"Date": lambda days, _: pd.to_datetime(days, unit="D")}
    classes: dict[Any, Any] = {**rdata.conversion.DEFAULT_CLASS_MAP, **dates}
    content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    found = content.values() if isinstance(content, dict) else [content]
    frames = [each for each in found if isinstance(each, pd.DataFrame)]
    if len(frames) != 1:
        raise InputError(
            f"{path.name} holds {counted(len(frames), 'data frame')}. Save one alone, with saveRDS."
        )
    return frames[0]
