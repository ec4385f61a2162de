"""The members of an equivalence class that obey background knowledge.

No complete set of orientation rules is known for this, so we search. A way to fill a PAG's circles gives a member
of its class exactly when the result is a MAG with no new unshielded collider. Starting from one member, the
search finds a broken condition and branches on its marks, so it only ever visits marks near the conflict.
"""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from mimset._core cimport (
    ARROW, CIRCLE, MAX_WORDS, TAIL, Graph, add, after, allocate, clear, close_ancestors, copy, count, district, drop,
    fill, first, graph_init, has, inducing, poll, set_edge, spread, subtract,
)
from mimset._graphs._orient cimport marks_init, orient

cdef enum:
    UNDECIDED = -1
    UNBROKEN = 1 << 30
    STEPS = 2000  # for one question, on top of a few for each mark
    STEPS_A_POLL = 16  # a step on a wide graph can visit every edge


@cython.final
cdef class Rules:
    """Four square Boolean matrices in which [a, b] speaks of a -> b: barred, required, apart and later."""

    def __cinit__(self, const unsigned char[:, :, ::1] flags not None):
        cdef int kind, a, b, n = <int>flags.shape[1]
        cdef int w = (n + 63) >> 6 if n else 1
        if flags.shape[0] != 4 or flags.shape[2] != n:
            raise ValueError("expected four square matrices")
        self.n = n
        self.rules.barred = <word*>allocate(4 * n * w, sizeof(word))
        self.rules.required = self.rules.barred + n * w
        self.rules.apart = self.rules.required + n * w
        self.rules.later = self.rules.apart + n * w
        for kind in range(4):
            for a in range(n):
                for b in range(n):
                    if flags[kind, a, b]:
                        add(self.rules.barred + (kind * n + b) * w, a)

    def __dealloc__(self):
        free(self.rules.barred)


cdef inline word* unchecked(Refiner refiner) noexcept nogil:
    """The vertices at which the assignment that a search began with may break a condition."""
    return refiner.heads + 4 * refiner.mag.n * refiner.mag.w


cdef void find_suspects(Refiner refiner, word* out) noexcept nogil:
    """Each broken condition has a mark at one of these."""
    cdef int i
    copy(out, unchecked(refiner), refiner.mag.w)
    for i in range(refiner.depth):
        add(out, refiner.trail[i].vertex)
        add(out, refiner.trail[i].other)


cdef void add_ancestors(Refiner refiner, word* vertices) noexcept nogil:
    """In the present assignment."""
    cdef word todo[MAX_WORDS]
    cdef int u, w = refiner.mag.w, v = first(vertices, w)
    copy(todo, vertices, w)
    while v >= 0:
        drop(todo, v)
        u = first(refiner.shared.adj + v * w, w)
        while u >= 0:
            if not has(vertices, u) and not has(refiner.heads + u * w, v):
                add(vertices, u)
                add(todo, u)
            u = after(refiner.shared.adj + v * w, w, u)
        v = first(todo, w)


