"""Checks on the arguments of the library's functions.

Each check raises a `SettingsError` that names the argument and says what to pass instead. A function whose
name starts with `as_` also returns the argument in the form that the caller computes with. The pipeline
calls the library in loops, so no check copies an array that is already of the right type.
"""

import reprlib
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rvlib.errors import SettingsError

_Floats = NDArray[np.float64]


def wrong(name: str, value: object, cure: str) -> SettingsError:
    """The error for one argument. A long value is described and not printed."""
    if isinstance(value, np.ndarray) and (value.size > 6 or value.ndim > 1):
        shown = f"an array of {value.dtype} with shape {value.shape}"
    elif isinstance(value, np.ndarray | np.generic):
        shown = reprlib.repr(value.tolist())
    elif value is None or type(value) in (str, bytes, bool, int, float, complex, list, tuple, set):
        shown = reprlib.repr(value)
    else:
        shown = f"of type {type(value).__name__}"
    return SettingsError(f"`{name}` is {shown}. {cure}")


def check_type(name: str, value: object, kind: type, cure: str) -> None:
    if not isinstance(value, kind):
        raise wrong(name, value, cure)


def as_generator(rng: object) -> np.random.Generator:
    """Compiled code cannot draw from a legacy RandomState, so one is wrapped in a Generator."""
    if not isinstance(rng, np.random.Generator | np.random.RandomState):
        raise wrong("rng", rng, "Pass a random generator, such as numpy.random.default_rng(0).")
    return np.random.default_rng(rng)


def check_switch(name: str, value: object) -> None:
    """Refuse all but True, False, 1, 0 and None. Otherwise the text "no" would count as True."""
    if value is not None and (not isinstance(value, Integral | np.bool_) or value not in (0, 1)):
        raise wrong(name, value, "Pass True or False.")


def check_whole(name: str, value: int, lowest: int, highest: int | None = None) -> None:
    if not isinstance(value, Integral) or value < lowest or (highest is not None and value > highest):
        allowed = f"of at least {lowest}" if highest is None else f"from {lowest} to {highest}"
        raise wrong(name, value, f"Pass a whole number {allowed}.")


def check_number(name: str, value: float, *, may_be_zero: bool = False) -> None:
    """Refuse all but one finite number that is above 0, or that is 0 if it `may_be_zero`."""
    if not isinstance(value, Real) or not 0 <= value < np.inf or (value == 0 and not may_be_zero):
        raise wrong(name, value, f"Pass a number {'of at least' if may_be_zero else 'above'} 0.")


def check_name(name: str, value: object, kind: str, choices: Collection[str]) -> None:
    """Refuse all but one of `choices`. `kind` says in a word or two what they are, such as "filter"."""
    if not isinstance(value, str):
        raise wrong(name, value, f"Pass one name, from: {', '.join(choices)}.")
    if value not in choices:
        raise SettingsError(f"There is no {kind} {str(value)!r}. Choose `{name}` from: {', '.join(choices)}.")


def as_names(name: str, values: Iterable[str], kind: str, choices: Collection[str]) -> tuple[str, ...]:
    """Several of `choices`. A bare string counts as a list of that one name."""
    names = tuple(values) if np.iterable(values) and not isinstance(values, str) else (values,)
    for value in names:
        if not isinstance(value, str):
            raise wrong(name, values, f"Pass a list of names, from: {', '.join(choices)}.")
        check_name(name, value, kind, choices)
    return tuple(map(str, names))


