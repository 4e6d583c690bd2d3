"""`cspdsl generate`: a seeded random problem."""

from typing import Annotated

import typer

from cspdsl.cli.options import Output
from cspdsl.cli.output import output
from cspdsl.experiments import generator


def generate(
    variables: Annotated[int, typer.Option(metavar="N", help="How many variables.")] = 10,
    values: Annotated[int, typer.Option(metavar="N", help="How many values each has.")] = 5,
    density: Annotated[
        float,
        typer.Option(
            metavar="SHARE", help="From 0, just enough constraints to connect them, to 1, all."
        ),
    ] = 0.5,
    tightness: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of tuples that a constraint forbids.")
    ] = 0.28,
    arity: Annotated[int, typer.Option(metavar="N", help="Variables in each constraint.")] = 2,
    rows: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Distinct rows in each constraint: the fewer, the more values alike."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Which problem to draw.")] = 1,
    destination: Output = None,
) -> None:
    """Write a random problem as .csp."""
    try:
        text = generator.generate(
            variables=variables,
            values=values,
            density=density,
            tightness=tightness,
            seed=seed,
            arity=arity,
            rows=rows,
        )
    except generator.RecipeError as fault:
        raise typer.BadParameter(f"{fault}.", param_hint=f"'--{fault.setting}'") from None
    with output(destination) as stream:
        stream.write(text)
