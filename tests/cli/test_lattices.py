"""Edges of a grid, drawn as lines."""

import io
from pathlib import Path

import pytest
from support.cli import cspdsl as run

import cspdsl
from cspdsl.cli.render.layout import Cell
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.grids import legend


def drawn(edges, states, encoding="utf-8", width=80):
    problem = cspdsl.parse(f"var on[{edges}] in bool")
    screen = Screen(io.TextIOWrapper(io.BytesIO(), encoding), width=width)
    texts = {"1": "true", "0": "false", "?": "any"}
    cells = {v.name: Cell(texts[s]) for v, s in zip(problem.variables, states, strict=True)}
    lines = Cards(screen, problem).card(cells, 40)
    return [line.plain.rstrip() for line in lines + legend(screen, lines)]


def test_an_edge_is_a_line_or_dashed_or_absent():
    assert drawn("grid(2, 3)", "111?010") == [
        "on  1   2   3",
        " 1  ┌───────╴",
        "    │   ┆",
        " 2  └───╴   ·",
        "── on   ┄┄ either",
    ]


def test_plain_text_has_marks_of_its_own():
    assert drawn("grid(2, 3)", "111?010", "ascii")[1:] == [
        " 1  +--------",
        "    |   :",
        " 2  +----   .",
        "-- on   ~~ either",
    ]


def test_edges_may_be_missing_or_given_from_their_other_end():
    edges = "[((0, 1), (0, 0)), ((1, 1), (0, 1)), ((1, 1), (1, 2))]"
    assert drawn(edges, "110")[1:] == [" 0  ╶───┐", "        │", " 1      ╵   ·"]


def test_a_wide_grid_says_what_it_leaves_out():
    lines = drawn("grid(1, 30)", "10" * 14 + "1", width=40)
    assert max(map(len, lines)) <= 40
    assert lines[-1] == "… 12 more edges"


def test_edges_that_do_not_join_neighbours_are_listed():
    lines = drawn("[((1, 1), (2, 2)), ((1, 1), (1, 2)), ((1, 2), (2, 2))]", "101")
    assert "true" in "".join(lines)


@pytest.mark.parametrize("command", ["solve", "sample"])
def test_a_short_path_on_a_large_grid_is_drawn(command):
    text = "var on[grid(6, 6)] in bool\nrequire path(on, (1, 1), (1, 3)) and count(on) == 2\n"
    Path("p.csp").write_text(text)
    assert " 1  ╶───────╴   ·   ·   ·" in run(command, "p.csp").out
