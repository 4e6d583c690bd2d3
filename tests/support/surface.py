"""What a program can rely on: the public names, their signatures, and the commands' options."""

import inspect

import typer

import cspdsl
from cspdsl.cli.app import build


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
    described = getattr(parameter, "type_descriptor", None) or parameter.type
    return {
        "flag": bool(getattr(parameter, "is_flag", False)),
        "repeats": bool(parameter.multiple or parameter.nargs < 0),
        "default": repr(getattr(parameter.default, "value", parameter.default)),
        "choices": list(getattr(described, "choices", None) or ()),
    }


def command_surface():
    surface = {}
    for name, command in typer.main.get_command(build()).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name != "argument"]
        surface[name] = {
            "arguments": [{"required": p.required, "repeats": p.nargs < 0} for p in arguments],
            "options": {word: _option(p) for p in options for word in p.opts + p.secondary_opts},
        }
    return surface
