# A MAG that obeys the knowledge, under change.
#
# A move is made on `trial` with `apply`, as many times as it likes, is judged by `is_maximal` and `gain`, and ends
# with `commit` or `roll_back`. Between moves `trial` equals `g`. Each of these costs by what the move touches.

from mimset._core cimport Graph, graph_t, walk_t, word
from mimset._graphs._refine cimport Rules, rules_t
from mimset._anneal._terms cimport Terms

cdef enum:
    MOST_EDITS = 6     # in a proposal
    MOST_LISTED = 128  # neighbours of one vertex; an edge past them is still listed at its other end

# The edge between a and b gets these marks. No two edits that are applied together are on the same pair.
cdef struct edit_t:
    int a, b, at_a, at_b

cdef struct move_t:
    int size
    edit_t edits[MOST_EDITS]

cdef Graph graph_object(const graph_t* g)
cdef void copy_rows(graph_t* g, const graph_t* source, const word* vertices) noexcept nogil


cdef class State:
    cdef Terms terms
    cdef Rules knowledge
    cdef const rules_t* rules
    cdef bint has_rules          # whether the knowledge says anything
    cdef graph_t g, trial
    cdef walk_t walk, trial_walk
    cdef public int reach        # a larger district is scored only around the move; 0 scores every district whole
    cdef readonly double score   # with a reach, the sum of the gains since `reset`
    cdef word* everything
    cdef word* ends              # of the edits in hand
    cdef word* changed           # the vertices whose ancestors they have changed
    cdef int new_siblings        # the bi-directed edges that they have added, less those removed
    cdef word* dirty             # the vertices whose rows have changed since the owner cleared this
    cdef word* paired            # the vertices that have siblings
    cdef unsigned short* listed  # the neighbours of v start at v * stride
    cdef int* degree             # how many are listed
    cdef int stride
    cdef word* signature         # a hash of each vertex's edges
    cdef void index(self, int v) noexcept nogil
    cdef void restore(self, const graph_t* source, const word* vertices) noexcept nogil
    cdef bint allows(self, const edit_t* edit) noexcept nogil
    cdef bint apply(self, const edit_t* edits, int size) noexcept nogil
    cdef bint ends_inducing_path(self, int b) noexcept nogil
    cdef bint is_maximal(self) noexcept nogil
    cdef void affected(self, word* out) noexcept nogil
    cdef int total(self, walk_t* walk, const word* vertices, double* out) except -1 nogil
    cdef int gain(self, double* out) except -1 nogil
    cdef void commit(self, double gain) noexcept nogil
    cdef void roll_back(self) noexcept nogil
