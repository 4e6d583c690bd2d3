"""Functions defined with `let`.

Each statement compiles its own copy of a function's body, so that it is judged on its own calls.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from cspdsl.language.grounding.context import Body, Code, Compiler, Function, Local, Site
from cspdsl.language.grounding.objects import Thing
from cspdsl.language.syntax import tree as s
from cspdsl.model.text.wording import counted, quoted

_T = TypeVar("_T")


def compile_body(compiler: Compiler, definition: s.Let) -> Body:
    outer, compiler.loops = compiler.loops, []
    parameters = [compiler.push_local(name.name) for name in definition.arguments or ()]
    body = Body(parameters, compiler.compile(definition.body), compiler.loops)
    compiler.local, compiler.loops = None, outer
    return body


def compile_call(compiler: Compiler, node: s.Call, function: Function) -> Code:
    name, wanted = node.function.name, len(function.definition.arguments or ())
    compiler.steering += function.has_loops
    arguments = [compiler.compile(argument) for argument in node.arguments]
    compiler.steering -= function.has_loops
    if len(arguments) != wanted:
        message = f"{quoted(name)} takes {counted(wanted, 'argument')}, not {len(arguments)}"
        return compiler.refuse("wrong-arguments", message, node)
    compiler.callees.append(name)
    compiler.height = max(compiler.height, compiler.depth + function.height)
    compiler.deep = True
    passed = list(map(compiler.local_named, node.arguments))
    call = _Call(Site(compiler, node), function, arguments, passed)
    if function.has_loops:
        compiler.loops.append(call)
    return lambda: call.enter(_evaluate)


def _evaluate(body: Body) -> Thing:
    return body.code()


class _Call:
    counted_outside = False

    def __init__(
        self, site: Site, function: Function, arguments: list[Code], passed: list[Local | None]
    ) -> None:
        self.site = site
        self.function = function
        self.arguments = arguments
        self.passed = passed  # the local that each argument is, if it is one
        self.body: Body | None = None

    def enter(self, action: Callable[[Body], _T]) -> _T:
        """Do something with the body, once the parameters have their values."""
        values = [argument() for argument in self.arguments]
        body, calls = self.body or self._compile(), self.site.compiler.calls
        for parameter, value, local in zip(body.parameters, values, self.passed, strict=True):
            parameter.value, parameter.over = value, local.over if local else None
        calls.append(self.site)
        try:
            return action(body)
        finally:
            calls.pop()

    def count(self, most: int) -> int:
        return self.enter(lambda body: sum([loop.count(most) for loop in body.loops]))

    def _compile(self) -> Body:
        compiler, function = self.site.compiler, self.function
        name = function.definition.name.name
        if name not in compiler.bodies:
            source, compiler.source, compiler.function = compiler.source, function.source, function
            compiler.bodies[name] = compile_body(compiler, function.definition)
            compiler.source, compiler.function = source, None
        self.body = compiler.bodies[name]
        return self.body
