# One chain's view of the score: the penalised share of a head or a district, behind caches of its own.
#
# Work is counted in rough nanoseconds, from what was computed and never from a clock. Budgets in work end in
# bounded time on any data, and still give the same answer on every run. The bare numbers that are added to `work`
# throughout the engine are such rough timings.

from mimset._core cimport graph_t, mix, walk_t, word
from mimset._families._cache cimport scratch_t
from mimset._families._margins cimport Margins

# What the clock can say. clock.py has the same.
cdef enum:
    GO_ON, END_PHASE, STOP

cdef struct slot_t:
    word key  # a 64-bit hash: a collision could mislead a step, but finalists are scored anew
    double value


cdef class Terms:
    cdef Margins family
    cdef int n, w
    cdef double per_parameter, per_edge
    cdef public bint checked  # score districts by the exact likelihood, or hold the closed form under a ceiling
    cdef double margin_work   # of one new margin
    cdef readonly double work
    cdef double next_report
    cdef object clock         # takes the work done, and returns a signal
    cdef int signal           # its last answer
    cdef slot_t* slots        # direct-mapped
    cdef word slot_mask
    cdef scratch_t scratch
    cdef word rng
    cdef int begin(self) except -1
    cdef int spend(self, double work) except -1 nogil
    cdef int head(self, const word* head, const word* tail, double* out) except -1 nogil
    cdef int vertex(self, int v, const word* parents, double* out) except -1 nogil
    cdef int district(self, walk_t* walk, const word* members, double* out) except -1 nogil
    cdef int closed_form(self, walk_t* walk, const word* members, double* out) except -1 nogil
    cdef int conditional(self, int v, const word* s, double* out) except -1 nogil
    cdef int ceiling(self, const walk_t* walk, const word* closure, double* out) except -1 nogil
    cdef int exact(self, const graph_t* g, const word* members, double* out) except -1 nogil


cdef inline word quick_hash(word seed, const word* s, int w) noexcept nogil:
    """The words are mixed side by side, so that a long set costs little more than a short one."""
    cdef int i
    cdef word total = mix(seed + s[0])
    for i in range(1, w):
        seed += <word>0x9e3779b97f4a7c15ULL
        total += mix(seed + s[i])
    return total


cdef inline word head_key(const word* head, const word* tail, int w) noexcept nogil:
    return quick_hash(quick_hash(<word>0x6a09e667f3bcc908ULL, head, w), tail, w)


cdef inline int cached_head(Terms terms, const word* head, const word* tail, double* out, int w) except -1 nogil:
    """`Terms.head`, without a call where the cache has the value."""
    cdef word key = head_key(head, tail, w)
    cdef const slot_t* slot = terms.slots + (key & terms.slot_mask)
    if slot.key != key:
        return terms.head(head, tail, out)
    out[0] = slot.value
    terms.work += 20 + 4 * w
    return 0


cdef inline word draw(word* state) noexcept nogil:
    """SplitMix64."""
    state[0] += <word>0x9e3779b97f4a7c15ULL
    return mix(state[0])


cdef inline int below(word* state, int size) noexcept nogil:
    return <int>(((draw(state) >> 32) * <word>size) >> 32)


cdef inline double uniform(word* state) noexcept nogil:
    """Above 0 and at most 1."""
    return <double><long long>((draw(state) >> 11) + 1) / 9007199254740992.0
