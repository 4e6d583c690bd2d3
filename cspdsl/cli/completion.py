"""Completion in a shell. Each script passes the words typed so far, and gets the candidates."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from cspdsl.api.files import atomic_write
from cspdsl.cli.commands import NAMES, command_named
from cspdsl.cli.exits import CommandError
from cspdsl.cli.output import output
from cspdsl.cli.parser import parameters_of

_POWERSHELL = """
Register-ArgumentCompleter -Native -CommandName cspdsl -ScriptBlock {
    param($word, $line, $cursor)
    $words = @($line.CommandElements | Where-Object { $_.Extent.StartOffset -lt $cursor })
    $Env:_CSPDSL_COMPLETE = "complete_bash"
    $Env:COMP_WORDS = $words -join "`n"
    $Env:COMP_CWORD = $words.Count - [int]($word -ne "")
    cspdsl
    $Env:_CSPDSL_COMPLETE = $Env:COMP_WORDS = $Env:COMP_CWORD = $null
}
"""
SCRIPTS = {
    "bash": r"""
_cspdsl_completion() {
    local IFS=$'\n'
    COMPREPLY=($(env COMP_WORDS="${COMP_WORDS[*]}" COMP_CWORD=$COMP_CWORD \
        _CSPDSL_COMPLETE=complete_bash "$1"))
}
complete -o default -F _cspdsl_completion cspdsl
""",
    "zsh": r"""#compdef cspdsl
_cspdsl() {
    compadd -- $(env COMP_WORDS="${(F)words}" COMP_CWORD=$((CURRENT - 1)) \
        _CSPDSL_COMPLETE=complete_bash cspdsl) || _files
}
if [[ $funcstack[1] == _cspdsl ]]; then _cspdsl; else compdef _cspdsl cspdsl; fi
""",
    "fish": r"""
function __cspdsl_completion
    set -l before (commandline -opc)
    env COMP_WORDS=(string join \n -- $before (commandline -ct) | string collect) \
        COMP_CWORD=(count $before) _CSPDSL_COMPLETE=complete_bash cspdsl
end
complete --command cspdsl --arguments "(__cspdsl_completion)"
""",
    "powershell": _POWERSHELL,
    "pwsh": _POWERSHELL,
}


def complete(root: Callable[..., None]) -> None:
    """Print the candidates. With none, the shell offers files."""
    if os.environ["_CSPDSL_COMPLETE"] == "complete_bash":
        text, at = os.environ["COMP_WORDS"], int(os.environ["COMP_CWORD"])
        words = text.split("\n" if "\n" in text else " ")
        typed = words[at] if at < len(words) else ""
        found = _candidates(root, words[1:at], typed)
        with output() as stream:
            stream.writelines(f"{word}\n" for word in found if word.startswith(typed))


def _candidates(root: Callable[..., None], before: Sequence[str], typed: str) -> Sequence[str]:
    if not before and not typed.startswith("-"):
        return NAMES
    if before and before[0] not in NAMES:
        return ()
    parameters = parameters_of(command_named(before[0]) if before else root)
    for parameter in parameters:
        if before and before[-1] in parameter.option.names and not parameter.is_flag:
            return parameter.choices or parameter.option.completions
    names = [name for p in parameters if p.option.help for name in p.option.names]
    return [*names, "--help"] if typed.startswith("-") else ()


def current_shell() -> str:
    """The nearest shell among this process's ancestors, or else the login shell."""
    import psutil

    names = [*(parent.name() for parent in psutil.Process().parents()), os.environ.get("SHELL", "")]
    for name in names:
        if (shell := Path(name).stem.lower().lstrip("-")) in SCRIPTS:
            return shell
    raise CommandError("completion is for bash, zsh, fish and PowerShell, and this is none of them")


def install(shell: str) -> str:
    """Write the script, have the shell read it when it starts, and say so."""
    home = Path.home()
    if shell == "bash":
        script, profile = home / ".bash_completions/cspdsl.sh", home / ".bashrc"
        line = "source ~/.bash_completions/cspdsl.sh"
    elif shell == "zsh":
        script, profile = home / ".zfunc/_cspdsl", home / ".zshrc"
        line = "fpath+=~/.zfunc; autoload -Uz compinit; compinit"
    elif shell == "fish":
        script, profile, line = home / ".config/fish/completions/cspdsl.fish", None, ""
    else:
        in_utf8 = "[Console]::OutputEncoding = [Text.UTF8Encoding]::new()"
        ask = [shell, "-NoProfile", "-Command", f"{in_utf8}; $profile"]
        profile = Path(subprocess.check_output(ask, encoding="utf-8").strip())
        script, line = profile.with_name("cspdsl.ps1"), '. "$PSScriptRoot/cspdsl.ps1"'
    script.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(script) as stream:
        stream.write(SCRIPTS[shell].lstrip())
    if profile:
        _add_line(profile, line)
    return f"{shell} completion is installed in {script}, and works in the next terminal."


def _add_line(profile: Path, line: str) -> None:
    held = profile.read_bytes() if profile.exists() else b""
    encoding = "utf-16-le" if held.startswith(b"\xff\xfe") else "ascii"  # as PowerShell 5 saves
    if line.encode(encoding) not in held:
        with profile.open("ab") as file:
            file.write(f"\n{line}\n".encode(encoding))
