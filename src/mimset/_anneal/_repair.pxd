# What a move does to the graph's independences.
#
# A changed mark bears on a few pairs. Testing each, given a set that would separate it, tells which edges the move
# calls for and which it makes needless, and estimates its gain far sooner than a district can be scored.
#
# Each function takes the number of words in a set, w, so that the compiler can make a copy for w = 1 without loops.

from libc.math cimport INFINITY

from mimset._core cimport (
    ARROW, MAX_WORDS, NO_EDGE, TAIL, add, adjacent, after, clear, copy, district, drop, first, gather, graph_t, has,
    mark_at, meets, same, spread, subtract, unite, word,
)
from mimset._anneal._state cimport State, edit_t, move_t
from mimset._anneal._terms cimport Terms, cached_head

cdef enum:
    MOST_PAIRS = 32

cdef struct pair_t:
    int a, b
    int at_b    # of an edge that is added, with an arrowhead at a, where the ancestors leave a choice
    bint fixed  # by the move itself

cdef struct pairs_t:
    int size
    pair_t pairs[MOST_PAIRS]


cdef inline bint keeps_class(const graph_t* g, const edit_t* edit, int w) noexcept nogil:
    """Whether new marks on one edge give an equivalent MAG, if an ancestral graph (Zhang and Spirtes, 2005)."""
    cdef word body[MAX_WORDS]
    cdef word near[MAX_WORDS]
    cdef int i, a = edit.a, b = edit.b
    cdef bint new_at_a = edit.at_a != mark_at(g, b, a), new_at_b = edit.at_b != mark_at(g, a, b)
    if edit.at_a == NO_EDGE or not adjacent(g, a, b):
        return False
    if new_at_a and new_at_b:
        copy(body, g.pa + a * w, w)
        copy(near, g.pa + b * w, w)
        drop(body, b)
        drop(near, a)
        return same(body, near, w) and same(g.sib + a * w, g.sib + b * w, w)
    if new_at_b:
        a, b = b, a
    for i in range(w):
        if g.pa[a * w + i] & ~g.pa[b * w + i]:
            return False
    # No collider path through b's parents may lead to a from a vertex that is not adjacent to b.
    district(g, a, g.pa + b * w, body)
    clear(near, w)
    gather(near, g.pa, body, w)
    gather(near, g.sib, body, w)
    drop(near, b)
    for i in range(w):
        if near[i] & ~(g.pa[b * w + i] | g.sib[b * w + i]):
            return False
    return True


cdef inline int edge_gain(Terms terms, const graph_t* g, int a, int b, double* out, int w) except -1 nogil:
    """What an edge between a and b gains beyond its price; inf if an inducing path leaves no choice."""
    cdef word above[MAX_WORDS]
    cdef word body[MAX_WORDS]
    cdef word ends[MAX_WORDS]
    if has(g.an + a * w, b):
        a, b = b, a
    clear(ends, w)
    add(ends, a)
    add(ends, b)
    terms.work += 40 + 8 * w
    if has(g.an + b * w, a):
        copy(above, g.pa + b * w, w)
    else:
        copy(above, g.an + a * w, w)
        unite(above, g.an + b * w, w)
        district(g, b, above, body)
        drop(body, b)
        if meets(g.sib + a * w, body, w):
            out[0] = INFINITY
            return 0
        unite(body, ends, w)
        if meets(g.sib + a * w, above, w):
            spread(body, g.sib, above, w)
        copy(above, body, w)
        gather(above, g.pa, body, w)
    subtract(above, ends, w)
    return cached_head(terms, ends, above, out, w)


cdef inline void list_pair(pairs_t* found, int a, int b, int at_b, bint fixed) noexcept nogil:
    cdef int i
    for i in range(found.size):
        if (found.pairs[i].a == a and found.pairs[i].b == b) or (found.pairs[i].a == b and found.pairs[i].b == a):
            return
    if found.size < MOST_PAIRS:
        found.pairs[found.size] = pair_t(a, b, at_b, fixed)
        found.size += 1


