"""Improving a MAG one neighbourhood at a time.

An episode heats the moves around one vertex and cools them again. What it has changed falls into parts that share no
arrowheads. Each part is judged by itself, under the checked score, and only those that gain are kept. So bad luck in
one place costs nothing in another, and the same judgement can merge the results of two searches.
"""

cimport cython
from libc.math cimport INFINITY, fabs, pow
from libc.stdlib cimport free

from mimset._core cimport (
    ARROW, MAX_WORDS, Graph, add, after, allocate, clear, first, graph_copy, graph_init, graph_t, has, lowest, mark_at,
    word,
)
from mimset._anneal._state cimport State, copy_rows, edit_t
from mimset._anneal._terms cimport GO_ON, STOP, Terms, uniform
from mimset._anneal._walk cimport RECENT, Walk

cdef enum:
    STAGES = 12        # temperatures in an episode
    MOST_FAILURES = 4  # that widen a region
    MOST_LEFT_OVER = 40  # more edits are too unlikely to gain all together

cdef enum verdict_t:
    REFUSED, WORSE, EQUIVALENT, BETTER

cdef double LEAST_GAIN = 0.02  # above the error of a quick fit
cdef double HOPELESS = -4.0    # a part that loses more in the closed form is not checked
cdef double RELAPSES = 2.0     # the visits still to come are about so many times those that are owed

# tuning.py explains each field.
cdef struct schedule_t:
    int region, walk_reach, check_reach, follow, most_added
    double widening, steps, patience, doubt, hot, cold, marks_below, join_heat, per_sibling, slack, recheck, exploited
    double least_work


