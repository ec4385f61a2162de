"""A random walk over MAGs. _walk.pxd has the design."""

from libc.math cimport INFINITY, fabs, log, pow
from libc.stdlib cimport free

from mimset._core cimport (
    MAX_WORDS, add, after, allocate, clear, count, first, graph_copy, graph_init, has, members, mix,
)
from mimset._graphs._orient cimport marks_init, orient
from mimset._anneal._moves cimport DELETE, JOIN, JOIN_FAR, KINDS, propose
from mimset._anneal._repair cimport keeps_class, repair
from mimset._anneal._state cimport MOST_EDITS, edit_t, graph_object
from mimset._anneal._terms cimport GO_ON, below, draw

from mimset._anneal.tuning import MOVE_SHARES

cdef enum:
    WINDOW = 40         # vertices around a move in a large graph, beyond which its marks are taken not to change
    RUNNER_UP_GAP = 20  # a class further below the best is of no interest
    FEW_MARKS = 4       # a move seldom wins back the cost of more
    BATCH = 64          # steps at one temperature

cdef double ROUNDING = 1e-5  # equivalent MAGs differ by less in the closed form,
cdef double FITTING = 0.01   # and by about this when they are fitted


cdef class Walk:
    def __cinit__(self, State state not None, *_):
        cdef int i, n = state.g.n
        self.state, self.terms = state, state.terms
        kinds = [kind for kind, share in enumerate(MOVE_SHARES.values()) for _ in range(share)]
        if len(MOVE_SHARES) != KINDS or len(kinds) != DRAWS:
            raise ValueError("the shares do not fit the moves")
        for i in range(DRAWS):
            self.kinds[i] = kinds[i]
        for i in range(LEVELS):
            self.tolerances[i] = -log((i + 0.5) / LEVELS)
        self.memo_mask = min(self.terms.slot_mask, <word>0xffff)
        self.memos = <memo_t*>allocate(self.memo_mask + 1, sizeof(memo_t))
        self.places = <int*>allocate(n, sizeof(int))
        graph_init(&self.window, min(n, 64))
        marks_init(&self.marks, &self.window)
        self.known_marks = INFINITY

    def __dealloc__(self):
        cdef int i
        for i in range(KEPT):
            free(self.graphs[i].pa)
        free(self.memos)
        free(self.places)
        free(self.window.pa)
        free(self.marks.adj)

    cdef double tie(self) noexcept nogil:
        """A smaller difference of scores must not decide anything."""
        return FITTING if self.terms.checked and self.state.reach else ROUNDING

    cdef int surround(self, int* vertices, int size, int most) noexcept nogil:
        """Add the nearest vertices to a list, until it has `most`. Returns its size."""
        cdef word seen[MAX_WORDS]
        cdef int i, u, v, degree, turn, at = 0
        clear(seen, self.state.g.w)
        for i in range(size):
            add(seen, vertices[i])
        while at < size < most:
            v = vertices[at]
            at += 1
            degree = self.state.degree[v]
            turn = below(&self.terms.rng, degree)
            for i in range(degree):
                u = self.state.listed[v * self.state.stride + (i + turn) % degree]
                if size < most and not has(seen, u):
                    add(seen, u)
                    vertices[size] = u
                    size += 1
        self.terms.work += 30 * size
        return size

    cdef double weigh_marks(self, const int* vertices) noexcept nogil:
        """How many arrowheads and tails have been found. They are numbered as the list is, if there is one."""
        return count(self.marks.into, self.marks.mag.n) + count(self.marks.out, self.marks.mag.n)

    cdef int find_marks(self, const graph_t* g, const int* vertices, int size, double* out) except -1 nogil:
        """Weigh the PAG of a small graph, or of a large one's subgraph on these vertices."""
        cdef graph_t* part = &self.window
        cdef int i, u, w = g.w
        self.marks.mag = g
        if w > 1:
            part.n, self.marks.mag = size, part
            clear(part.pa, 3 * 64)
            clear(self.marks.into, 6 * 64)  # `orient` expects rows and scratch that were laid out for this size
            for i in range(size):
                self.places[vertices[i]] = i + 1
            for i in range(size):
                u = first(g.pa + vertices[i] * w, w)
                while u >= 0:
                    if self.places[u]:
                        add(part.pa + i, self.places[u] - 1)
                        add(part.ch + self.places[u] - 1, i)
                    u = after(g.pa + vertices[i] * w, w, u)
                u = first(g.sib + vertices[i] * w, w)
                while u >= 0:
                    if self.places[u]:
                        add(part.sib + i, self.places[u] - 1)
                    u = after(g.sib + vertices[i] * w, w, u)
            for i in range(size):
                self.places[vertices[i]] = 0
        orient(&self.marks)
        out[0] = self.weigh_marks(vertices)
        return self.terms.spend(300 * self.marks.mag.n)

    cdef int new_marks(self, double* out) except -1 nogil:
        """How much more the marks of the PAG weigh after the move in hand."""
        cdef int vertices[64]
        cdef double before
        cdef int size, w = self.state.g.w
        if w == 1:
            if self.known_marks == INFINITY:
                self.find_marks(&self.state.g, NULL, 0, &self.known_marks)
            self.find_marks(&self.state.trial, NULL, 0, &self.trial_marks)
            out[0] = self.trial_marks - self.known_marks
        elif count(self.state.ends, w) > 64:
            out[0] = 0
        else:
            size = members(self.state.ends, w, vertices)
            size = self.surround(vertices, size, min(64, max(<int>WINDOW, 4 * size)))
            self.find_marks(&self.state.trial, vertices, size, out)
            self.find_marks(&self.state.g, vertices, size, &before)
            out[0] -= before
        return 0

    cdef void remember(self, const graph_t* g, double score) noexcept nogil:
        cdef int i
        if not score > self.scores[KEPT - 1]:
            return
        for i in range(KEPT):
            if fabs(score - self.scores[i]) < self.tie():
                return
        cdef graph_t spare = self.graphs[KEPT - 1]
        i = KEPT - 1
        while i and self.scores[i - 1] < score - self.tie():
            self.graphs[i], self.scores[i] = self.graphs[i - 1], self.scores[i - 1]
            i -= 1
        self.graphs[i], self.scores[i] = spare, score
        graph_copy(&spare, g)

    cdef int attempt(self, const move_t* move, bint mend, double least, double* gain) except -1 nogil:
        """Make the move if it gains more than `least` after all costs. `gain` is that, or an estimate of it."""
        cdef double steering, estimate, scored, marks = 0, wanted = least
        cdef bint screened = self.terms.family.fits_exactly
        cdef int w = self.state.g.w
        gain[0] = ILLEGAL
        if not self.state.apply(move.edits, move.size):
            return False
        if move.size == 1 and self.state.reach and (
            keeps_class(&self.state.g, move.edits, 1) if w == 1 else keeps_class(&self.state.g, move.edits, w)
        ):
            gain[0] = -self.per_sibling * self.state.new_siblings
            if gain[0] > least:
                self.state.commit(0)
            return gain[0] > least
        if (screened or mend) and not (
            repair(self.state, move, mend, self.most_added, &estimate, 1) if w == 1
            else repair(self.state, move, mend, self.most_added, &estimate, w)
        ):
            return False
        if self.remembering:
            wanted = min(least, max(self.scores[KEPT - 1] - self.state.score + self.marks_cost, <double>-RUNNER_UP_GAP))
        steering = self.per_sibling * self.state.new_siblings
        wanted += steering - FEW_MARKS * self.per_mark
        if screened and estimate + self.slack < wanted:
            gain[0] = estimate - steering
            return False
        if not self.state.is_maximal():
            return False
        self.state.gain(&scored)
        gain[0] = max(scored - steering, -1e6)
        if scored < wanted:
            return False
        self.trial_marks = self.known_marks
        if fabs(scored) < self.tie():
            gain[0] = -steering
        elif self.per_mark:
            self.new_marks(&marks)
            gain[0] -= self.per_mark * marks
        else:
            self.trial_marks = INFINITY
        if self.remembering and fabs(scored) >= self.tie():
            self.remember(&self.state.trial, self.state.score + scored - self.marks_cost - self.per_mark * marks)
        if gain[0] <= least:
            return False
        self.state.commit(0 if self.state.reach and fabs(scored) < self.tie() else scored)
        self.marks_cost += self.per_mark * marks
        self.known_marks = self.trial_marks
        return True

    cdef int steps(self, const int* vertices, int size, int proposals) except -1 nogil:
        """Propose moves at these vertices, or at the first `size` if there is no list."""
        cdef word* rng = &self.terms.rng
        cdef const word* signature = self.state.signature
        cdef const edit_t* edit
        cdef memo_t* memo
        cdef move_t move
        cdef word key, bits
        cdef double least, gain, shortfall, score
        cdef int i, v, kind, _step
        cdef bint mend
        for _step in range(proposals):
            bits = draw(rng)
            v = <int>(((bits >> 32) * <word>size) >> 32)
            kind = self.kinds[bits % DRAWS]
            if vertices:
                v = self.recent[(bits >> 25) % RECENT] if <int>((bits >> 32) & 255) < self.follow else vertices[v]
            propose(self.state, kind, v, &move, rng)
            if not move.size:
                continue
            # Where a test of a pair says less about the score, half of the moves go as they are.
            mend = kind != DELETE and (self.terms.family.fits_exactly or (bits >> 24) & 1)
            key = mend
            for i in range(move.size):
                edit = move.edits + i
                key += mix(signature[edit.a] + edit.at_a) * mix(signature[edit.b] + edit.at_b)
            memo = self.memos + ((key >> 12) & self.memo_mask)
            least = -self.temperature * self.tolerances[(bits >> 8) % LEVELS]
            if kind == JOIN or kind == JOIN_FAR:
                least *= self.join_heat
            if memo.check == <unsigned int>(key >> 32):
                shortfall = least - memo.gain
                if shortfall * (((bits >> 16) & 255) + 0.5) > 256 * self.recheck:
                    continue
            score = self.state.score
            if not self.attempt(&move, mend, least, &gain):
                self.state.roll_back()
            elif self.state.score != score:
                self.recent[below(rng, RECENT)] = move.edits[0].a
                self.recent[below(rng, RECENT)] = move.edits[0].b
            memo[0] = memo_t(<unsigned int>(key >> 32), <float>gain)
            if self.terms.signal != GO_ON:
                break
        return self.terms.spend(60 * proposals)

    cdef int cool(self, double work, double hot, double cold) except -1 nogil:
        cdef double progress = 0, start = self.terms.work
        self.recheck, self.join_heat, self.most_added = 1, 1, MOST_EDITS
        while progress < 1 and self.terms.signal == GO_ON:
            self.temperature = hot * pow(cold / hot, progress)
            self.steps(NULL, self.state.g.n, BATCH)
            progress = (self.terms.work - start) / work
        return 0

    def anneal(self, double work, double hot, double cold, double per_sibling, double slack):
        """Walk the whole graph for this much work, from one temperature to another. The tests drive the moves by it."""
        self.per_sibling, self.per_mark, self.slack, self.remembering = per_sibling, 0, slack, False
        self.terms.begin()
        with nogil:
            self.cool(work, hot, cold)

    def sample(self, int size, double work, double temperature, double slack):
        """So many MAGs along a walk that takes this much work; fewer, but at least one, if time runs out."""
        cdef list found = []
        self.per_sibling, self.per_mark, self.slack, self.remembering = 0, 0, slack, False
        self.terms.begin()
        while not found or (len(found) < size and self.terms.signal == GO_ON):
            with nogil:
                self.cool(work / size, temperature, temperature)
            found.append(graph_object(&self.state.g))
        return found

    def polish(self, double work, double hot, double cold, double per_mark, double slack):
        """The same with a cost for each arrowhead or tail of the PAG.

        Returns the best classes that were met or looked at, best first: a MAG of each, and its gain over the start.
        """
        cdef int i
        cdef double start = self.state.score
        self.per_sibling, self.per_mark, self.slack, self.remembering = 0, per_mark, slack, True
        self.known_marks, self.marks_cost = INFINITY, 0
        for i in range(KEPT):
            if self.graphs[i].pa == NULL:
                graph_init(&self.graphs[i], self.state.g.n)
            self.scores[i] = -INFINITY
        graph_copy(&self.graphs[0], &self.state.g)
        self.scores[0] = start
        self.terms.begin()
        with nogil:
            self.cool(work, hot, cold)
        met = [i for i in range(KEPT) if i == 0 or self.scores[i] > -INFINITY]
        return [(graph_object(&self.graphs[i]), self.scores[i] - start) for i in met]
