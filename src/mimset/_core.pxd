# The bitset type and the graph algorithms that every kernel shares.
#
# A set of vertices is `w` consecutive words, where w = ceil(n / 64); vertex v is bit v % 64 of word v // 64.
# Bits from n upwards are always zero. A relation is n sets in a row, so the set of vertex v starts at v * w.
# Every algorithm takes w at run time: there is one version for all sizes.
#
# Sets cross into Python as int masks. Loops over members read:
#     v = first(s, w)
#     while v >= 0:
#         ...
#         v = after(s, w, v)

from libc.stdint cimport uint64_t

ctypedef uint64_t word

cdef extern from "_portable.h" nogil:
    int popcount "ms_popcount" (word x)
    int lowest "ms_lowest" (word x)  # x must not be zero

cdef enum:
    MAX_WORDS = 64  # the size of a set on the stack: MAX_VERTICES / 64

# Edge marks as pcalg codes them: entry [a, b] of a matrix is the mark at b.
cdef enum:
    NO_EDGE = 0
    CIRCLE = 1
    ARROW = 2
    TAIL = 3

cdef struct graph_t:
    int n, w
    word* pa   # parents; also the start of the one allocation
    word* ch   # children: the transpose of pa
    word* sib  # siblings: symmetric
    word* an   # proper ancestors: the transitive closure of pa, never the vertex itself

# A depth-first walk over the heads that contain one vertex. Heads are in one-to-one correspondence with the
# sets that are connected by bi-directed edges and hold each of their siblings that is their ancestor: the head
# is such a set's barren subset. Dropping barren vertices one at a time reaches each of these sets.
cdef struct walk_t:
    const graph_t* g
    int vertex
    int depth    # frames in use; -1 before the first head
    word* stack  # for each frame: the set, the vertices that must stay in it, the barren ones yet to drop
    word* body   # the current set: the head's district among the head's ancestors
    word* head
    word* tail


cdef inline bint has(const word* s, int v) noexcept nogil:
    return (s[v >> 6] >> (v & 63)) & 1


cdef inline void add(word* s, int v) noexcept nogil:
    s[v >> 6] |= (<word>1) << (v & 63)


cdef inline void drop(word* s, int v) noexcept nogil:
    s[v >> 6] &= ~((<word>1) << (v & 63))


# Word 0 stands outside these loops: the compiler then keeps the one-word case free of calls and vector set-up.
cdef inline void clear(word* s, int w) noexcept nogil:
    cdef int i
    s[0] = 0
    for i in range(1, w):
        s[i] = 0


cdef inline void copy(word* s, const word* t, int w) noexcept nogil:
    cdef int i
    s[0] = t[0]
    for i in range(1, w):
        s[i] = t[i]


cdef inline void unite(word* s, const word* t, int w) noexcept nogil:
    cdef int i
    s[0] |= t[0]
    for i in range(1, w):
        s[i] |= t[i]


cdef inline void intersect(word* s, const word* t, int w) noexcept nogil:
    cdef int i
    s[0] &= t[0]
    for i in range(1, w):
        s[i] &= t[i]


cdef inline void subtract(word* s, const word* t, int w) noexcept nogil:
    cdef int i
    s[0] &= ~t[0]
    for i in range(1, w):
        s[i] &= ~t[i]


cdef inline bint meets(const word* s, const word* t, int w) noexcept nogil:
    cdef int i
    for i in range(w):
        if s[i] & t[i]:
            return True
    return False


cdef inline bint within(const word* s, const word* t, int w) noexcept nogil:
    cdef int i
    for i in range(w):
        if s[i] & ~t[i]:
            return False
    return True


cdef inline bint same(const word* s, const word* t, int w) noexcept nogil:
    cdef int i
    for i in range(w):
        if s[i] != t[i]:
            return False
    return True


cdef inline int count(const word* s, int w) noexcept nogil:
    cdef int i, total = popcount(s[0])
    for i in range(1, w):
        total += popcount(s[i])
    return total


cdef inline int first(const word* s, int w) noexcept nogil:
    cdef int i
    for i in range(w):
        if s[i]:
            return (i << 6) + lowest(s[i])
    return -1


cdef inline int after(const word* s, int w, int v) noexcept nogil:
    cdef int i = v >> 6
    cdef word rest = s[i] & (~(<word>1) << (v & 63))
    while not rest:
        i += 1
        if i >= w:
            return -1
        rest = s[i]
    return (i << 6) + lowest(rest)


