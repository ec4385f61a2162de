"""From a MAG to the marks that its whole Markov equivalence class shares.

These are the rules R0 to R4 and R8 to R10 of Zhang (2008), which are complete without selection bias. R9 and R10
ask for uncovered paths, which are hard to find. Their proofs hold for uncovered walks too, which a search over
edges finds in polynomial time.
"""

from libc.stdint cimport int32_t
from libc.stdlib cimport free
from libc.string cimport memset

from mimset._core cimport (
    ARROW, CIRCLE, MAX_WORDS, TAIL, Graph, add, after, allocate, clear, copy, count, drop, fill, first, has,
    intersect, meets, poll, spread, subtract, unite, within,
)

# A small graph is done too soon to need Ctrl-C, and is oriented often. The rules for tails are the dearer ones.
cdef enum:
    LARGE = 256
    VERTICES_A_POLL = 64
    TAILS_A_POLL = 8


cdef int marks_init(marks_t* m, const graph_t* mag) except -1 nogil:
    """The caller frees m.adj."""
    cdef int size = mag.n * mag.w
    m.mag = mag
    m.adj = <word*>allocate(7 * size, sizeof(word))
    m.into = m.adj + size
    m.onto = m.into + size
    m.out = m.onto + size
    m.scratch = m.out + size
    return 0


cdef inline void arrow(marks_t* m, int a, int b) noexcept nogil:
    add(m.into + b * m.mag.w, a)
    add(m.onto + a * m.mag.w, b)


cdef inline void directed(marks_t* m, int a, int b) noexcept nogil:
    arrow(m, a, b)
    add(m.out + a * m.mag.w, b)


cdef inline bint meets_outside(const word* s, const word* t, int v, int w) noexcept nogil:
    """Whether s has a member that is neither in t nor v."""
    cdef word rest[MAX_WORDS]
    copy(rest, s, w)
    drop(rest, v)
    return not within(rest, t, w)


cdef bint local_rules(marks_t* m, int b) noexcept nogil:
    """R1 to R3, on the circles at b."""
    cdef word circles[MAX_WORDS]
    cdef word s[MAX_WORDS]
    cdef int c, v, w = m.mag.w
    cdef bint changed = False, forced
    copy(circles, m.adj + b * w, w)
    subtract(circles, m.into + b * w, w)
    subtract(circles, m.out + b * w, w)
    c = first(circles, w)
    while c >= 0:
        if has(m.mag.ch + b * w, c):
            if not within(m.into + b * w, m.adj + c * w, w):  # R1
                directed(m, b, c)
                changed = True
        else:
            forced = meets(m.out + c * w, m.into + b * w, w)  # R2: c --> v *-> b
            copy(s, m.onto + c * w, w)
            intersect(s, m.into + b * w, w)
            v = first(s, w)
            while v >= 0 and not forced:  # R2: c *-> v --> b
                forced = has(m.out + v * w, b)
                v = after(s, w, v)
            copy(s, m.into + b * w, w)
            intersect(s, m.adj + c * w, w)
            subtract(s, m.into + c * w, w)
            v = first(s, w)
            while v >= 0 and not forced:  # R3
                forced = meets_outside(s, m.adj + v * w, v, w)
                v = after(s, w, v)
            if forced:
                arrow(m, c, b)
                changed = True
        c = after(circles, w, c)
    return changed


cdef bint discriminating_paths(marks_t* m, int c) noexcept nogil:
    """R4, on the paths that end at c."""
    cdef word unseen[MAX_WORDS]
    cdef word todo[MAX_WORDS]
    cdef word ends[MAX_WORDS]
    cdef int b, q, w = m.mag.w
    cdef bint changed = False
    clear(unseen, w)
    clear(todo, w)
    q = first(m.into + c * w, w)
    while q >= 0:
        if has(m.out + q * w, c):
            if meets_outside(m.into + q * w, m.adj + c * w, c, w):
                add(todo, q)
            else:
                add(unseen, q)
        q = after(m.into + c * w, w, q)
    q = first(todo, w)
    while q >= 0:
        drop(todo, q)
        copy(ends, m.into + q * w, w)
        intersect(ends, m.adj + c * w, w)
        b = first(ends, w)
        while b >= 0:
            if has(unseen, b) and has(m.into + b * w, q):
                drop(unseen, b)
                add(todo, b)
            elif not has(m.into + b * w, c) and not has(m.out + b * w, c):
                if has(m.mag.ch + b * w, c):
                    directed(m, b, c)
                else:
                    arrow(m, q, b)
                    arrow(m, c, b)
                    arrow(m, b, c)
                changed = True
            b = after(ends, w, b)
        q = first(todo, w)
    return changed


