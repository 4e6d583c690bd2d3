"""What a program can rely on: the public names, their signatures, and the commands' options."""

import inspect

import cspdsl
from cspdsl.cli.commands import NAMES, command_named
from cspdsl.cli.parser import parameters_of


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    members = dict.fromkeys(getattr(cls, "__annotations__", ()))
    for name, member in vars(cls).items():
        if inspect.isfunction(member):
            members[name] = _parameters(member)
        elif not name.startswith("_"):
            members[name] = None
    protocols = {"__bool__", "__contains__", "__getitem__", "__iter__", "__len__", "_repr_html_"}
    return {name: m for name, m in members.items() if name in protocols or name[0] != "_"}


def python_surface():
    surface = {}
    for name in cspdsl.__all__:
        item = getattr(cspdsl, name)
        if inspect.isclass(item):
            bases = [base.__name__ for base in item.__mro__[1:]]
            surface[name] = {"bases": bases, "members": _members(item)}
        elif callable(item):
            surface[name] = {"parameters": _parameters(item)}
        else:
            surface[name] = {"items": list(item)}
    return surface


def _option(parameter):
    return {
        "flag": parameter.is_flag,
        "repeats": parameter.repeats,
        "default": repr(parameter.default),
        "choices": list(parameter.choices),
    }


def command_surface():
    surface = {}
    for name in NAMES:
        parameters = parameters_of(command_named(name))
        arguments = [p for p in parameters if not p.option.names]
        surface[name] = {
            "arguments": [{"required": p.required, "repeats": p.repeats} for p in arguments],
            "options": {word: _option(p) for p in parameters for word in p.option.names},
        }
    return surface
