"""Scans over every equivalence class on a few vertices: for the best ones, for bounds, and for each mark's weight.

A class's score is a short sum of margins, so one shape is scored under a block of permutations at once, against a
small table of permuted margins.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport free

from mimset._core cimport ARROW, CIRCLE, TAIL, allocate, count, graph_t, has, lowest, poll, separated, word
from mimset._graphs._orient cimport marks_t
from mimset._graphs._refine cimport Refiner, Rules, rules_t
from mimset._search._classes cimport BLOCK, MOST, Classes, place, sums_t

cdef enum:
    PAIRS = MOST * (MOST - 1) // 2
    SLOTS = 16 * PAIRS  # an edge's slot is 16 * its pair + 4 * its mark at the lower vertex + its other mark

cdef struct edges_t:
    bint known
    int size
    unsigned char slots[PAIRS]

cdef struct boundaries_t:
    bint known
    unsigned char sets[1 << MOST][MOST]  # [s][v]: v's Markov boundary in the margin s


cdef extern from "_search/_block_sums.h" nogil:
    int next_shape "ms_next_shape" (
        const int* starts, const unsigned char* sets, const double* table, const double* costs,
        double floor, int shape, int shapes, double* out,
    )


cdef inline bint worse(const double* scores, const int32_t* ids, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return scores[i] < scores[j] or (scores[i] == scores[j] and ids[i] > ids[j])


cdef void sift(double* scores, int32_t* ids, Py_ssize_t at, Py_ssize_t size) noexcept nogil:
    """Restore a heap that keeps its worst entry on top."""
    cdef Py_ssize_t child = 2 * at + 1
    while child < size:
        if child + 1 < size and worse(scores, ids, child + 1, child):
            child += 1
        if not worse(scores, ids, child, at):
            return
        scores[at], scores[child] = scores[child], scores[at]
        ids[at], ids[child] = ids[child], ids[at]
        at, child = child, 2 * child + 1


cdef inline int count_edges(const graph_t* g) noexcept nogil:
    return count(g.pa, g.n) + count(g.sib, g.n) // 2


cdef inline bint fits_skeleton(const graph_t* g, const rules_t* rules) noexcept nogil:
    cdef int v
    cdef word near
    for v in range(g.n):
        near = g.pa[v] | g.ch[v] | g.sib[v]
        if near & rules.apart[v] or rules.required[v] & ~near:
            return False
    return True


@cython.final
cdef class Scan:
    """One pass over the classes that obey the knowledge. It is used once, by one thread.

    rules[p] is the knowledge as a shape sees it under the p-th permutation. With an edge penalty, a class gets its
    dominating DAG's sum less that penalty for each of its own edges.
    """

    cdef Classes classes
    cdef list rules
    cdef const rules_t** known
    cdef Refiner refiner
    cdef int loaded            # the shape in the refiner
    cdef const sums_t* sums
    cdef double* costs         # each shape's
    cdef double unaligned[128 * BLOCK + 8]
    cdef double* table         # each margin and its negative, under the present block's permutations
    cdef int block, shape
    cdef double found[BLOCK]   # the present shape's scores under them

    def __cinit__(self, Classes classes not None, list rules=None, edge_penalty=None):
        cdef int p, shape
        self.classes, self.sums, self.loaded = classes, &classes.sums[0], -1
        self.costs = <double*>allocate(classes.shapes, sizeof(double))
        self.table = self.unaligned + (-<size_t>&self.unaligned[0] & 63) // 8  # no load straddles two cache lines
        self.block, self.shape, self.refiner = -1, classes.shapes, Refiner(classes.graphs[0])
        if edge_penalty is not None:
            self.sums = &classes.sums[1]
            for shape in range(classes.shapes):
                self.costs[shape] = edge_penalty * count_edges(classes.mags[shape])
        if rules is not None:
            self.rules = rules[:]
            self.known = <const rules_t**>allocate(classes.orders, sizeof(rules_t*))
            for p in range(classes.orders):
                if not isinstance(self.rules[p], Rules) or self.rules[p].n != classes.n:
                    raise ValueError("the rules and the classes differ in size")
                self.known[p] = &(<Rules>self.rules[p]).rules

    def __dealloc__(self):
        free(self.known)
        free(self.costs)

    cdef int advance(self, const double* margins, double floor) except -1 nogil:
        """Go to the next shape with new classes that reach the floor. Returns their mask, or 0 at the end."""
        cdef int i, j, shapes = self.classes.shapes
        cdef uint32_t reaching = 0
        while not reaching:
            if self.shape >= shapes:
                if self.block + 1 >= self.classes.blocks:
                    return 0
                self.block, self.shape = self.block + 1, -1
                for i in range(1 << self.classes.n):
                    for j in range(BLOCK):
                        self.table[2 * i * BLOCK + j] = margins[self.classes.moved[64 * (self.block * BLOCK + j) + i]]
                        self.table[(2 * i + 1) * BLOCK + j] = -self.table[2 * i * BLOCK + j]
                if self.classes.n == MOST:
                    poll()
            self.shape = next_shape(
                self.sums.starts, self.sums.sets, self.table, self.costs, floor, self.shape + 1, shapes, self.found
            )
            if self.shape < shapes:
                for j in range(BLOCK):
                    reaching |= <uint32_t>(self.found[j] >= floor) << j
                reaching &= self.classes.fresh[self.block * shapes + self.shape]
        return <int>reaching

    cdef int load(self, int shape) except -1 nogil:
        if shape != self.loaded:
            self.refiner.mag, self.loaded = self.classes.mags[shape], shape
            self.refiner.load()
        return 0

    cdef bint obeys(self, int shape, int p) except -1 nogil:
        if not fits_skeleton(self.classes.mags[shape], self.known[p]):
            return False
        self.load(shape)
        return self.refiner.admit(self.known[p]) == 1

    def obeying(self, const int32_t[::1] ids not None):
        """The places in `ids` of the classes that obey the knowledge."""
        cdef Py_ssize_t i
        cdef int shape, p
        cdef list places = []
        for i in range(ids.shape[0]):
            p = self.classes.split(ids[i], &shape)
            if self.known == NULL or self.obeys(shape, p):
                places.append(i)
            poll()
        return places

    def best(
        self, const double[::1] margins not None, double floor, int32_t[::1] ids not None, double[::1] scores not None,
    ):
        """Fill `ids` and `scores`, unsorted, with the best classes that reach the floor. Returns how many."""
        cdef Py_ssize_t at, size = 0, room = ids.shape[0]
        cdef int j, reaching
        if margins.shape[0] != 1 << self.classes.n or scores.shape[0] != room or room == 0:
            raise ValueError("the arrays have the wrong sizes")
        with nogil:
            reaching = self.advance(&margins[0], floor)
            while reaching:
                j = lowest(reaching)
                if (size < room or self.found[j] > floor) and (
                    self.known == NULL or self.obeys(self.shape, self.block * BLOCK + j)
                ):
                    at = size if size < room else 0
                    scores[at], ids[at] = self.found[j], (self.block * self.classes.shapes + self.shape) * BLOCK + j
                    if size == room:
                        sift(&scores[0], &ids[0], 0, room)
                        floor = scores[0]
                    else:
                        size += 1
                        if size == room and room < self.classes.size:
                            for at in range(room // 2, -1, -1):
                                sift(&scores[0], &ids[0], at, room)
                            floor = scores[0]
                reaching = reaching & (reaching - 1) or self.advance(&margins[0], floor)
        return size


@cython.final
cdef class Tally:
    """The weights exp(score - best) of the classes that obey the knowledge, in all and for each mark.

    Of the classes that weigh less than `grain`, one is taken for every `grain` of their weight, and counts that much.
    """

    cdef Scan scan
    cdef double best, grain
    cdef double owed      # the light classes' weight since the last one taken
    cdef readonly double total
    cdef double* weights  # permutations by slots
    cdef edges_t* shared  # each shape's marks without knowledge, once they are needed

    def __cinit__(self, Classes classes not None, list rules, double best, double grain):
        self.scan, self.best, self.grain, self.owed = Scan(classes, rules), best, grain, grain / 2
        self.weights = <double*>allocate(classes.orders * SLOTS, sizeof(double))
        self.shared = <edges_t*>allocate(classes.shapes, sizeof(edges_t))

    def __dealloc__(self):
        free(self.weights)
        free(self.shared)

    cdef int add(self, int shape, int p, double score) except -1 nogil:
        cdef double weight = exp(score - self.best)
        cdef edges_t narrowed
        cdef edges_t* edges = self.shared + shape
        cdef int i
        if weight < self.grain:
            self.owed += weight
            if self.owed < self.grain:
                return 0
            self.owed, weight = self.owed - self.grain, self.grain
        if self.scan.known != NULL:
            if not self.scan.obeys(shape, p):
                return 0
            self.scan.refiner.narrow(self.scan.known[p])
            edges = &narrowed
            self.read(edges)
        elif not edges.known:
            self.scan.load(shape)
            self.read(edges)
        self.total += weight
        for i in range(edges.size):
            self.weights[p * SLOTS + edges.slots[i]] += weight
        return 0

    cdef int mark(self, int a, int b) noexcept nogil:
        cdef const marks_t* m = &self.scan.refiner.shared
        if self.scan.known != NULL:
            return self.scan.refiner.mark(a, b)
        return ARROW if has(m.into + b, a) else TAIL if has(m.out + b, a) else CIRCLE * has(m.adj + b, a)

    cdef void read(self, edges_t* edges) noexcept nogil:
        cdef int a, b, at_b
        edges.known, edges.size = True, 0
        for b in range(self.scan.classes.n):
            for a in range(b):
                at_b = self.mark(a, b)
                if at_b:
                    edges.slots[edges.size] = <unsigned char>(16 * (b * (b - 1) // 2 + a) + 4 * self.mark(b, a) + at_b)
                    edges.size += 1

    def add_reaching(self, const double[::1] margins not None, double floor):
        """Every class whose sum of margins reaches the floor."""
        cdef int j, reaching
        if margins.shape[0] != 1 << self.scan.classes.n:
            raise ValueError("the margins have the wrong size")
        with nogil:
            reaching = self.scan.advance(&margins[0], floor)
            while reaching:
                j = lowest(reaching)
                self.add(self.scan.shape, self.scan.block * BLOCK + j, self.scan.found[j])
                reaching = reaching & (reaching - 1) or self.scan.advance(&margins[0], floor)

    def add_listed(self, const int32_t[::1] ids not None, const double[::1] scores not None):
        cdef Py_ssize_t i
        cdef int shape, p
        for i in range(min(ids.shape[0], scores.shape[0])):
            p = self.scan.classes.split(ids[i], &shape)
            self.add(shape, p, scores[i])
            if i % 4096 == 0:
                poll()

    def write_marks(self, double[:, :, ::1] out not None):
        """Add each mark's weight to out[a, b, the mark at b]."""
        cdef int p, a, b, x, y, marks, n = self.scan.classes.n
        cdef const double* weight
        if (out.shape[0], out.shape[1], out.shape[2]) != (n, n, 4):
            raise ValueError("the array has the wrong shape")
        for p in range(self.scan.classes.orders):
            weight = self.weights + p * SLOTS
            for b in range(n):
                for a in range(b):
                    x, y = place(self.scan.classes.moved, p, a), place(self.scan.classes.moved, p, b)
                    for marks in range(16):
                        out[x, y, marks % 4] += weight[marks]
                        out[y, x, marks // 4] += weight[marks]
                    weight += 16


cdef void find_boundaries(const graph_t* g, boundaries_t* out) noexcept nogil:
    cdef word s, a, b, rest
    cdef int u, v
    for s in range(<word>1 << g.n):
        for v in range(g.n):
            for u in range(v):
                a, b = <word>1 << u, <word>1 << v
                rest = s & ~a & ~b
                if s & a and s & b and not separated(g, &a, &b, &rest):
                    out.sets[s][u] |= <unsigned char>b
                    out.sets[s][v] |= <unsigned char>a
    out.known = True


def write_bounds(
    Classes classes not None, const double[::1] margins not None, double edge_penalty,
    const int32_t[::1] ids not None, double[::1] out not None,
):
    """For each class, the least sum of margins of a DAG whose model holds it, less a penalty for its own edges.

    In any order of the vertices, each one's parents can be its Markov boundary among those before it.
    """
    cdef double h[1 << MOST]
    cdef double least[1 << MOST]  # over the orders of each set
    cdef Py_ssize_t i
    cdef int s, v, p, parents, shape, n = classes.n
    cdef word rest
    if margins.shape[0] != 1 << n or out.shape[0] != ids.shape[0]:
        raise ValueError("the arrays have the wrong sizes")
    cdef boundaries_t* boundaries = <boundaries_t*>allocate(classes.shapes, sizeof(boundaries_t))
    least[0] = 0
    try:
        for i in range(ids.shape[0]):
            p = classes.split(ids[i], &shape)
            if not boundaries[shape].known:
                find_boundaries(classes.mags[shape], boundaries + shape)
            for s in range(1 << n):
                h[s] = margins[classes.moved[64 * p + s]]
            for s in range(1, 1 << n):
                least[s], rest = INFINITY, s
                while rest:
                    v = lowest(rest)
                    parents = boundaries[shape].sets[s][v]
                    least[s] = min(least[s], least[s ^ 1 << v] + h[parents | 1 << v] - h[parents])
                    rest &= rest - 1
            out[i] = least[(1 << n) - 1] - edge_penalty * count_edges(classes.mags[shape])
            if i % 4096 == 0:
                poll()
    finally:
        free(boundaries)
