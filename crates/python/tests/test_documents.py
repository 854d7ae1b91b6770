"""The examples in the manual and in the docstrings print what they show."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

import nearfile

ROOT = Path(__file__).resolve().parents[3]
PAGES = [*ROOT.glob("docs/*.md"), *ROOT.glob("crates/*/README.md"), ROOT / "README.md"]


def examples(page):
    return "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize(
    "page", [it for it in sorted(PAGES) if examples(it)], ids=lambda it: str(it.relative_to(ROOT))
)
def test_a_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "crates/cli/samples", tmp_path / "crates/cli/samples")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(examples(page), {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert attempted and not failed


def test_the_package_docstring():
    failed, attempted = doctest.testmod(nearfile)
    assert attempted and not failed
