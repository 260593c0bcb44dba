"""The docs' links lead somewhere, and their examples are taken by the code."""

import re
import shlex

import pytest

from qukf_ros._cli.main import _parser
from qukf_ros._core.version import VERSION
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.team_file import load_team
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.scenario import load_scenario

from support import ROOT

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)


def anchors(text):
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)}


@each_page
def test_links_and_parameter_names(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / name).resolve() if name else page
        assert target.exists() and (not anchor or anchor in anchors(PAGES[target])), (name, anchor)
    groups = "|".join({name.split(".")[0] for name in SPECS})
    for key in re.findall(rf"`((?:{groups})\.[\w.]+)", PAGES[page]):
        assert key.endswith((".py", ".csv", ".yaml")) or any(name.startswith(key) for name in SPECS), key


def test_the_yaml_examples_open(tmp_path):
    blocks = [block for text in PAGES.values() for block in re.findall(r"```yaml\n(.*?)```", text, re.S)]
    for block in blocks:
        (tmp_path / "x.yaml").write_text(block, encoding="utf-8")
        if "vehicles:" in block:
            for name in re.findall(r"params: (\S+yaml)", block):
                (tmp_path / name).touch()
            assert load_team(str(tmp_path / "x.yaml")).members
        elif "ros__" in block:
            assert load_parameters([tmp_path / "x.yaml"]).given
        else:
            scenario = load_scenario(str(tmp_path / "x.yaml"))
            assert scenario.pushes or scenario.team
    assert len(blocks) >= 3


def test_the_commands_parse():
    lines = [line for text in PAGES.values() for line in re.findall(r"^(?:\.venv/bin/)?qukf (\w.*)", text, re.M)]
    assert len(lines) > 5 and all(_parser().parse_args(shlex.split(line, comments=True)).command for line in lines)


def test_one_version_everywhere(capsys):
    with pytest.raises(SystemExit):
        _parser().parse_args(["--version"])
    assert capsys.readouterr().out == f"qukf {VERSION}\n"
    assert f'version="{VERSION}"' in (ROOT / "setup.py").read_text()
    assert f"<version>{VERSION}<" in (ROOT / "package.xml").read_text()
    assert VERSION in PAGES[ROOT / "docs/upgrading.md"]
