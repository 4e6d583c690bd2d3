"""CP-SAT against brute force. CSPDSL_SEEDS=5000 makes a long run of it."""

import os

import pytest
from support.cpsat import check
from support.programs import random_program

import cspdsl
from cspdsl.integers.cpsat import EncodingError

pytest.importorskip("ortools")

SEEDS = int(os.environ.get("CSPDSL_SEEDS", "60"))
BATCHES = 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("batch", range(BATCHES))
def test_random_programs(batch):
    seeds, refused = range(batch, SEEDS, BATCHES), 0
    for seed in seeds:
        text = random_program(seed).text
        try:
            check(cspdsl.parse(text), seed)
        except EncodingError:
            refused += 1
        except Exception as fault:
            fault.add_note(f"seed {seed}:\n{text}")
            raise
    assert refused < len(seeds) / 3  # many programs have numbers beyond 63 bits
