from array import array

from cspdsl.diagram._diagram import Diagram

def verified(words: array[int], lengths: array[int], root: int, sizes: list[int]) -> Diagram: ...