def as_floats(name: str, values: ArrayLike | None) -> _Floats:
    """An array of any shape. A masked entry, which is how DuckDB hands over a NULL, becomes NaN."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    cure = "Pass numbers. If they form a table, its rows must be equally long."
    try:
        # numpy would turn None into NaN, a date into a count, and a complex number into its real part.
        is_numeric = values is not None and np.asarray(values).dtype.kind not in "mMc"
        if is_numeric and isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(np.float64), np.nan)
        if is_numeric:
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise wrong(name, values, cure) from error
    raise wrong(name, values, cure)


def as_series(name: str, values: ArrayLike, what: str) -> _Floats:
    """An array of one dimension. `what` names its contents, such as "one day's log returns"."""
    series = as_floats(name, values)
    if series.ndim != 1:
        raise SettingsError(f"`{name}` has shape {series.shape}. Pass {what}, in one dimension.")
    return series


def as_daily(name: str, values: ArrayLike, n_days: int) -> _Floats:
    """An array with exactly one number for each day."""
    series = as_floats(name, values)
    if series.shape != (n_days,):
        raise SettingsError(
            f"`{name}` has shape {series.shape}. Pass one number for each of the {n_days} days, in one dimension."
        )
    return series


def as_switches(name: str, values: ArrayLike, n_days: int) -> NDArray[np.bool_]:
    """An array with True or False for each day."""
    numbers = as_daily(name, values, n_days)
    if not ((numbers == 0) | (numbers == 1)).all():
        raise wrong(name, values, "Pass True or False for each day.")
    return np.asarray(numbers == 1)


def as_table(name: str, values: ArrayLike) -> _Floats:
    """An array of two dimensions, with a row for each day."""
    table = as_floats(name, values)
    if table.ndim != 2 or not table.shape[1]:
        raise SettingsError(
            f"`{name}` has shape {table.shape}. Pass an array of two dimensions, with a row for each day."
        )
    return table


def as_values(name: str, values: Any) -> Any:
    """A number or an array of numbers, for a formula that takes either. Integers stay integers."""
    if isinstance(values, Real) or (type(values) is np.ndarray and values.dtype.kind in "fiu"):
        return values
    return as_floats(name, values)


def check_not_negative(name: str, values: Any) -> None:
    """NaN passes, since it stands for a missing figure."""
    if np.count_nonzero(values < 0):
        raise SettingsError(f"`{name}` holds {np.nanmin(values)}. Pass numbers of at least 0.")


def check_broadcast(**arrays: Any) -> None:
    """Refuse arrays that numpy cannot combine entry by entry."""
    try:
        np.broadcast(*arrays.values())
    except ValueError as error:
        raise _unmatched(arrays) from error


def check_aligned(**arrays: Any) -> None:
    """Like `check_broadcast`, but also refuse a column beside a row, which would pair every day with every other."""
    check_broadcast(**arrays)
    if np.broadcast(*arrays.values()).size not in map(np.size, arrays.values()):
        raise _unmatched(arrays)


def as_probabilities(name: str, values: ArrayLike) -> _Floats:
    """An array of any shape, whose entries lie strictly between 0 and 1."""
    probabilities = as_floats(name, values)
    if not ((probabilities > 0) & (probabilities < 1)).all():
        raise wrong(name, values, "Pass a fraction between 0 and 1, such as 0.95 for 95%.")
    return probabilities


def as_levels(levels: ArrayLike, *, may_be_empty: bool = False) -> _Floats:
    """The argument `levels`, in one dimension. A bare number counts as a list of that one level."""
    values = np.atleast_1d(as_probabilities("levels", levels))
    if values.ndim != 1 or not (values.size or may_be_empty):
        raise wrong("levels", levels, "Pass a list of levels, such as [0.9, 0.95].")
    return values


def as_level(level: float) -> float:
    """The argument `level`, where only one is allowed."""
    values = as_probabilities("level", level)
    if values.size != 1:
        raise wrong("level", level, "Pass one level, such as 0.95.")
    return values.item()


def _unmatched(arrays: dict[str, Any]) -> SettingsError:
    shapes = ", ".join(f"`{name}` has shape {np.shape(array)}" for name, array in arrays.items())
    return SettingsError(f"The shapes do not match: {shapes}. Pass one entry for each day in all of them.")
