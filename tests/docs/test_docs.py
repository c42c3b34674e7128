"""The manual is true: its commands, code and queries run, and its reference pages match the product."""

import re
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from rvlib.store.sqlfiles import scripts
from tests.docs.reference import DOCS, pages
from tests.flows.commands import environment
from tests.markets import clock, quotes, trading_days

ROOT = DOCS.parent


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)


def run(arguments, folder):
    done = subprocess.run(
        arguments, cwd=folder, env=environment(), capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The last command of `make demo`, in an empty folder."""
    folder = tmp_path_factory.mktemp("demo")
    recipe = re.search(r"^demo:.*\n\t\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.M)[1]
    return folder / "rvdemo", run(recipe.split(), folder)


@pytest.mark.slow
def test_the_demo_is_near_its_known_truth(demo):
    workspace, said = demo
    assert "simulated" in said and "1 quarantined" in said and (workspace / "report/index.html").exists()
    rows = re.findall(r"([\d.]+)% of days +([\d.]+)% +([\d.]+) of the MSE", said)
    assert len(rows) == 3
    for coverage, hits, error in rows:  # three standard errors of 95% on 340 days are 3.5 points
        assert 91.5 < float(coverage) < 98.5 and 91.5 < float(hits) < 98.5 and float(error) < 1
    betas = re.findall(r"SIM_CALM +([\d.]+) +([\d.]+) +([\d.]+)% of days\s*$", said, re.M)
    assert [truth for truth, _, _ in betas] == ["1.20", "1.80"]
    for truth, mean, coverage in betas:  # a day's beta has a standard error of at most 0.4
        assert abs(float(mean) - float(truth)) < 3 * 0.4 / 370**0.5 and 91.5 < float(coverage) < 98.5


@pytest.mark.slow
@pytest.mark.parametrize("path", scripts("examples"), ids=lambda path: path.stem)
def test_example_query(demo, path):
    with duckdb.connect(demo[0] / "results.duckdb", read_only=True) as results:
        frame = results.sql(path.read_text()).df()
    if path.stem == "14_hedge_ratio":  # none of the demo's forecasts is in doubt
        assert frame.pop("flag").isna().all()
    assert len(frame) and frame.notna().any().all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("page", "python_page"), [("README.md", "README.md"), ("docs/getting-started.md", "docs/python.md")]
)
def test_commands_and_code(tmp_path, page, python_page):
    frame = pd.concat(
        quotes(clock(day, step="1min"), seed=seed) for seed, day in enumerate(trading_days("2024-03-04", 3))
    )
    frame.to_csv(tmp_path / "quotes.csv", index=False)
    frame.rename(columns={"bid": "price"}).to_csv(tmp_path / "prices.csv", index=False)
    said = run(["bash", "-euc", "".join(blocks(page, "sh"))], tmp_path)
    assert "3 days done" in said
    code = "".join(blocks(python_page, "python"))
    checks = "import sys; assert len(days) == 3 and not {'prefect', 'great_expectations'} & set(sys.modules)"
    run([sys.executable, "-c", code + checks], tmp_path)


@pytest.mark.slow
def test_the_example_of_groups(capsys):
    names = {}
    exec("".join(blocks("docs/groups.md", "python")), names)
    beta = names["found"].betas.iloc[0]
    assert beta.beta_lower < 1.2 < beta.beta_upper and "vol_pct" in capsys.readouterr().out


def test_reference_pages_match_the_product(tmp_path):
    for page, text in pages(tmp_path).items():
        assert (DOCS / page).read_text(encoding="utf-8") == text, "run python -m tests.docs.reference"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
