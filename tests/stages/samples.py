"""Many generated files in one run."""

import json

from tests.markets import QUICK

DAYS = """select q.*, value as rv, flag from daily_quality q
left join (from daily_measures where measure = 'rv') using (symbol, trade_date, sampling) order by symbol, trade_date"""


def run_all(desk, samples):
    """One run for all samples, each under its own symbol. Gives a row for each day, with `rv` and its `flag`."""
    sources = []
    for symbol, sample in samples.items():
        keys = {"path": str(desk.write(f"{symbol}.csv", sample.frame)), "symbol": symbol, **sample.keys}
        sources.append(
            "[[source]]\n" + "".join(f"{name} = {json.dumps(value)}\n" for name, value in keys.items())
        )
    desk.configure(QUICK + "".join(sources))
    assert desk.run(desk.inbox).failures == []
    return desk.frame(DAYS)
