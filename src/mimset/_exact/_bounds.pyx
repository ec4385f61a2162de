"""Upper bounds on the exact likelihood of equivalence classes, which spare most of them a fit."""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from mimset._core cimport adjacent, allocate, graph_t, poll, separated, word
from mimset._classes._classes cimport MOST, Classes
from mimset._classes._rank cimport count_edges

cdef enum:
    SETS = 1 << MOST
    CLASSES_A_POLL = 4096  # a poll then costs next to nothing, and Ctrl-C still acts at once

cdef struct boundaries_t:
    bint known
    int edges
    unsigned char sets[MOST][SETS]  # [v][s]: v's Markov boundary in the margin s


cdef void find_boundaries(const graph_t* g, boundaries_t* out) noexcept nogil:
    cdef word s, a, b, rest
    cdef int u, v
    cdef bint joined
    for v in range(g.n):
        for u in range(v):
            a, b, joined = <word>1 << u, <word>1 << v, adjacent(g, u, v)
            s = a | b
            while s < <word>1 << g.n:
                rest = s ^ a ^ b
                if joined or not separated(g, &a, &b, &rest):
                    out.sets[u][s] |= <unsigned char>b
                    out.sets[v][s] |= <unsigned char>a
                s = (s + 1) | a | b
    out.known, out.edges = True, count_edges(g)


@cython.final
cdef class Bounds:
    """For each class, the least sum of margins of a DAG whose model holds it, less a penalty for its own edges.

    In any order of the vertices, each one's parents can be its Markov boundary among those before it.
    """

    cdef Classes classes
    cdef double edge_penalty
    cdef boundaries_t* boundaries  # each shape's, once they are needed
    cdef double* given             # [p][v][s]: v's log-likelihood given s, as a shape sees it under permutation p

    def __cinit__(self, Classes classes not None, const double[::1] margins not None, double edge_penalty):
        cdef int p, v, s
        cdef const unsigned char* moved
        if margins.shape[0] != 1 << classes.n:
            raise ValueError("the margins have the wrong size")
        self.classes, self.edge_penalty = classes, edge_penalty
        self.boundaries = <boundaries_t*>allocate(classes.shapes, sizeof(boundaries_t))
        self.given = <double*>allocate(classes.orders * MOST * SETS, sizeof(double))
        for p in range(classes.orders):
            moved = classes.moved + SETS * p
            for v in range(classes.n):
                for s in range(1 << classes.n):
                    self.given[(p * MOST + v) * SETS + s] = margins[moved[s | 1 << v]] - margins[moved[s]]

    def __dealloc__(self):
        free(self.boundaries)
        free(self.given)

    def write(self, const int32_t[::1] ids not None, double[::1] out not None):
        cdef double least[SETS]                 # over the orders of each set
        cdef unsigned char steps[MOST * SETS][2]  # each (set, its last vertex), smaller sets first
        cdef const double* given
        cdef boundaries_t* known
        cdef Py_ssize_t i
        cdef int j, s, v, shape, size = 0, n = self.classes.n
        if out.shape[0] != ids.shape[0]:
            raise ValueError("the arrays have the wrong sizes")
        # In this order, no step has to wait for the one before it.
        for s, v in sorted([(s, v) for s in range(1 << n) for v in range(n) if s >> v & 1], key=_by_size):
            steps[size][0], steps[size][1] = s, v
            size += 1
        for i in range(ids.shape[0]):
            given = self.given + self.classes.split(ids[i], &shape) * MOST * SETS
            known = self.boundaries + shape
            if not known.known:
                find_boundaries(self.classes.mags[shape], known)
            for s in range(SETS):
                least[s] = INFINITY
            least[0] = 0
            for j in range(size):
                s, v = steps[j][0], steps[j][1]
                least[s] = min(least[s], least[s ^ 1 << v] + given[v * SETS + known.sets[v][s]])
            out[i] = least[(1 << n) - 1] - self.edge_penalty * known.edges
            if i % CLASSES_A_POLL == 0:
                poll()


def _by_size(step):
    return step[0].bit_count(), step[1]


def thin(int32_t[::1] ids not None, double[::1] boosts not None, const double[::1] bounds not None, double grain):
    """Keep one light class for every `grain` of their bounds' weight, and raise its log weight, or boost, by as much.

    Those that are kept move to the front. Returns how many they are.
    """
    cdef Py_ssize_t i, size = 0
    cdef double log_chance, owed = 0.5, log_grain = log(grain)
    if not ids.shape[0] == boosts.shape[0] == bounds.shape[0]:
        raise ValueError("the arrays have the wrong sizes")
    with nogil:
        for i in range(ids.shape[0]):
            log_chance = min(0.0, bounds[i] + boosts[i] - log_grain)
            owed += exp(log_chance)
            if owed >= 1:
                owed -= 1
                ids[size], boosts[size] = ids[i], boosts[i] - log_chance
                size += 1
    return size
