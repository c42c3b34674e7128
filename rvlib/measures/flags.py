"""Turn conditions on rows into the flags that stand beside a figure."""

import numpy as np

from rvlib.numerics.arrays import Bools, Flags, Ints

Reasons = dict[str, Bools]
"""The words of each flag, and the rows that it applies to."""


def unusable_days(n_returns: Ints, is_finite: Bools, min_returns: int) -> Reasons:
    """The two reasons for which a day has no figure at all."""
    too_few = "no returns" if min_returns == 1 else f"fewer than {min_returns} returns"
    return {too_few: n_returns < min_returns, "a return is not finite": ~is_finite}


def stale_words(share: float) -> str:
    """The flag of a day on which more than this share of the returns are zero."""
    return f"over {share:.0%} of returns are zero"


def describe(shape: tuple[int, ...], fatal: Reasons, doubts: Reasons) -> tuple[Bools, Flags]:
    """Return which rows have no figure, and each row's flag.

    The flag is the first `fatal` reason that applies to the row. If none does, it lists all the row's `doubts`.
    """
    flag = np.empty(shape, dtype=object)
    is_flagged = np.zeros(shape, dtype=bool)
    for words, applies in doubts.items():
        if np.count_nonzero(applies):
            flag[applies & is_flagged] += f"; {words}"
            flag[applies & ~is_flagged] = words
            is_flagged |= applies
    is_missing = np.zeros(shape, dtype=bool)
    for words, applies in fatal.items():
        if np.count_nonzero(applies):
            flag[applies & ~is_missing] = words
            is_missing |= applies
    return is_missing, flag
