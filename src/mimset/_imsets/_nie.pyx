"""The paper's Pairs and NIE, without their loops over all subsets."""

from libc.stdlib cimport free
from libc.string cimport memcpy

from mimset._core cimport (
    MAX_WORDS, Graph, allocate, clear, copy, count, district, from_mask, gather, graph_t, hashed, intersect, poll, same,
    spread, subtract, to_mask, unite, walk_init, walk_next, walk_start, walk_t, within, word,
)

cdef enum:
    WORDS_A_HEAD = 4096  # a head counts once more against the limit for this many words that finding it reads

PAIRS_A_WORD = 40  # a count is below 3^pairs, and 3^40 fits a word


cdef void largest_parameterizing(const graph_t* g, int b, const word* inside, word* out) noexcept nogil:
    """The one maximal parameterizing set that contains b and lies inside a set."""
    cdef word above[MAX_WORDS]
    cdef word body[MAX_WORDS]
    cdef int w = g.w
    copy(out, inside, w)
    while True:
        copy(above, out, w)
        gather(above, g.an, out, w)
        district(g, b, above, body)
        copy(above, body, w)
        gather(above, g.pa, body, w)
        if within(out, above, w):
            return
        intersect(out, above, w)


cdef int list_regions(const graph_t* g, int b, const word* allowed, word* regions, int limit) except -2:
    """For each head with b: the largest ancestral set in which b has that head's body as district, and b's closure.

    A set with b is constrained exactly when it lies in one of the first and not in the closure beside it.
    Returns how many there are, or -1 past the limit, against which a head that is dear to find counts several times.
    """
    cdef word hidden[MAX_WORDS]
    cdef walk_t walk
    cdef int size = 0, w = g.w
    cdef word* row
    walk_init(&walk, g)
    walk_start(&walk, b, allowed)
    while size >= 0 and walk_next(&walk):
        limit -= 1 + count(walk.body, w) * w // WORDS_A_HEAD
        if limit < 0:
            size = -1
            continue
        row = regions + 2 * w * size
        clear(hidden, w)
        gather(hidden, g.sib, walk.body, w)
        subtract(hidden, walk.body, w)
        spread(hidden, g.ch, allowed, w)
        copy(row, allowed, w)
        subtract(row, hidden, w)
        copy(row + w, walk.head, w)
        unite(row + w, walk.tail, w)
        size += 1
    free(walk.head)
    return size


def pairs(Graph graph not None, Py_ssize_t vertex, allowed, int limit):
    """(M, N) as masks, largest N first, for a vertex that is barren in the ancestral set `allowed`.

    None if the vertex has more heads or pairs than the limit.
    """
    cdef word inside[MAX_WORDS]
    cdef int i, j, size, heads, found = 0, b = graph.vertex(vertex), w = graph.g.w
    cdef word* row
    cdef word* pair
    if not 0 < limit < 1 << 20:
        raise ValueError("the limit is out of range")
    from_mask(allowed, inside, graph.g.n)
    cdef word* regions = <word*>allocate(4 * w * limit, sizeof(word))
    cdef word* picked = regions + 2 * w * limit
    try:
        heads = list_regions(&graph.g, b, inside, regions, limit)
        if heads < 0:
            return None
        # Each region's first set shrinks to what no pair has covered yet. The largest that is left is maximal.
        for size in range(count(inside, w), 1, -1):
            for i in range(heads):
                row = regions + 2 * w * i
                if count(row, w) != size or within(row, row + w, w):
                    continue
                for j in range(found + 1):
                    pair = picked + 2 * w * j
                    if j == found:
                        if found == limit:
                            return None
                        largest_parameterizing(&graph.g, b, row, pair)
                        copy(pair + w, row, w)
                        found += 1
                    if within(row, pair + w, w) and not within(row, pair, w):
                        intersect(row, pair, w)
                        break
            poll()
        return [(to_mask(picked + 2 * w * j, w), to_mask(picked + 2 * w * j + w, w)) for j in range(found)]
    finally:
        free(regions)


# The distinct intersections (M, N) so far, each with two counts: of the (J, K) with |J \ K| even, and odd.
cdef struct terms_t:
    int w, limbs   # words in a set, and in a count
    int width      # words in a row: M, N, the two counts, and the two counts before the present pair
    int size, capacity
    word* rows
    int* index     # 2 * capacity slots, each a row's number plus one