@cython.final
cdef class Refiner:
    """Scratch space for graphs on n vertices. Set `mag`, call load, then ask admit about any rules."""

    def __cinit__(self, Graph like not None):
        cdef int n = like.g.n, w = like.g.w
        self.mag = &like.g
        marks_init(&self.shared, &like.g)
        graph_init(&self.filled, n)
        self.heads = <word*>allocate((4 * n + 1) * w, sizeof(word))
        self.fixed = self.heads + n * w
        self.trail = <choice_t*>allocate(n * n, sizeof(choice_t))
        self.path = <int*>allocate(2 * n, sizeof(int))

    def __dealloc__(self):
        free(self.shared.adj)
        free(self.filled.pa)
        free(self.heads)
        free(self.trail)
        free(self.path)

    cdef int load(self) except -1 nogil:
        self.shared.mag = self.mag
        return orient(&self.shared)

    cdef int admit(self, const rules_t* rules) except -2 nogil:
        """Look for a member that obeys the rules, and leave it in `heads`: 1, 0 or UNDECIDED."""
        cdef int i, a, b, n = self.mag.n, w = self.mag.w
        for i in range(n * w):
            if self.shared.adj[i] & rules.apart[i] or rules.required[i] & ~self.shared.adj[i]:
                return 0
        for i in range(n * w):
            self.heads[i] = self.mag.pa[i] | self.mag.sib[i]
            self.fixed[i] = self.shared.into[i] | self.shared.out[i]
        for b in range(n):
            a = first(self.shared.adj + b * w, w)
            while a >= 0:
                if has(rules.barred + b * w, a):
                    if has(self.shared.out + a * w, b):
                        return 0
                    add(self.heads + a * w, b)
                    add(self.fixed + a * w, b)
                elif has(rules.required + b * w, a):
                    if has(self.shared.into + a * w, b):
                        return 0
                    drop(self.heads + a * w, b)
                    add(self.fixed + a * w, b)
                a = after(self.shared.adj + b * w, w, a)
        self.depth = 0
        fill(unchecked(self), n, w)
        return self.solve(rules)

    cdef int narrow(self, const rules_t* rules) except -1 nogil:
        """After `admit` has found a member, leave in `fixed` just the marks that all obeying members share.

        A mark that the search can neither prove nor refute within its steps stays free.
        """
        cdef int i, a, b, found, n = self.mag.n, w = self.mag.w
        cdef word* given = self.fixed + n * w
        cdef word* varies = given + n * w
        for i in range(self.depth):
            drop(self.fixed + self.trail[i].vertex * w, self.trail[i].other)
        self.depth = 0
        clear(unchecked(self), w)
        memcpy(given, self.heads, n * w * sizeof(word))
        memset(varies, 0, n * w * sizeof(word))
        for b in range(n):
            a = first(self.shared.adj + b * w, w)
            while a >= 0:
                if not has(self.fixed + b * w, a) and not has(varies + b * w, a):
                    self.choose(b, a, False)
                    found = self.solve(rules)
                    if found == 1:
                        for i in range(n * w):
                            varies[i] |= self.heads[i] ^ given[i]
                    while self.depth:
                        self.undo()
                    if found == 0:
                        add(self.fixed + b * w, a)
                    if w > 1:
                        poll()
                a = after(self.shared.adj + b * w, w, a)
        return 0

    cdef int mark(self, int a, int b) noexcept nogil:
        """The mark at b after `narrow`."""
        cdef int w = self.mag.w
        if not has(self.fixed + b * w, a):
            return CIRCLE * has(self.shared.adj + b * w, a)
        return ARROW if has(self.heads + b * w, a) else TAIL

    cdef void choose(self, int vertex, int other, bint open) noexcept nogil:
        cdef int at = vertex * self.mag.w + (other >> 6)
        self.heads[at] ^= (<word>1) << (other & 63)
        self.fixed[at] |= (<word>1) << (other & 63)
        self.trail[self.depth] = choice_t(vertex, other, True, open)
        self.depth += 1

    cdef void undo(self) noexcept nogil:
        self.depth -= 1
        cdef choice_t* last = self.trail + self.depth
        if last.flipped:
            self.heads[last.vertex * self.mag.w + (last.other >> 6)] ^= (<word>1) << (last.other & 63)
        drop(self.fixed + last.vertex * self.mag.w, last.other)

    cdef int solve(self, const rules_t* rules) except -2 nogil:
        cdef choice_t* last
        cdef int step, w = self.mag.w
        for step in range(STEPS + 2 * count(self.shared.adj, self.mag.n * w)):
            self.find_broken(rules)
            if self.broken.free == UNBROKEN:
                return 1
            if self.broken.free:
                self.choose(self.broken.vertex, self.broken.other, self.broken.free > 1)
                continue
            while self.depth and not self.trail[self.depth - 1].open:
                self.undo()
            if not self.depth:
                return 0
            last = self.trail + self.depth - 1
            self.heads[last.vertex * w + (last.other >> 6)] ^= (<word>1) << (last.other & 63)
            last.flipped = last.open = False
            if w > 1 and step % STEPS_A_POLL == 0:
                poll()
        return UNDECIDED

    cdef void blame(self, clause_t* clause, int vertex, int other) noexcept nogil:
        if not has(self.fixed + vertex * self.mag.w, other):
            clause[0] = clause_t(clause.free + 1, vertex, other)

    cdef void report(self, clause_t clause) noexcept nogil:
        if clause.free < self.broken.free:
            self.broken = clause

    cdef void pair_clause(self, int v, int u, int x, int y) noexcept nogil:
        """The mark at v towards u, or the one at x towards y, has to change."""
        cdef clause_t clause = clause_t(0, 0, 0)
        self.blame(&clause, x, y)
        self.blame(&clause, v, u)
        self.report(clause)

    cdef void ancestor_clause(self, const rules_t* rules, int source) noexcept nogil:
        """Look for a directed path from source to a vertex that it must not cause."""
        cdef word seen[MAX_WORDS]
        cdef word fresh[MAX_WORDS]
        cdef int* queue = self.path + self.mag.n
        cdef int i, u, v, size = 1, at = 0, w = self.mag.w
        cdef clause_t clause = clause_t(0, 0, 0)
        clear(seen, w)
        add(seen, source)
        queue[0] = source
        while at < size:
            u = queue[at]
            at += 1
            for i in range(w):
                fresh[i] = self.shared.adj[u * w + i] & ~self.heads[u * w + i] & ~seen[i]
                seen[i] |= fresh[i]
            v = first(fresh, w)
            while v >= 0:
                self.path[v] = u
                if has(rules.later + v * w, source) or has(self.heads + source * w, v):
                    if not has(rules.later + v * w, source):
                        self.blame(&clause, source, v)
                    while v != source:
                        self.blame(&clause, self.path[v], v)
                        v = self.path[v]
                    self.report(clause)
                    return
                queue[size] = v
                size += 1
                v = after(fresh, w, v)

    cdef void inducing_clause(self, int a, int b) noexcept nogil:
        """Blame an inducing path from a to b, and the directed paths from its colliders to its ends."""
        cdef const graph_t* g = &self.filled
        cdef word above[MAX_WORDS]
        cdef word unseen[MAX_WORDS]
        cdef int* queue = self.path + g.n
        cdef int i, u, v, size = 1, at = 0, w = g.w
        cdef clause_t clause = clause_t(0, 0, 0)
        for i in range(w):
            above[i] = g.an[a * w + i] | g.an[b * w + i]
        add(above, b)
        copy(unseen, above, w)
        add(above, a)
        queue[0] = a
        while has(unseen, b):
            u = queue[at]
            at += 1
            v = first(g.sib + u * w, w)
            while v >= 0:
                if has(unseen, v):
                    drop(unseen, v)
                    self.path[v], queue[size] = u, v
                    size += 1
                v = after(g.sib + u * w, w, v)
        v = b
        while v != a:
            self.blame(&clause, v, self.path[v])
            self.blame(&clause, self.path[v], v)
            u = v
            while u != a and u != b:
                i = first(g.ch + u * w, w)
                while not has(above, i):
                    i = after(g.ch + u * w, w, i)
                self.blame(&clause, u, i)
                u = i
            v = self.path[v]
        self.report(clause)

    cdef void find_inducing(self) noexcept nogil:
        cdef graph_t* g = &self.filled
        cdef word everything[MAX_WORDS]
        cdef word below[MAX_WORDS]
        cdef word near[MAX_WORDS]
        cdef int a, b, w = g.w
        memset(g.pa, 0, 4 * g.n * w * sizeof(word))
        for b in range(g.n):
            a = first(self.heads + b * w, w)
            while a >= 0:
                set_edge(g, a, b, ARROW if has(self.heads + a * w, b) else TAIL, ARROW)
                a = after(self.heads + b * w, w, a)
        close_ancestors(g, self.path)
        fill(everything, g.n, w)
        find_suspects(self, below)
        spread(below, g.ch, everything, w)  # each vertex on an inducing path is at or above one of its ends
        for a in range(g.n):
            if not has(below, a):
                continue
            district(g, a, everything, near)
            subtract(near, self.shared.adj + a * w, w)
            b = first(near, w)
            while b >= 0:
                if (b > a or not has(below, b)) and inducing(g, a, b):
                    self.inducing_clause(a, b)
                    return
                b = after(near, w, b)

    cdef void find_broken(self, const rules_t* rules) noexcept nogil:
        """Set `broken` to a broken condition with few free marks, trying the cheapest kinds first."""
        cdef word far[MAX_WORDS]
        cdef word suspects[MAX_WORDS]
        cdef int a, b, c, n = self.mag.n, w = self.mag.w
        self.broken.free = UNBROKEN
        find_suspects(self, suspects)
        for b in range(n):
            a = first(self.shared.adj + b * w, w) if has(suspects, b) else -1
            while a >= 0:
                if not has(self.heads + b * w, a):
                    if not has(self.heads + a * w, b):
                        self.pair_clause(b, a, a, b)
                elif not has(self.shared.into + b * w, a):
                    copy(far, self.heads + b * w, w)
                    subtract(far, self.shared.adj + a * w, w)
                    drop(far, a)
                    c = first(far, w)
                    while c >= 0:
                        self.pair_clause(b, a, b, c)
                        c = after(far, w, c)
                if self.broken.free <= 1:
                    return
                a = after(self.shared.adj + b * w, w, a)
        add_ancestors(self, suspects)
        for b in range(n):
            if has(suspects, b):
                self.ancestor_clause(rules, b)
            if self.broken.free <= 1:
                return
        if self.broken.free == UNBROKEN:
            self.find_inducing()


