import re

import pytest

import crnlab as crn
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES[1:])


def public(thing):
    return getattr(thing, "__all__", None) or [n for n in dir(thing) if not n.startswith("_")]


def test_the_manual_lists_every_public_name():
    net = crn.examples.river
    model = crn.MassAction(crn.examples.triangle, 1, 1, 1)
    problem, bench = crn.Reconstruction(net, {"r1": 1}), crn.explore.workbench("A <=> B")
    things = [crn, crn.draw, crn.examples, crn.explore, crn.Exercise, net, net.S, model, problem]
    things += [crn.Geometry(net), crn.LinearResponse.at_equilibrium(model), crn.report(net), bench]
    things += [crn.MasterEquation(model, 1), problem.certify(problem.currents())]
    things += [crn.explore.live("Alt.", on=crn.explore.toggle("on"))(lambda ax, on: None)]
    quoted = set(re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", MANUAL))))
    assert {name for thing in things for name in public(thing)} - quoted == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name",
    ["README.md", "docs/geometry.md", "docs/dynamics.md", "docs/fluxes.md", "docs/pictures.md"],
)
def test_the_first_example_on_a_page_runs(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    exec(re.search("```python\n(.*?)```", text, re.S)[1], {})