cdef inline void list_colliders(State state, pairs_t* found, int v, int u, int w) noexcept nogil:
    """The mark at v towards u has changed, and with it each triple u - v <-* x and each path that discriminates v."""
    cdef const graph_t* old = &state.g
    cdef const graph_t* g = &state.trial
    cdef word others[MAX_WORDS]
    cdef word parents[MAX_WORDS]
    cdef word body[MAX_WORDS]
    cdef int i, x
    for i in range(w):
        parents[i] = g.pa[v * w + i] | old.pa[v * w + i]
        others[i] = g.sib[v * w + i] | old.sib[v * w + i]
    if meets(others, g.pa + u * w, w):
        district(g, v, g.pa + u * w, body)
        gather(parents, g.pa, body, w)
        gather(others, g.sib, body, w)
    unite(others, parents, w)
    drop(others, u)
    drop(others, v)
    x = first(others, w)
    while x >= 0:
        list_pair(found, u, x, TAIL if has(parents, x) else ARROW, False)
        x = after(others, w, x)


cdef inline void list_pairs(State state, const move_t* move, pairs_t* found, int w) noexcept nogil:
    cdef const graph_t* old = &state.g
    cdef const edit_t* edit
    cdef int i, j, x
    found.size = 0
    for i in range(move.size):
        list_pair(found, move.edits[i].a, move.edits[i].b, NO_EDGE, True)
    for i in range(move.size):
        edit = move.edits + i
        if edit.at_a == NO_EDGE:
            continue
        if adjacent(old, edit.a, edit.b):
            if edit.at_a != mark_at(old, edit.b, edit.a):
                list_colliders(state, found, edit.a, edit.b, w)
            if edit.at_b != mark_at(old, edit.a, edit.b):
                list_colliders(state, found, edit.b, edit.a, w)
            continue
        for j in range(state.degree[edit.a]):  # a new edge may stand in for another side of a triangle
            x = state.listed[edit.a * state.stride + j]
            if adjacent(old, edit.b, x):
                list_pair(found, edit.a, x, NO_EDGE, False)
                list_pair(found, edit.b, x, NO_EDGE, False)
    state.terms.work += 20 * found.size


cdef inline int repair(
    State state, const move_t* move, bint mend, int most_added, double* estimate, int w,
) except -1 nogil:
    """Estimate the gain of a move that has been applied, after adding and deleting edges if `mend` is set.

    Returns False if that fails, or would add too many edges.
    """
    cdef const graph_t* g = &state.trial
    cdef pairs_t found
    cdef pair_t* pair
    cdef pair_t* last = NULL
    cdef edit_t edit
    cdef double value
    cdef int i
    list_pairs(state, move, &found, w)
    estimate[0] = 0
    for i in range(found.size):
        pair = found.pairs + i
        if adjacent(g, pair.a, pair.b):
            continue
        edge_gain(state.terms, g, pair.a, pair.b, &value, w)
        edit = edit_t(pair.a, pair.b, ARROW, pair.at_b)
        if has(g.an + pair.a * w, pair.b):
            edit.at_b = TAIL
        elif has(g.an + pair.b * w, pair.a):
            edit.at_a, edit.at_b = TAIL, ARROW
        if mend and value > 0 and not pair.fixed and pair.at_b != NO_EDGE and state.allows(&edit):
            most_added -= 1
            if most_added < 0 or not state.apply(&edit, 1):
                return False
            last = pair
        elif value == INFINITY:
            return False
        else:
            estimate[0] -= value
            pair.fixed = True
    for i in range(found.size):
        pair = found.pairs + i
        if mend and not pair.fixed and pair != last:
            edge_gain(state.terms, g, pair.a, pair.b, &value, w)
            edit = edit_t(pair.a, pair.b, NO_EDGE, NO_EDGE)
            if value < 0 and state.allows(&edit):
                state.apply(&edit, 1)
                estimate[0] -= value
        if not adjacent(&state.g, pair.a, pair.b):
            edge_gain(state.terms, &state.g, pair.a, pair.b, &value, w)
            estimate[0] += value
    return True
