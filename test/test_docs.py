import re
from pathlib import Path

import pytest

import uav_beamforming

ROOT = Path(__file__).parents[1]
API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_api_page_names_every_public_name():
    assert [name for name in uav_beamforming.__all__ if not re.search(rf"`{name}[`(]", API)] == []


def test_the_api_examples_run(capsys):
    for example in re.findall(r"```python\n(.*?)```", API, re.DOTALL):
        exec(example, {})
    certified, _, decided = capsys.readouterr().out.splitlines()
    assert certified == "[12.001 12.001]"
    assert "[7]" in decided


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
