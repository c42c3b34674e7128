"""The suite that guards publication. Its columns are those of sql/stages/publish/output_profile.sql."""

from pathlib import Path

import pandas as pd

from rvlib.quality.gate import Expectation, failing_rows

_FAULTS = {
    "n_not_finite": "hold NaN or infinity",
    "n_unordered": "have a lower bound above the upper",
    "n_negative": "have a negative bound, variance or weight, or an impossible probability",
    "n_unexplained": "are NULL with no reason",
    "n_held_back": "belong to a day that is held back",
}
_SUITE = [
    Expectation(column, column, f"{{{column}}} rows of {{table_name}} {words}", high=0)
    for column, words in _FAULTS.items()
]


def faulty_symbols(profile: pd.DataFrame, data_docs: Path | None) -> dict[str, str]:
    """The symbols whose new figures must not be published, each with the reason."""
    failing = failing_rows(_SUITE, profile, name="outputs", data_docs=data_docs)
    return {
        row["symbol"]: str(expectation.reason).format(**row)
        for expectation in _SUITE
        for row in profile.iloc[failing[expectation.name]].to_dict("records")
    }
