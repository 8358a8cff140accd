"""The columns that the settings ask for."""

from __future__ import annotations

from spatialcorr.inputs.layouts.source import Role
from spatialcorr.settings.inputs import DataOptions
from spatialcorr.settings.syntax import conditions_of


def roles_of(options: DataOptions) -> list[Role]:
    """The columns of data, with the counts or values first."""
    single = ("observed", "value", "expected", "population", "standard_error")
    roles = [Role(each, name) for each in single if (name := getattr(options, each, None))]
    return roles + [Role("covariates", name) for name in dict.fromkeys(options.covariates)]


def plain_names(options: DataOptions) -> list[str]:
    """Every column that is named in full, other than the ids."""
    names = [role.column for role in roles_of(options) if not role.is_wide]
    return [*names, *filter(None, [options.period]), *options.strata, *conditions_of(options.where)]
