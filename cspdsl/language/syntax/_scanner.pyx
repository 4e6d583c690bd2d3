# cython: language_level=3, boundscheck=False, wraparound=False
"""Takes the commonest tokens without the grammar's patterns, which `tokens.py` uses for the rest.

It stops wherever there is anything to decide, so it may take too little but never too much.
"""


cdef inline bint is_digit(Py_UCS4 c):
    return "0" <= c <= "9"


cdef inline bint is_word(Py_UCS4 c):
    return is_digit(c) or "a" <= c <= "z" or "A" <= c <= "Z" or c == "_"


cdef inline bint is_sign(Py_UCS4 c):
    return c in "+-*/%<>=!:"


def scan(str text, Py_ssize_t position, list tokens, dict types, keywords, token_class):
    """Add the tokens that go on with a statement on the same line, and give the end of the last.

    They are plain names, whole numbers, signs that stand alone, and the brackets of an index.
    """
    cdef Py_ssize_t size = len(text), start, end, taken = position
    cdef Py_ssize_t opened = -1, before_opened = 0  # of an index: its token, and what ends before
    cdef bint after_name = tokens[len(tokens) - 1].type == "NAME"
    cdef Py_UCS4 c, following
    new = str.__new__
    while True:
        start = taken
        while start < size and text[start] == " ":
            start += 1
        if start == size:
            break
        c, end, kind = text[start], start + 1, None
        if is_word(c):
            kind = "NUMBER" if is_digit(c) else "NAME"
            while end < size and (is_digit(text[end]) if is_digit(c) else is_word(text[end])):
                end += 1
        elif is_sign(c):
            while end < size and is_sign(text[end]):
                end += 1
        elif not (c == "," or c == ("]" if opened >= 0 else "[")):
            break
        following = text[end] if end < size else "\n"
        if kind is not None and (following > 127 or is_word(following)):
            break
        if (is_digit(c) and following == ".") or (is_sign(c) and following == "\\"):
            break
        word = text[start:end]
        kind = types.get(word, kind)
        if kind is None or word in keywords or (c == "[" and not after_name):
            break
        if c == "[":
            opened, before_opened = len(tokens), taken
        elif c == "]":
            opened = -1
        token = new(token_class, word)
        token.type, token.value, token.start, token.end = kind, word, start, end
        tokens.append(token)
        taken, after_name = end, kind == "NAME"
    if opened < 0:
        return taken
    del tokens[opened:]  # the caller keeps track of the brackets that stay open
    return before_opened
