"""Random changes to the words and the header of a saved set."""

import copy

ODD_WORDS = [-(2**31), -1, 0, 1, 2, 3, 2**31 - 1]
ODD_ITEMS = [None, True, -1, 0, 1, 2**40, 1.5, "", "x", "\0", [], [[]], {}, {"number": "1e9999"}]


def mutate(random, words):
    at = random.randrange(len(words))
    match random.randrange(6):
        case 0:
            words[at] = random.choice(ODD_WORDS)
        case 1:
            del words[at]
        case 2:
            words.insert(at, random.choice(words))
        case 3:
            words[at] = random.choice(words)
        case _:
            words[at] = max(words[at], 1) - 1 if random.random() < 0.5 else words[at] % 2**30 + 1


def places(item):
    keys = range(len(item)) if isinstance(item, list) else item if isinstance(item, dict) else ()
    for key in keys:
        yield item, key
        yield from places(item[key])


def forge_header(random, header):
    parent, key = random.choice(list(places(header)))
    if random.random() < 0.2:
        del parent[key]
    elif type(parent[key]) is int and random.random() < 0.5:
        parent[key] += random.randint(-3, 3)
    else:
        parent[key] = copy.deepcopy(random.choice(ODD_ITEMS))
