"""Check: Great Expectations decides each day's status, and trading days without data become missing."""

from functools import partial
from typing import TYPE_CHECKING

from rvlib.intake.doubts import for_python, for_terminal
from rvlib.market.clock import HOUR
from rvlib.quality.doubts import DayDoubt, doubt_notices
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Chunk, Output, Work
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

if TYPE_CHECKING:
    import pyarrow as pa

_DAYS_PER_CALL = 25_000
_LONG_ABSENCE_DAYS = 200


def check(run: Run, work: Work) -> None:
    db = run.db
    if not run.request.is_nightly and not queue.is_waiting(db, "check"):
        return
    with db.transaction():
        if run.request.is_nightly:
            _expect_closed_days(run)
        spans = db.table(sql("stages/check/spans"))
        gaps = db.table(sql("stages/check/calendar_gaps"), spans=spans)
        queue.add(db, ["check"], gaps)
        contexts = db.table(sql("stages/check/day_contexts"), max_lone_move=run.settings.check.max_lone_move)
        queue.add(db, ["check"], db.table(sql("stages/check/changed_contexts"), contexts=contexts))
    doubts: list[DayDoubt] = []
    work.query_out(partial(_judged, run, spans, contexts, doubts), _DAYS_PER_CALL)
    if doubts:
        n_cleaned = dict(db.rows(sql("stages/check/cleaned_days"), run_id=run.id))
        run.notices_of_a_kind(
            doubt_notices(doubts, n_cleaned, for_python if run.is_in_memory else for_terminal)
        )
    if len(gaps):
        _report_long_absences(run, gaps)


STAGE = Stage(
    name="check",
    function=check,
    upstream=("clean",),
    tables=("daily_quality", "check_results", "doubts", "work.day_contexts"),
    records=("work.expected",),
    settings=("check",),
    scope=Scope.DAY,
    revision=3,
    even_if_idle=True,
)


def _expect_closed_days(run: Run) -> None:
    schedule = run.settings.schedule
    expected = run.db.table(
        sql("stages/check/expected_days"),
        today=run.request.as_of.date(),
        dormant_days=schedule.dormant_days,
        due_ns=run.request.as_of_ns - int(schedule.arrival_hours * HOUR),
    )
    run.db.execute("DELETE FROM work.expected")
    run.db.insert("work.expected", expected)


def _judged(
    run: Run, spans: "pa.Table", contexts: "pa.Table", found: list[DayDoubt], db: Warehouse, chunk: Chunk
) -> Output:
    import pyarrow as pa

    from rvlib.quality.days import judge
    from rvlib.quality.gate import compare_plainly, failing_rows

    days = chunk.days
    gate = (
        compare_plainly if run.is_in_memory else partial(failing_rows, name="days", data_docs=run.data_docs)
    )
    contexts = db.table(
        "FROM contexts SEMI JOIN days USING (symbol, trade_date)", contexts=contexts, days=days
    )
    doubted = db.table(sql("stages/check/reading_doubts"), days=days)
    profile = db.table(
        sql("stages/check/day_profile"), days=days, contexts=contexts, doubted=doubted
    ).to_pandas()
    verdicts, results, doubts = judge(profile, run.settings.check, gate)
    found += doubts
    stored = db.table("FROM daily_quality LIMIT 0").schema
    own = pa.schema(field for field in stored if field.name in verdicts)
    quality = pa.concat_tables(
        [
            pa.Table.from_pandas(verdicts, own, preserve_index=False),
            db.table(sql("stages/check/missing_days"), days=days, spans=spans),
        ],
        promote_options="permissive",
    )
    return Output(
        days,
        {
            "daily_quality": quality,
            "check_results": pa.Table.from_pandas(results),
            "doubts": pa.Table.from_pylist(
                [own.row for own in doubts], db.table("FROM doubts LIMIT 0").schema
            ),
            "work.day_contexts": contexts,
        },
        needed_by={"measure": db.table(sql("stages/check/changed_usability"), days=days, quality=quality)},
    )


def _report_long_absences(run: Run, gaps: "pa.Table") -> None:
    """One mistyped year makes thousands of missing days."""
    absences = run.db.rows(sql("stages/check/long_absences"), gaps=gaps, least_days=_LONG_ABSENCE_DAYS)
    run.notices_of_a_kind(
        [
            f"{symbol} has no data between {before} and {after}, so those days are missing. If either date is "
            "mistyped, correct its file or take it out with `rvpipe withdraw --symbol SYMBOL --date DATE`."
            for symbol, before, after in absences
        ]
    )
