"""The score as a chain sees it. _terms.pxd has the design."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

from mimset._core cimport (
    MAX_WORDS, add, after, allocate, clear, copy, count, drop, first, gather, intersect, meets, subtract,
    unite, walk_next, walk_start,
)
from mimset._families._margins cimport fitted_t

cdef enum:
    MOST_HEAD = 6       # vertices in a head, and
    MOST_HEADS = 96     # heads in a district: past either, an exact fit is quicker than the closed form
    MOST_COUNTED = 512  # heads in a district, for a family without one
    MOST_DISTRICT = 40
    TOO_LARGE = 1
    REPORT_EVERY = 1000000  # work between looks at the clock, each of which takes the GIL


@cython.final
cdef class Terms:
    def __cinit__(
        self, Margins family not None, double per_parameter, double per_edge, bint checked, double margin_work,
        int bits, word seed, clock,
    ):
        if not 4 <= bits <= 26 or family.n == 0:
            raise ValueError("the cache's size is out of range, or the family is empty")
        self.family, self.n, self.w = family, family.n, family.w
        self.per_parameter, self.per_edge = per_parameter, per_edge
        self.checked, self.margin_work = checked, margin_work
        self.slots = <slot_t*>allocate(1 << bits, sizeof(slot_t))
        self.slot_mask = (1 << bits) - 1
        self.rng, self.clock = seed, clock

    def __dealloc__(self):
        free(self.slots)
        free(self.scratch.memory)

    cdef int begin(self) except -1:
        """Start a phase by reading the clock."""
        self.next_report = 0
        return self.spend(0)

    cdef int spend(self, double work) except -1 nogil:
        self.work += work
        if self.work >= self.next_report:
            self.next_report = self.work + REPORT_EVERY
            with gil:
                self.signal = self.clock(self.work)
        return 0

    cdef int head(self, const word* head, const word* tail, double* out) except -1 nogil:
        cdef word key = head_key(head, tail, self.w)
        cdef slot_t* slot = self.slots + (key & self.slot_mask)
        cdef double dimension, size
        cdef int h
        if slot.key != key:
            h = count(head, self.w)
            size = h + count(tail, self.w)
            if h > 1 and self.family.is_sparse(head, tail):
                out[0] = -INFINITY
            else:
                self.family.interaction(head, tail, &self.scratch, out)
                self.family.parameters(head, tail, &dimension)
                out[0] -= self.per_parameter * dimension + self.per_edge * (size - 1 if h == 1 else 1 if h == 2 else 0)
            slot[0] = slot_t(key, out[0])
            self.spend(self.family.head_work(head, tail, self.margin_work))
        out[0] = slot.value
        self.work += 20 + 4 * self.w
        return 0

    cdef int vertex(self, int v, const word* parents, double* out) except -1 nogil:
        cdef word alone[MAX_WORDS]
        clear(alone, self.w)
        add(alone, v)
        return self.head(alone, parents, out)

    cdef int district(self, walk_t* walk, const word* members, double* out) except -1 nogil:
        """A district of an ancestral graph, or of its margin on an ancestral set; -inf if it is past our limits."""
        cdef const graph_t* g = walk.g
        cdef word inside[MAX_WORDS]
        cdef word key = 2 + self.checked
        cdef int i, w = self.w, v = first(members, w)
        if after(members, w, v) < 0:
            return self.vertex(v, g.pa + v * w, out)
        while v >= 0:
            for i in range(w):
                inside[i] = (g.sib[v * w + i] | g.an[v * w + i]) & members[i]
            # One set serves for both: a sibling is listed both ways, and an ancestor only one way.
            key = quick_hash(quick_hash(key + mix(~v), g.pa + v * w, w), inside, w)
            self.work += 20 + 5 * w
            v = after(members, w, v)
        cdef slot_t* slot = self.slots + (key & self.slot_mask)
        if slot.key == key:
            out[0] = slot.value
            return 0
        if count(members, w) > MOST_DISTRICT:
            out[0] = -INFINITY
        elif self.checked and self.family.fits_exactly:
            self.exact(g, members, out)
        elif self.closed_form(walk, members, out) == TOO_LARGE:
            out[0] = -INFINITY
            if self.family.fits_exactly:
                self.exact(g, members, out)
        slot[0] = slot_t(key, out[0])
        return 0

    cdef int closed_form(self, walk_t* walk, const word* members, double* out) except -1 nogil:
        cdef word left[MAX_WORDS]
        cdef word s[MAX_WORDS]
        cdef word closure[MAX_WORDS]
        cdef int v, heads = 0, w = self.w, most = MOST_HEADS if self.family.fits_exactly else MOST_COUNTED
        cdef double value, likelihood, bound
        copy(left, members, w)
        out[0] = 0
        while first(left, w) >= 0:
            clear(s, w)
            gather(s, walk.g.an, left, w)
            copy(closure, left, w)
            subtract(closure, s, w)
            v = first(closure, w)
            walk_start(walk, v, left)
            likelihood, bound = 0, INFINITY
            while walk_next(walk):
                heads += 1
                if heads > most or count(walk.head, w) > MOST_HEAD:
                    return TOO_LARGE
                self.work += 50 + 15 * w
                self.head(walk.head, walk.tail, &value)
                out[0] += value
                if value == -INFINITY:
                    return 0
                if self.checked:
                    if walk.depth == 1:
                        copy(closure, walk.head, w)
                        unite(closure, walk.tail, w)
                    self.family.term(walk.head, walk.tail, &self.scratch, &value)
                    likelihood += value
                    self.ceiling(walk, closure, &value)
                    bound = min(bound, value)
            out[0] -= max(0.0, likelihood - bound)
            drop(left, v)
        return 0

    cdef int conditional(self, int v, const word* s, double* out) except -1 nogil:
        """The log-likelihood of v given the rest of s."""
        cdef word alone[MAX_WORDS]
        cdef word rest[MAX_WORDS]
        clear(alone, self.w)
        add(alone, v)
        copy(rest, s, self.w)
        drop(rest, v)
        return self.family.term(alone, rest, &self.scratch, out)

    cdef int ceiling(self, const walk_t* walk, const word* closure, double* out) except -1 nogil:
        """The vertex's fit given its whole closure, less the misfit of the one independence that this head states.

        Inclusion and exclusion can cancel a misfit on data that the model does not suit. No true fit escapes it.
        """
        cdef word hidden[MAX_WORDS]
        cdef word s[MAX_WORDS]
        cdef int i, v, w = self.w
        cdef double wide, narrow
        clear(hidden, w)
        gather(hidden, walk.g.sib, walk.body, w)
        subtract(hidden, walk.body, w)
        copy(s, closure, w)
        subtract(s, hidden, w)
        v = first(s, w)
        while v >= 0:
            if meets(walk.g.an + v * w, hidden, w):
                drop(s, v)
            v = after(s, w, v)
        self.conditional(walk.vertex, s, &wide)
        for i in range(w):
            s[i] = walk.head[i] | walk.tail[i]
        self.conditional(walk.vertex, s, &narrow)
        self.conditional(walk.vertex, closure, out)
        out[0] -= wide - narrow
        return self.spend(400 + self.margin_work / 20)  # the three margins are nearly always cached

    cdef int exact(self, const graph_t* g, const word* members, double* out) except -1 nogil:
        cdef word siblings[MAX_WORDS]
        cdef fitted_t fit
        cdef int w = self.w, v = first(members, w)
        self.family.fit(g, members, &self.scratch, &fit)
        out[0] = fit.log_likelihood - self.per_parameter * fit.parameters
        while v >= 0:
            copy(siblings, g.sib + v * w, w)
            intersect(siblings, members, w)
            out[0] -= self.per_edge * (count(g.pa + v * w, w) + 0.5 * count(siblings, w))
            v = after(members, w, v)
        return self.spend(fit.work)
