"""A trace as one HTML file. Its words are markup, and its script only steps through them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from html import escape
from string import Template

from cspdsl.api.internal.tracing import Step, Trace, Traces
from cspdsl.model.text import printable, value_text
from cspdsl.model.text.wording import counted
from cspdsl.model.values import Domain
from cspdsl.page.document import asset, policy_for

_NOUNS = ("node", "check", "solution")
_MOST_CHIPS = 40  # values; a longer domain shows how many are left


def trace_document(traces: Traces) -> str:
    style, script = asset("trace.css"), asset("script/trace.js")
    variables = [[printable(v.name), len(v.domain), _chips(v.domain)] for v in traces.variables]
    return Template(asset("trace.html")).substitute(
        title=_text(traces.title),
        policy=policy_for(style, script),
        style=style,
        script=script,
        variables=escape(json.dumps(variables)),
        searches="\n".join(line for trace in traces.each for line in _section(traces, trace)),
        legend="\n".join(f"<li>{_text(words)}</li>" for words in traces.legend),
    )


def _chips(domain: Domain) -> list[str]:
    return [] if len(domain) > _MOST_CHIPS else [printable(value_text(a)) for a in domain]


def _text(words: str) -> str:
    return escape(printable(words))


def _section(traces: Traces, trace: Trace) -> Iterator[str]:
    yield f'<section class="search"><h2>{trace.search}</h2>'
    if trace.totals:
        yield f"<p>In all: {', '.join(map(counted, trace.totals, _NOUNS))}.</p>"
    yield '<p class="now" aria-live="polite"></p><div class="panes"><div class="tree"><ul>'
    for step, following in zip(trace.steps, [*trace.steps[1:], None], strict=True):
        notes = (
            f'<span class="{kind.replace(" ", "-")}">{_text(words)}</span>'
            for kind, words in traces.notes(step)
        )
        yield (
            f'<li><button type="button" data-step="{escape(json.dumps(_facts(step)))}">'
            f"<b>{_text(traces.choice(step))}</b> {' '.join(notes)}</button>"
        )
        up = step.depth - (following.depth if following else 0)
        yield "<ul>" if up < 0 else "</li>" + "</ul></li>" * up
    yield "</ul>"
    if cut := traces.cut(trace):
        yield f'<p class="cut">{cut} <code>--limit N</code> shows more.</p>'
    yield '</div><div class="domains" tabindex="0" role="group" aria-label="Domains">'
    yield "<table></table></div></div></section>"


def _facts(step: Step) -> dict[str, object]:
    """Sets of values are bits, in hexadecimal."""
    lost = [*step.without.items(), *(pruning[:2] for pruning in step.prunings)]
    return {
        "depth": step.depth,
        "chosen": None if step.variable is None else [step.variable, hex(step.values)],
        "lost": [[index, hex(bits)] for index, bits in lost],
        "nodes": step.nodes,
        "checks": step.checks,
    }