cdef Refiner prepare(Graph mag, Rules rules, unsigned char[:, ::1] marks):
    if not rules.n == mag.g.n == marks.shape[0] == marks.shape[1]:
        raise ValueError("the graph, the rules and the matrix differ in size")
    return Refiner(mag)


def fill_in(Graph guess not None, Rules rules not None, unsigned char[:, ::1] marks not None):
    """Replace a PAG's circles so that the rules hold, starting from the marks of `guess`.

    Returns True, False if it cannot be done, or None if the steps ran out.
    """
    cdef Refiner refiner = prepare(guess, rules, marks)
    cdef int a, b, found, n = guess.g.n, w = guess.g.w
    for a in range(n):
        for b in range(n):
            if marks[a, b]:
                add(refiner.shared.adj + b * w, a)
            if marks[a, b] == ARROW:
                add(refiner.shared.into + b * w, a)
            elif marks[a, b] == TAIL:
                add(refiner.shared.out + b * w, a)
    found = refiner.admit(&rules.rules)
    if found != 1:
        return None if found == UNDECIDED else False
    for a in range(n):
        for b in range(n):
            if marks[a, b]:
                marks[a, b] = ARROW if has(refiner.heads + b * w, a) else TAIL
    return True


def write_forced_marks(Graph mag not None, Rules rules not None, unsigned char[:, ::1] marks not None):
    """Put into a zeroed matrix the marks shared by the equivalent MAGs that obey the rules, as `mag` does."""
    cdef Refiner refiner = prepare(mag, rules, marks)
    cdef int a, b, w = mag.g.w
    refiner.load()
    if refiner.admit(&rules.rules) != 1 or refiner.depth:
        raise ValueError("the MAG breaks the rules")
    refiner.narrow(&rules.rules)
    for b in range(mag.g.n):
        a = first(refiner.shared.adj + b * w, w)
        while a >= 0:
            marks[a, b] = refiner.mark(a, b)
            a = after(refiner.shared.adj + b * w, w, a)
