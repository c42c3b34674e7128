"""Running a suite of bounds on a table of profile rows with Great Expectations."""

import logging
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rvlib.errors import RvpipeError
from rvlib.quality import gate_process

_LOCK = threading.Lock()  # Great Expectations keeps its current context in a global
_PAIRS = (("value", "low"), ("high", "value"))
_FINITE = 1e300  # a lower bound alone would let infinity pass


Reason = str | Callable[[dict[str, Any]], list[Any]]
"""A sentence on a failing row, with its fields in braces, or a function that gives the row's doubts."""


@dataclass(frozen=True)
class Expectation:
    """`column` must lie within the bounds."""

    name: str
    column: str
    reason: Reason
    low: float | None = None
    high: float | None = None
    severity: str = "warning"
    may_be_null: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        return -_FINITE if self.low is None else self.low, _FINITE if self.high is None else min(
            self.high, _FINITE
        )


Gate = Callable[[Sequence[Expectation], pd.DataFrame], dict[str, list[int]]]
"""Gives, for each expectation's name, the positions of the rows that fail it."""


def compare_plainly(suite: Sequence[Expectation], frame: pd.DataFrame) -> dict[str, list[int]]:
    """The same verdicts without Great Expectations, for `rvlib.daily`, which must not import it."""
    failing = {}
    for expectation in suite:
        values, (low, high) = frame[expectation.column], expectation.bounds
        failing[expectation.name] = ((values < low) | (values > high)).to_numpy().nonzero()[0].tolist()
    return failing


def load() -> Any:
    """Import Great Expectations, which takes seconds, with its analytics off."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations

    return great_expectations


def failing_rows(
    suite: Sequence[Expectation], frame: pd.DataFrame, *, name: str, data_docs: Path | None = None
) -> dict[str, list[int]]:
    """The positions of the rows that fail each expectation. One call checks all rows: the cost is per call."""
    if frame.empty:
        return {expectation.name: [] for expectation in suite}
    frame = frame[["symbol", *dict.fromkeys(expectation.column for expectation in suite)]].reset_index(
        drop=True
    )
    suite = [replace(check, reason="") for check in suite]  # a function cannot go to another process
    with _LOCK:
        return gate_process.ask(suite, frame, name, data_docs) or validated(suite, frame, name, data_docs)


def validated(
    suite: Sequence[Expectation], frame: pd.DataFrame, name: str, data_docs: Path | None
) -> dict[str, list[int]]:
    """`failing_rows` in this process."""
    gx = load()
    if data_docs:
        checks = [_between(gx, expectation) for expectation in suite]
        found = _validate(gx, name, _with_required(frame, suite), checks, data_docs)
        return {expectation.name: found[expectation.name] for expectation in suite}
    found = _validate(gx, name, _stacked(frame, suite), [_ordered(gx, *pair) for pair in _PAIRS], None)
    failing: dict[str, list[int]] = {expectation.name: [] for expectation in suite}
    for place in sorted(place for places in found.values() for place in places):
        failing[suite[place // len(frame)].name].append(place % len(frame))
    return failing


def _with_required(frame: pd.DataFrame, suite: Sequence[Expectation]) -> pd.DataFrame:
    """One column stands for all that must not be NULL."""
    required = [expectation.column for expectation in suite if not expectation.may_be_null]
    return frame.assign(required=frame[required].sum(axis=1, skipna=False))


def _stacked(frame: pd.DataFrame, suite: Sequence[Expectation]) -> pd.DataFrame:
    """A row for each expectation and day, with its bounds.

    Each of Great Expectations' own checks costs some 15 ms whatever the rows, and in this form two do for the whole
    suite. Only its Data Docs need one for each column.
    """
    value = np.concatenate([frame[check.column].to_numpy(np.float64, na_value=np.nan) for check in suite])
    low, high, may_be_null = np.repeat(
        [(*check.bounds, check.may_be_null) for check in suite], len(frame), axis=0
    ).T
    return pd.DataFrame(
        {"value": value, "low": low, "high": high, "required": np.where(may_be_null, 0, value)}
    )


def _validate(
    gx: Any, name: str, frame: pd.DataFrame, checks: list[Any], data_docs: Path | None
) -> dict[str, list[int]]:
    """The positions of the rows that fail each check, by the name in its `meta`."""
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    suite = gx.ExpectationSuite(
        name=name,
        expectations=[
            gx.expectations.ExpectTableRowCountToEqual(value=len(frame)),
            gx.expectations.ExpectColumnValuesToNotBeNull(column="required"),
            *checks,
        ],
    )
    asset = context.data_sources.add_pandas("rvpipe").add_dataframe_asset(name)
    batch = asset.add_batch_definition_whole_dataframe(name)
    if data_docs:
        definition = gx.ValidationDefinition(name=name, data=batch, suite=context.suites.add(suite))
        validation = context.validation_definitions.add(definition).run(
            batch_parameters={"dataframe": frame}, result_format="COMPLETE"
        )
        store = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(data_docs / name)}
        context.add_data_docs_site(name, {"class_name": "SiteBuilder", "store_backend": store})
        context.build_data_docs(site_names=[name])
    else:
        validation = batch.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE")
    failing = {}
    for result in validation.results:
        config, rows = result.expectation_config, result.result.get("unexpected_index_list") or []
        check = config.meta.get("check")
        if not result.success and not (check and rows):
            raise RvpipeError(f"The {name} checks could not run: {config.type} failed for {config.kwargs}.")
        if check:
            failing[check] = [int(row) for row in rows]
    return failing


def _between(gx: Any, expectation: Expectation) -> Any:
    return gx.expectations.ExpectColumnValuesToBeBetween(
        column=expectation.column,
        min_value=expectation.bounds[0],
        max_value=expectation.bounds[1],
        meta={"check": expectation.name},
    )


def _ordered(gx: Any, larger: str, smaller: str) -> Any:
    return gx.expectations.ExpectColumnPairValuesAToBeGreaterThanB(
        column_A=larger,
        column_B=smaller,
        or_equal=True,
        ignore_row_if="either_value_is_missing",
        meta={"check": larger},
    )
