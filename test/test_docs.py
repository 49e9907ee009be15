"""The manual's links lead somewhere, and its Python runs."""

import re
from pathlib import Path

import pytest
from estimation_peers import readings_of

import wec_estimation
from wec_estimation._scores import gof
from wec_estimation.estimation._parameters import EstimatorParameters

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
API = (ROOT / "docs" / "python-api.md").read_text()


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_public_name_exists_and_is_documented():
    for name in wec_estimation.__all__:
        assert getattr(wec_estimation, name).__name__ == name
        assert re.search(rf"`{name}\b", API), name


def test_the_examples_run():
    made = {}
    for example in re.findall(r"```python\n(.*?)```", API, re.DOTALL):
        exec(example, made)
    device, force = made["device"], made["truth"]["heave.excitation"]
    assert made["estimate"].excitation[0] == pytest.approx(force[-1], abs=0.4 * force.std())
    assert made["latest"].trusted_horizon > 0
    added = wec_estimation.Estimator(device, made["DampedWave"](device, EstimatorParameters()))
    estimate = added.run(*readings_of(device, made["log"]))
    assert gof(force[800:], estimate.excitation[800:, 0]) > 0.97
