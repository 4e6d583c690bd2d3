"""What a plot draws, read from its figure."""

from decimal import Decimal

import pytest

from cspdsl.experiments.summary import Group

plots = pytest.importorskip("cspdsl.experiments.plots")


def drawn(monkeypatch, fields, counts, searches=("auto",)):
    monkeypatch.setattr(plots, "svg", lambda figure: figure)
    groups = [
        Group(point, search, 1, 1, {"solutions": Decimal(count)})
        for point, count in counts.items()
        for search in searches
    ]
    return plots.plot(groups, fields, "solutions")


def test_a_swept_number_is_the_axis_with_a_line_for_each_problem_and_search(monkeypatch):
    counts = {("_a", "10"): 724, ("_a", "2"): 0, ("b", "2"): 3, ("b", "10"): 11}
    figure = drawn(monkeypatch, ["problem", "n"], counts, ("auto", "fc-bt-sld"))
    (axes,) = figure.axes
    lines = [(list(line.get_xdata()), list(line.get_ydata())) for line in axes.lines]
    assert lines == [([2, 10], [0, 724])] * 2 + [([2, 10], [3, 11])] * 2
    assert (axes.get_xlabel(), axes.get_yscale()) == ("n", "symlog")
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == ["_a, auto", "_a, fc-bt-sld", "b, auto", "b, fc-bt-sld"]
    assert len({(line.get_color(), line.get_linestyle()) for line in axes.lines}) == 4


def test_each_swept_number_has_its_panel_and_vast_counts_are_drawn(monkeypatch):
    counts = {("a", "1", ""): 10**400, ("b", "", "5"): 10, ("c", "", ""): 1}
    figure = drawn(monkeypatch, ["problem", "n", "k"], counts)
    assert [axes.get_xlabel() for axes in figure.axes] == ["n", "k", "problem, n, k"]
    assert [axes.lines[0].get_ydata()[0] for axes in figure.axes] == [400, 1, 0]
