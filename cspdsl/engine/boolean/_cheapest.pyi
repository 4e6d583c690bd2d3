from array import array

def cheapest(
    words: array[int], starts: array[int], root: int, costs: array[int]
) -> tuple[int, array[int], array[int]]:
    """The least cost in a recording that has solutions, and the arrays of those that have it.

    The root stays. `costs[2 * column + position]` are both 0, unless the column has two values
    and their costs differ.
    """
