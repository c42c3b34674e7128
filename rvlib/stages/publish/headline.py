"""Which of the stored measures and methods daily_summary and the report show."""

from rvlib.runtime.run import Run
from rvlib.store.sqlfiles import sql


def store_headline(run: Run) -> None:
    """Take the first of each list in the settings. Only a variance can be shown as a volatility."""
    from rvlib.measures.registry import MEASURES

    settings, flags = run.settings, []
    chosen = {"interval_method": next(iter(settings.intervals.methods), None)}
    for name, section in (("filter", settings.filter), ("predict", settings.predict)):
        variances = [measure for measure in section.measures if MEASURES[measure].unit == "variance"]
        chosen[f"{name}_measure"] = next(iter(variances), None)
        chosen[f"{name}_method"] = next(iter(section.methods), None)
        if section.measures and not variances:
            flags.append(f"{name}.measures names no variance that could be shown as a volatility")
            run.notice(f"{flags[-1]}. Add one, such as rv, to have it in daily_summary and the report.")
    run.db.execute(
        sql("stages/publish/headline"), **chosen, level=settings.headline_level, flag="; ".join(flags) or None
    )
