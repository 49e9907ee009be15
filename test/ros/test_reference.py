"""docs/reference.md is what the declarations give."""

from pathlib import Path


def test_the_reference_page_is_current(messages):
    from wec_estimation.nodes._reference import reference_page

    page = Path(__file__).parents[2] / "docs" / "reference.md"
    assert page.read_text() == reference_page(), "run `make reference`"