cdef void forced_descendants(marks_t* m, int a, int start, word* reached) noexcept nogil:
    """The vertices that a --> start would make descendants of a."""
    cdef int i, u, v, w = m.mag.w
    cdef word* seen = m.scratch                     # seen[u]: the v whose edge u --> v has been reached
    cdef word* todo = m.scratch + m.mag.n * w       # those of them not yet followed
    cdef word active[MAX_WORDS]
    cdef word touched[MAX_WORDS]
    cdef word fresh
    clear(active, w)
    clear(touched, w)
    clear(reached, w)
    add(seen + a * w, start)
    add(todo + a * w, start)
    add(active, a)
    u = a
    while u >= 0:
        drop(active, u)
        add(touched, u)
        v = first(todo + u * w, w)
        while v >= 0:
            drop(todo + u * w, v)
            add(reached, v)
            for i in range(w):
                fresh = m.adj[v * w + i] & ~m.into[v * w + i] & ~m.adj[u * w + i] & ~seen[v * w + i]
                if i == u >> 6:
                    fresh &= ~((<word>1) << (u & 63))
                if fresh:
                    seen[v * w + i] |= fresh
                    todo[v * w + i] |= fresh
                    add(active, v)
            v = first(todo + u * w, w)
        u = first(active, w)
    u = first(touched, w)
    while u >= 0:
        clear(seen + u * w, w)
        u = after(touched, w, u)
    fill(touched, m.mag.n, w)
    spread(reached, m.out, touched, w)


cdef bint tails(marks_t* m, int a) noexcept nogil:
    """R8 to R10: a o-> c gets its tail where a is an ancestor of c whichever way the circles at a fall."""
    cdef word open_edges[MAX_WORDS]
    cdef word sure[MAX_WORDS]
    cdef word s[MAX_WORDS]
    cdef word starts[MAX_WORDS]
    cdef int i, u, v, w = m.mag.w
    cdef word* reached = m.scratch + 2 * m.mag.n * w
    for i in range(w):
        open_edges[i] = m.onto[a * w + i] & m.mag.ch[a * w + i] & ~m.out[a * w + i]
        starts[i] = m.adj[a * w + i] & ~m.into[a * w + i]
    if first(open_edges, w) < 0:
        return False
    fill(s, m.mag.n, w)
    copy(sure, m.out + a * w, w)
    spread(sure, m.out, s, w)
    u = first(starts, w)
    while u >= 0:
        if meets_outside(starts, m.adj + u * w, u, w):
            forced_descendants(m, a, u, reached + u * w)
            # Of two non-adjacent neighbours of a, one is its child.
            v = first(starts, w)
            while v < u:
                if not has(m.adj + u * w, v):
                    for i in range(w):
                        sure[i] |= reached[u * w + i] & reached[v * w + i]
                v = after(starts, w, v)
        u = after(starts, w, u)
    intersect(sure, open_edges, w)
    unite(m.out + a * w, sure, w)
    return first(sure, w) >= 0


cdef int orient(marks_t* m) except -1 nogil:
    """Set every invariant mark of m.mag."""
    cdef const graph_t* g = m.mag
    cdef word heads[MAX_WORDS]
    cdef int i, a, b, w = g.w
    cdef bint changed = True, large = g.n > LARGE
    memset(m.into, 0, 3 * g.n * w * sizeof(word))
    for i in range(g.n * w):
        m.adj[i] = g.pa[i] | g.ch[i] | g.sib[i]
    for b in range(g.n):
        copy(heads, g.pa + b * w, w)
        unite(heads, g.sib + b * w, w)
        a = first(heads, w)
        while a >= 0:
            if meets_outside(heads, m.adj + a * w, a, w):  # R0
                arrow(m, a, b)
            a = after(heads, w, a)
    while changed:
        changed = False
        for b in range(g.n):
            changed |= local_rules(m, b)
            changed |= discriminating_paths(m, b)
            if large and b % VERTICES_A_POLL == 0:
                poll()
        if not changed:
            for b in range(g.n):
                changed |= tails(m, b)
                if large and b % TAILS_A_POLL == 0:
                    poll()
    return 0


cdef inline unsigned char shared_mark(const marks_t* m, int a, int b) noexcept nogil:
    """The mark at b on its edge to a, after `orient`."""
    cdef int w = m.mag.w
    return ARROW if has(m.into + b * w, a) else TAIL if has(m.out + b * w, a) else CIRCLE


def invariant_ends(Graph mag not None):
    """The PAG of a MAG, as the bytes of one int32 for each edge end: 4 * (a * n + b) plus the mark at b, ascending."""
    cdef marks_t m
    cdef int a, b, size = 0, n = mag.g.n, w = mag.g.w
    cdef int32_t* ends = NULL
    marks_init(&m, &mag.g)
    try:
        with nogil:
            orient(&m)
            ends = <int32_t*>allocate(count(m.adj, n * w), sizeof(int32_t))
            for a in range(n):
                b = first(m.adj + a * w, w)
                while b >= 0:
                    ends[size] = 4 * (a * n + b) + shared_mark(&m, a, b)
                    size += 1
                    b = after(m.adj + a * w, w, b)
        return (<char*>ends)[:size * sizeof(int32_t)]
    finally:
        free(m.adj)
        free(ends)


def write_invariant_marks(Graph mag not None, unsigned char[:, ::1] marks):
    """Put the PAG of a MAG into a zeroed matrix."""
    cdef marks_t m
    cdef int a, b, w = mag.g.w
    if marks.shape[0] != mag.g.n or marks.shape[1] != mag.g.n:
        raise ValueError("the matrix has the wrong shape")
    marks_init(&m, &mag.g)
    try:
        with nogil:
            orient(&m)
        for b in range(mag.g.n):
            a = first(m.adj + b * w, w)
            while a >= 0:
                marks[a, b] = shared_mark(&m, a, b)
                a = after(m.adj + b * w, w, a)
    finally:
        free(m.adj)