cdef int* find(terms_t* t, const word* key) noexcept nogil:
    cdef size_t at = hashed(0, key, 2 * t.w)
    while True:
        at &= 2 * t.capacity - 1
        if not t.index[at] or same(t.rows + <size_t>(t.index[at] - 1) * t.width, key, 2 * t.w):
            return t.index + at
        at += 1


cdef int grow(terms_t* t) except -1 nogil:
    cdef int i
    cdef word* rows = <word*>allocate(<size_t>2 * t.capacity * t.width, sizeof(word))
    if t.size:
        memcpy(rows, t.rows, <size_t>t.size * t.width * sizeof(word))
    free(t.rows)
    t.rows = rows
    free(t.index)
    t.index = NULL
    t.capacity *= 2
    t.index = <int*>allocate(2 * t.capacity, sizeof(int))
    for i in range(t.size):
        find(t, t.rows + <size_t>i * t.width)[0] = i + 1
    return 0


cdef word* counts_of(terms_t* t, const word* key) noexcept nogil:
    """There must be room for a new row."""
    cdef int* slot = find(t, key)
    if not slot[0]:
        copy(t.rows + <size_t>t.size * t.width, key, 2 * t.w)
        t.size += 1
        slot[0] = t.size
    return t.rows + <size_t>(slot[0] - 1) * t.width + 2 * t.w


cdef inline void accumulate(word* total, const word* part, int limbs) noexcept nogil:
    cdef word carry = 0, piece
    cdef int i
    for i in range(limbs):
        piece = part[i] + carry
        total[i] += piece
        carry = (piece < carry) | (total[i] < piece)


cdef bint merge_pair(terms_t* t, const word* m, const word* n, int limit) except -1 nogil:
    """Extend every (J, K) by one more pair: into J alone, or into both. False past the limit."""
    cdef word key[2 * MAX_WORDS]
    cdef int i, before = t.size, w = t.w, limbs = t.limbs
    cdef word* row
    cdef word* target
    for i in range(before):
        row = t.rows + <size_t>i * t.width + 2 * w
        copy(row + 2 * limbs, row, 2 * limbs)
    for i in range(before):
        if t.size > limit:
            return False
        if t.size + 2 > t.capacity:
            grow(t)
        row = t.rows + <size_t>i * t.width
        copy(key, row, 2 * w)
        row += 2 * w + 2 * limbs
        intersect(key, n, w)
        intersect(key + w, n, w)
        target = counts_of(t, key)
        accumulate(target, row + limbs, limbs)
        accumulate(target + limbs, row, limbs)
        intersect(key, m, w)
        target = counts_of(t, key)
        accumulate(target, row, limbs)
        accumulate(target + limbs, row + limbs, limbs)
    return True


cdef object to_int(const word* limbs, int size):
    cdef int i
    value = 0
    for i in range(size - 1, -1, -1):
        value = value << 64 | limbs[i]
    return value


def intersections(int n, list pairs not None, int limit):
    """NIE's terms for one vertex, merged: (M_JK, N_J, times included, times excluded). None past the limit.

    Terms with M_JK = N_J state nothing, and are left out.
    """
    cdef word key[2 * MAX_WORDS]
    cdef terms_t t
    cdef word* row
    cdef int i, w = (n + 63) >> 6
    if not 0 < n <= 64 * MAX_WORDS or len(pairs) > 1 << 16:
        raise ValueError("too many vertices or pairs")
    t = terms_t(w, len(pairs) // PAIRS_A_WORD + 1, 0, 0, 16, NULL, NULL)
    t.width = 2 * w + 4 * t.limbs
    try:
        grow(&t)
        from_mask((<object>1 << n) - 1, key, n)
        copy(key + w, key, w)
        counts_of(&t, key)[0] = 1
        for m, outer in pairs:
            from_mask(m, key, n)
            from_mask(outer, key + w, n)
            if not merge_pair(&t, key, key + w, limit):
                return None
            poll()
        terms = []
        for i in range(t.size):
            row = t.rows + <size_t>i * t.width
            if not same(row, row + w, w):
                counts = to_int(row + 2 * w, t.limbs), to_int(row + 2 * w + t.limbs, t.limbs)
                terms.append((to_mask(row, w), to_mask(row + w, w), *counts))
        return terms
    finally:
        free(t.rows)
        free(t.index)
