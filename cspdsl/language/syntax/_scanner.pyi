from collections.abc import Container
from typing import TypeVar

_Token = TypeVar("_Token", bound=str)

def scan(
    text: str,
    position: int,
    tokens: list[_Token],
    types: dict[str, str],
    keywords: Container[str],
    token_class: type[_Token],
) -> int: ...
