"""Questions that are put to the rules, and need no solved set: conflicts, checks and backbones."""
