"""No file, however it was damaged or forged, gets past opening to a crash or a traceback.

`.ci/sanitize` runs this with every access to memory checked.
"""

import copy
import hashlib
import re
import struct
import zlib
from array import array
from contextlib import suppress
from itertools import islice
from math import prod
from pathlib import Path
from random import Random

import pytest
from support.cli import cspdsl as run
from support.damage import forge_header, mutate
from support.diagrams import random_set
from support.properties import seeds

import cspdsl
from cspdsl.api.saved.container import pack, unpack
from cspdsl.api.saved.opening import read_set
from cspdsl.diagram._coding import decoded, encoded
from cspdsl.diagram._verify import verified

SAMPLE = (Path(__file__).parent / "stored" / "shop.cspset").read_bytes()


def refusal(content):
    with pytest.raises(cspdsl.ProblemError) as caught:
        read_set(bytes(content), "shop.cspset")
    [found] = caught.value.diagnostics
    assert (found.code, found.span.file) == ("bad-set", "shop.cspset")
    return found.message


def resealed(content):
    return bytes(content[:-32]) + hashlib.sha256(content[:-32]).digest()


def test_every_cut_and_every_changed_byte_is_noticed():
    for at in range(1, len(SAMPLE)):
        assert "cut short" in refusal(SAMPLE[:at])
        changed = bytearray(SAMPLE)
        changed[at] ^= 1 << at % 8
        refusal(changed)
    assert "checksum" in refusal(SAMPLE + b"\n")
    assert "not a saved set" in refusal(b"")


def test_a_newer_format_is_named():
    assert "has format 4" in refusal(resealed(SAMPLE[:8] + b"\4" + SAMPLE[9:]))


def test_a_body_cannot_unpack_to_more_than_it_states():
    body = zlib.compress(bytes(10**7))
    start = SAMPLE[:12] + struct.pack("<QQ", 28 + len(body) + 32, 1000)
    assert "stated length" in refusal(resealed(start + body + bytes(32)))


@pytest.mark.parametrize("content", [SAMPLE[:200], b"var x in 1..3"], ids=["cut", "text"])
def test_a_command_says_what_is_wrong(content, tmp_path):
    (tmp_path / "a.cspset").write_bytes(content)
    ran = run("count", tmp_path / "a.cspset")
    assert (ran.code, ran.out) == (1, "")
    assert "saved set" in ran.err
    assert "Traceback" not in ran.err


def is_sound(words, lengths, root, sizes):
    """The plain twin of `verified`, with real sets of columns."""
    if min(lengths, default=0) < 1 or sum(lengths) != len(words):
        return False
    rest = iter(words)
    nodes = [list(islice(rest, length)) for length in lengths]
    if nodes[:2] != [[2], [1]] or not 0 <= root < len(nodes):
        return False
    scopes = [[], []]
    for node, (kind, *items) in enumerate(nodes[2:], 2):
        if len(items) < 2 or kind not in (0, 1, 2):
            return False
        if kind == 0:
            column, *ends = items
            if not 0 <= column < len(sizes) or len(ends) % 2 or ends != sorted(set(ends)):
                return False
            if ends[0] < 0 or ends[-1] > sizes[column]:
                return False
            scopes.append([column])
            continue
        if not all(1 < child < node for child in items):
            return False
        below = [scopes[child] for child in items]
        if kind == 2 and below != below[:1] * len(below):
            return False
        scopes.append(below[0] if kind == 2 else sorted(c for scope in below for c in scope))
        if len(scopes[-1]) > len(sizes):
            return False
    return root == 0 or scopes[root] == list(range(len(sizes)))


def test_verifying_agrees_with_its_plain_twin():
    verdicts = []
    for seed in seeds(150):
        random, solved = Random(seed), random_set(seed)[0]._solved
        sizes = [len(column.domain) for column in solved.columns]
        for changes in [0, *random.choices([1, 1, 2], k=40)]:
            code, root = encoded(solved.diagram)
            words, lengths = decoded(code)
            for _ in range(changes):
                mutate(random, words if random.random() < 0.9 else lengths)
            root -= changes and random.random() < 0.1
            verdicts.append(False)
            with suppress(ValueError):
                verified(words, lengths, root, sizes)
                verdicts[-1] = True
            assert verdicts[-1] == is_sound(words, lengths, root, sizes), seed
            assert verdicts[-1] or changes
    assert 0.05 < sum(verdicts) / len(verdicts) < 0.5


def plainly_decoded(code):
    """The twin of `decoded`, from the manual. None for what is no code."""
    numbers = re.findall(rb"[\x80-\xff]*[\0-\x7f]", code)
    if sum(map(len, numbers)) < len(code) or any(len(number) > 5 for number in numbers):
        return None
    rest = (sum(byte % 128 << 7 * k for k, byte in enumerate(number)) for number in numbers)
    nodes = []
    for size, kind in (divmod(number, 4) for number in rest):
        items = list(islice(rest, size))
        if kind:
            items = [len(nodes) - (n + 1) // 2 if n % 2 else n // 2 for n in items]
        if len(items) < size or not all(0 <= item < 2**31 for item in items):
            return None
        nodes.append([kind, *items])
    return [word for node in nodes for word in node], list(map(len, nodes))


def test_decoding_agrees_with_its_plain_twin():
    refused = 0
    for seed in seeds(100):
        random, (whole, _) = Random(seed), encoded(random_set(seed)[0]._solved.diagram)
        for changes in range(30):
            code = bytearray(whole)
            for at in random.choices(range(len(code)), k=changes % 3):
                code[at : at + 1] = random.choice([b"", b"\xff" * 4, b"\x80", random.randbytes(1)])
            found = None
            with suppress(ValueError):
                found = tuple(map(list, decoded(bytes(code))))
            assert found == plainly_decoded(bytes(code)), seed
            refused += found is None
    assert refused > len(seeds(100))


def use(solutions):
    """Every compiled pass, and a question that needs the problem."""
    rows = list(islice(solutions, 50))
    assert all(row in solutions for row in rows + solutions.sample(5, seed=0))
    for name, counts in solutions.values().items():
        assert len(counts) > 100 or sum(counts.values()) == solutions.count, name
    assert prod(group.count for group in solutions.groups()) == solutions.count
    list(islice(solutions.bundles(largest_first=True), 20))
    solutions.tree()
    if rows:
        assert solutions.narrow(dict(islice(rows[0].items(), 1)))
        with suppress(ValueError):  # a domain may be too long to cover
            solutions.cover()
            solutions.check(rows[:1])


def test_a_forged_file_with_a_right_checksum_is_refused_or_safe_to_use():
    original, blocks = unpack(SAMPLE, "")
    opened = 0
    for seed in seeds(1200):
        random, header, members = Random(seed), copy.deepcopy(original), list(map(bytes, blocks))
        stored = header["diagram"]
        if seed % 2:
            forge_header(random, header)
        else:
            words, lengths = (array("i", members[stored[key]]) for key in ("words", "lengths"))
            mutate(random, words)
            members[stored["words"]] = words.tobytes()
            sizes = [len(domain) for domain in read_set(SAMPLE, "").domains.values()]
            with suppress(ValueError):
                header["solutions"] = str(verified(words, lengths, stored["root"], sizes).count())
        try:
            solutions = read_set(pack(header, members), "shop.cspset")
        except cspdsl.ProblemError:
            continue
        with suppress(cspdsl.ProblemError):  # its problem may be what was damaged
            use(solutions)
            opened += 1
    assert opened > len(seeds(1200)) / 30
