"""The graph that all three flows run."""

from rvlib.runtime.run import Run
from tasks import stages as tasks


def run_graph(run: Run) -> None:
    """The tasks take turns, because all of them write to one warehouse. Each spreads its work over the cores."""
    ingested = tasks.ingest(run)
    cleaned = tasks.clean(run, ingested)
    checked = tasks.check(run, cleaned)
    aligned = tasks.align(run, checked)
    synchronized = tasks.synchronize(run, aligned)
    covaried = tasks.covariance(run, synchronized)
    matrices = tasks.forecast_covariance(run, aligned)
    weighted = tasks.portfolio(run, aligned)
    measured = tasks.measure(run, checked, weighted)
    refined = tasks.refine(run, measured)
    filtered = tasks.filter_volatility(run, refined)
    bounded = tasks.intervals(run, refined)
    predicted = tasks.predict(run, refined)
    evaluated = tasks.evaluate(run, predicted)
    tracked = tasks.track(run, evaluated)
    published = tasks.publish(run, filtered, bounded, tracked, covaried, matrices)
    tasks.export(run, published)
    tasks.report(run, published)