@cython.final
cdef class Episodes:
    cdef Walk walk
    cdef State state
    cdef Terms terms
    cdef schedule_t schedule
    cdef double per_mark
    cdef graph_t kept     # the best so far
    cdef edit_t* edits    # from it to another graph, followed by as much room to gather a part in
    cdef int room
    cdef int* leaders     # a forest over the vertices, with a tree for each part
    cdef int* region
    cdef double* quiet    # how many episodes each vertex has been through since its edges last improved
    cdef int adopted, overrated  # parts that gained, and those that the closed form put far above the check
    cdef readonly double progress

    def __cinit__(self, Walk walk not None, schedule_t schedule, double per_mark):
        cdef int n = walk.state.g.n
        self.walk, self.state, self.terms = walk, walk.state, walk.terms
        self.schedule, self.per_mark = schedule, per_mark
        graph_init(&self.kept, n)
        self.leaders = <int*>allocate(2 * n, sizeof(int))
        self.region = self.leaders + n
        self.quiet = <double*>allocate(n, sizeof(double))

    def __dealloc__(self):
        free(self.kept.pa)
        free(self.edits)
        free(self.leaders)
        free(self.quiet)

    cdef int differences(self, const graph_t* g, const graph_t* other, const word* vertices) except -1 nogil:
        """List the edits that lead from g to a graph that differs only at these vertices. Returns how many."""
        cdef int i, a, b, at, size = 0, w = g.w
        cdef word rest
        a = first(vertices, w)
        while a >= 0:
            self.leaders[a] = a
            for i in range(w):
                at = a * w + i
                rest = (g.pa[at] ^ other.pa[at]) | (g.ch[at] ^ other.ch[at]) | (g.sib[at] ^ other.sib[at])
                while rest:
                    b = (i << 6) + lowest(rest)
                    rest &= rest - 1
                    if b > a:
                        continue
                    if size < self.room:
                        self.edits[size] = edit_t(a, b, mark_at(other, b, a), mark_at(other, a, b))
                    size += 1
            a = after(vertices, w, a)
        if size <= self.room:
            return size
        free(self.edits)
        self.edits, self.room = NULL, 0
        self.edits = <edit_t*>allocate(4 * size, sizeof(edit_t))
        self.room = 2 * size
        return self.differences(g, other, vertices)

    cdef int leader(self, int v) noexcept nogil:
        while self.leaders[v] != v:
            self.leaders[v] = self.leaders[self.leaders[v]]
            v = self.leaders[v]
        return v

    cdef bint points_at(self, int v, int u, int mark) noexcept nogil:
        return mark == ARROW or mark_at(&self.state.g, u, v) == ARROW

    cdef int part_of(self, const edit_t* edit) noexcept nogil:
        return self.leader(edit.a if self.points_at(edit.a, edit.b, edit.at_a) else edit.b)

    cdef int judge(self, const edit_t* edits, int size) except -1 nogil:
        """Make these edits if they gain under the checked score and the prior, or change nothing that matters."""
        cdef double closed, checked, marks = 0
        cdef bint was_checked = self.terms.checked
        cdef int reach = self.state.reach
        if not self.state.apply(edits, size) or not self.state.is_maximal():
            self.state.roll_back()
            return REFUSED
        self.state.gain(&closed)
        if fabs(closed) < self.walk.tie():
            if self.state.new_siblings > 0:
                self.state.roll_back()
                return REFUSED
            self.state.commit(closed)
            return EQUIVALENT
        checked = closed
        if closed > HOPELESS:
            self.terms.checked, self.state.reach = True, self.schedule.check_reach if reach else 0
            self.state.gain(&checked)
            self.terms.checked, self.state.reach = was_checked, reach
            self.overrated += closed > 0 and closed - checked > self.schedule.exploited and checked < closed / 2
            if self.per_mark and checked > HOPELESS:
                self.walk.new_marks(&marks)
        if not checked - self.per_mark * marks > LEAST_GAIN:
            self.state.roll_back()
            return WORSE if checked - self.per_mark * marks < -LEAST_GAIN else REFUSED
        self.state.commit(closed)
        self.walk.known_marks = INFINITY
        self.adopted += 1
        return BETTER

    cdef void credit(self, const edit_t* edits, int size, int verdict, word* doubted) noexcept nogil:
        cdef int i
        for i in range(size):
            if verdict == BETTER:
                self.quiet[edits[i].a] = self.quiet[edits[i].b] = 0
            elif verdict == WORSE and doubted != NULL:
                add(doubted, edits[i].a)
                add(doubted, edits[i].b)

    cdef int sift(self, int size, word* doubted) except -1 nogil:
        """Judge each part of the listed edits. Those left over get a second turn together, as one may need another."""
        cdef edit_t* part = self.edits + self.room
        cdef edit_t* edit
        cdef int i, key, found, left, verdict, refused = 0, parts = 0
        self.walk.known_marks = INFINITY
        for i in range(size):
            edit = self.edits + i
            if self.points_at(edit.a, edit.b, edit.at_a) and self.points_at(edit.b, edit.a, edit.at_b):
                key = self.leader(edit.b)
                self.leaders[self.leader(edit.a)] = key
        while size and self.terms.signal != STOP:
            key, found, left = self.part_of(self.edits), refused, 0
            for i in range(size):
                if self.part_of(self.edits + i) == key:
                    part[found] = self.edits[i]
                    found += 1
                else:
                    self.edits[left] = self.edits[i]
                    left += 1
            size = left
            verdict = self.judge(part + refused, found - refused)
            self.credit(part + refused, found - refused, verdict, doubted)
            if verdict == REFUSED or verdict == WORSE:
                refused, parts = found, parts + 1
            self.terms.spend(10 * size)
        if parts > 1 and refused <= MOST_LEFT_OVER and self.terms.signal != STOP:
            self.credit(part, refused, self.judge(part, refused), NULL)
        return 0

    cdef int episode(self, int centre) except -1 nogil:
        cdef const schedule_t* plan = &self.schedule
        cdef word doubted[MAX_WORDS]
        cdef int i, stage, edits, size, ends = 0, w = self.kept.w
        cdef double before = self.state.score
        # Where small episodes have found nothing, larger ones get a turn.
        cdef double failures = min(self.quiet[centre], <double>MOST_FAILURES) * uniform(&self.terms.rng)
        self.region[0] = centre
        size = self.walk.surround(self.region, 1, min(<int>(plan.region * (1 + plan.widening * failures)), self.kept.n))
        for i in range(size):
            ends += 1 + self.state.degree[self.region[i]]
        for i in range(RECENT):
            self.walk.recent[i] = self.region[i % size]
        for stage in range(STAGES):
            self.walk.temperature = plan.hot * pow(plan.cold / plan.hot, stage / (STAGES - 1.0))
            self.walk.per_mark = self.per_mark if self.walk.temperature < plan.marks_below else 0
            self.walk.steps(self.region, size, 1 + <int>(plan.steps * ends / STAGES))
        edits = self.differences(&self.kept, &self.state.g, self.state.dirty)
        self.state.restore(&self.kept, self.state.dirty)
        self.state.score = before
        clear(self.state.dirty, w)
        clear(doubted, w)
        for i in range(size):
            self.quiet[self.region[i]] += 1
        self.sift(edits, doubted)
        for i in range(size):
            if has(doubted, self.region[i]) and self.quiet[self.region[i]] >= 1:
                self.quiet[self.region[i]] -= plan.doubt
        copy_rows(&self.kept, &self.state.g, self.state.dirty)
        clear(self.state.dirty, w)
        return size

    def run(self, double work):
        """Improve the state's graph until it has settled everywhere, or this much work is done."""
        cdef const schedule_t* plan = &self.schedule
        cdef int v, centre, n = self.kept.n
        cdef double owed, visits = 0, start = self.terms.work
        self.walk.per_sibling, self.walk.slack, self.walk.remembering = plan.per_sibling, plan.slack, False
        self.walk.recheck, self.walk.join_heat = plan.recheck, plan.join_heat
        self.walk.most_added, self.walk.follow = plan.most_added, plan.follow
        graph_copy(&self.kept, &self.state.g)
        clear(self.state.dirty, self.kept.w)
        self.terms.begin()
        with nogil:
            while self.terms.work - start < work and self.terms.signal == GO_ON:
                centre, owed = 0, 0
                for v in range(n):
                    owed += max(0.0, plan.patience - self.quiet[v])
                    if self.quiet[v] < self.quiet[centre]:
                        centre = v
                if not owed and self.terms.work - start >= plan.least_work:
                    break
                self.progress = max(self.progress, (self.terms.work - start) / work)
                self.progress = max(self.progress, visits / (visits + RELAPSES * owed + 1e-9))
                visits += self.episode(centre)
                if self.overrated > 1 + self.adopted // 4:  # a large graph has a few by chance
                    self.terms.checked = True

    def merge(self, Graph other not None):
        """Take over each part in which another MAG, which must obey the knowledge, is better than the state's."""
        self.terms.family.check(other)
        self.terms.begin()
        with nogil:
            self.sift(self.differences(&self.state.g, &other.g, self.state.everything), NULL)
