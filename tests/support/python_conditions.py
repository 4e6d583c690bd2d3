"""Random conditions in Python's syntax. Floats stay exact in binary, so Python is a fair judge."""

import re

DOMAINS = {"a": [-3, 0, 1, 2, 6], "b": [0, 1, 2], "s": ["", "row", "col_row"], "m": [None, 1, "1"]}

# Each capital is a further expression: a Number, Condition, Text, List, tUple, Set or Anything.
_FORMS = {
    "N": "a; b; a; b; 0; 1; 2; -1; 5; 0.5; (N + N); (N - N); (N * N); (N // N); (N % N); (N / 4);"
    "(N & N); (N | N); (N ^ N); (~N); (N << b); (N >> b); (N ** b); (-N); abs(N); int(N); (C);"
    "len(L); len(S); len(T); sum(L); sum(S); min(L); max(S); max(N, N); L[N]; U[b]; round(N / 2);"
    "(N if C else N); (N or N); (N and N); math.gcd(a, 4); math.prod(L); {0: N, 2: N}[b];"
    "{'row': 3}.get(T, N); bin(a).count('1'); [L, L][C][0]; divmod(N, N)[b]; int(m)",
    "C": "True; (a < b); (N == N); (N != N); (N < N <= N); (N in L); (N not in S); (N in range(N));"
    "(U in [U, U]); (U not in {U, (0, 1)}); (L == L); (L < L); (U >= U); (S == S); (S != S);"
    "(S < S); (S >= S); (T in T); (T == T); (T < T); (A == A); (A != A); (A in [A, A]); (not A);"
    "((N, T) > [U, U][b]); "
    "(C and C); (C or A); (C & C); (C ^ C); any(L); all(S); (m is None); T.startswith(T);"
    "all(v > N for v in L); any(v == w for v, w in zip(L, L)); (m == 1 or m > '0')",
    "T": "s; s; 'row'; 'o'; (T + T); (T * b); T[b:]; T[N]; (T if C else T); max(T, T); T.upper()",
    "L": "[a, b]; [1, 2]; []; [N]; [N, N, N]; (L + L); (b * L); L[b:]; L[::-1]; sorted(S);"
    "sorted(L); list(range(b, N)); [v * 2 for v in L if v > N]; [*L, N]; (L if C else L);"
    "list(reversed(L)); [i * v for i, v in enumerate(L)]; [w for v in L for w in range(v)]",
    "U": "(a, b); (1, 2); (N, N); (N, T); tuple(L); (U + U); (U or U)",
    "S": "{a, b}; {1, 2}; {N, N, N}; set(L); (S | S); (S & S); (S - S); (S ^ S);"
    "{v % 2 for v in L}; {v for v in S if C}",
    "A": "m; N; C; T; L; U; S",
}
_PLACE = re.compile(r"\b[NCTLUSA]\b")


def condition(draw, sort="C", depth=3):
    forms = [form.strip() for form in _FORMS[sort].split(";")]
    if not depth or (depth < 3 and draw.random() < 0.3):
        forms = [form for form in forms if not _PLACE.search(form)]
    return _PLACE.sub(lambda place: condition(draw, place[0], depth - 1), draw.choice(forms))