cdef inline int members(const word* s, int w, int* out) noexcept nogil:
    cdef int i, size = 0
    cdef word rest
    for i in range(w):
        rest = s[i]
        while rest:
            out[size] = (i << 6) + lowest(rest)
            size += 1
            rest &= rest - 1
    return size


cdef inline void gather(word* out, const word* relation, const word* s, int w) noexcept nogil:
    """Add to `out` the set of each member of s."""
    cdef int i
    cdef word rest
    for i in range(w):
        rest = s[i]
        while rest:
            unite(out, relation + ((i << 6) + lowest(rest)) * w, w)
            rest &= rest - 1


cdef inline void spread(word* s, const word* relation, const word* allowed, int w) noexcept nogil:
    """Grow s along a relation, entering only allowed vertices."""
    cdef word todo[MAX_WORDS]
    cdef word fresh
    cdef int i, v
    copy(todo, s, w)
    v = first(todo, w)
    while v >= 0:
        drop(todo, v)
        for i in range(w):
            fresh = relation[v * w + i] & allowed[i] & ~s[i]
            s[i] |= fresh
            todo[i] |= fresh
        v = first(todo, w)


cdef inline void district(const graph_t* g, int v, const word* allowed, word* out) noexcept nogil:
    clear(out, g.w)
    add(out, v)
    spread(out, g.sib, allowed, g.w)


cdef inline bint adjacent(const graph_t* g, int a, int b) noexcept nogil:
    return has(g.pa + a * g.w, b) or has(g.ch + a * g.w, b) or has(g.sib + a * g.w, b)


cdef inline int mark_at(const graph_t* g, int a, int b) noexcept nogil:
    """The mark at b on its one edge to a."""
    if has(g.ch + b * g.w, a):
        return TAIL
    return ARROW if has(g.pa + b * g.w, a) or has(g.sib + b * g.w, a) else NO_EDGE


cdef inline void put(word* s, int v, bint member) noexcept nogil:
    s[v >> 6] = s[v >> 6] & ~((<word>1) << (v & 63)) | (<word>member) << (v & 63)


cdef inline void set_edge(graph_t* g, int a, int b, int at_a, int at_b) noexcept nogil:
    """Join a and b by the one edge with these marks, or by none. It leaves g.an as it was."""
    put(g.pa + b * g.w, a, at_a == TAIL and at_b == ARROW)
    put(g.ch + a * g.w, b, at_a == TAIL and at_b == ARROW)
    put(g.pa + a * g.w, b, at_a == ARROW and at_b == TAIL)
    put(g.ch + b * g.w, a, at_a == ARROW and at_b == TAIL)
    put(g.sib + a * g.w, b, at_a == ARROW and at_b == ARROW)
    put(g.sib + b * g.w, a, at_a == ARROW and at_b == ARROW)


cdef inline word mix(word x) noexcept nogil:
    """The SplitMix64 finaliser: a bijection that spreads every bit."""
    x = (x ^ (x >> 30)) * <word>0xbf58476d1ce4e5b9ULL
    x = (x ^ (x >> 27)) * <word>0x94d049bb133111ebULL
    return x ^ (x >> 31)


cdef inline word hashed(word seed, const word* s, int w) noexcept nogil:
    cdef int i
    for i in range(w):
        seed = mix(seed + <word>0x9e3779b97f4a7c15ULL) ^ s[i]
    return mix(seed)


cdef void* allocate(size_t items, size_t size) except NULL nogil
cdef int poll() except -1 nogil
cdef void fill(word* s, int n, int w) noexcept nogil
cdef object to_mask(const word* s, int w)
cdef int from_mask(object mask, word* s, int n) except -1
cdef int graph_init(graph_t* g, int n) except -1 nogil
cdef void graph_copy(graph_t* g, const graph_t* source) noexcept nogil
cdef int close_ancestors(graph_t* g, int* order) noexcept nogil
cdef bint inducing(const graph_t* g, int a, int b) noexcept nogil
cdef bint separated(const graph_t* g, const word* a, const word* b, const word* given) noexcept nogil
cdef int walk_init(walk_t* walk, const graph_t* g) except -1 nogil
cdef void walk_start(walk_t* walk, int vertex, const word* allowed) noexcept nogil
cdef bint walk_next(walk_t* walk) noexcept nogil


cdef class Graph:
    cdef graph_t g
    cdef int* topological  # the consistent order that always takes the lowest free index
    cdef int placed        # how many vertices that order holds: fewer than n only beside a cycle
    cdef int finish(self) except -1
    cdef word* relation(self, str name) except NULL
    cdef int vertex(self, Py_ssize_t v) except -1
