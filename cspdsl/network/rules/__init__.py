"""The rules of lowering. `lowering.RULES` lists them in the order in which they are tried."""
