from array import array

from cspdsl.diagram._diagram import Diagram

def cheapest(diagram: Diagram, by_column: array[int]) -> tuple[int, array[int], array[int]]:
    """The least cost, and the words and starts of the solutions that have it, under the same root.

    `by_column` has two costs for each column. They are equal unless it has just two values.
    """
