"""`cspdsl generate`: a seeded random problem."""

from typing import Annotated

from cspdsl.cli.exits import UsageError
from cspdsl.cli.options import Output
from cspdsl.cli.output import output
from cspdsl.cli.output.overwriting import spare_other_kinds
from cspdsl.cli.parser import Option
from cspdsl.experiments import generator


def generate(
    variables: Annotated[int, Option("--variables", metavar="N", help="How many variables.")] = 10,
    values: Annotated[int, Option("--values", metavar="N", help="How many values each has.")] = 5,
    density: Annotated[
        float,
        Option(
            "--density",
            metavar="SHARE",
            help="From 0, just enough constraints to connect them, to 1, all.",
        ),
    ] = 0.5,
    tightness: Annotated[
        float,
        Option(
            "--tightness", metavar="SHARE", help="The share of tuples that a constraint forbids."
        ),
    ] = 0.28,
    arity: Annotated[int, Option("--arity", metavar="N", help="Variables in each constraint.")] = 2,
    rows: Annotated[
        int | None,
        Option(
            "--rows",
            metavar="N",
            help="Distinct rows in each constraint: the fewer, the more values alike.",
        ),
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="Which problem to draw.")] = 1,
    destination: Output = None,
) -> None:
    """Write a random problem as .csp.

    cspdsl generate --variables 20 --density 0.3 --seed 7 -o random.csp
    """
    spare_other_kinds(destination, "csp")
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
        raise UsageError(f"argument --{fault.setting}: {fault}") from None
    with output(destination) as stream:
        stream.write(text)
