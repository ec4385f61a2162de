"""A MAG under change. _state.pxd has the design."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

from mimset._core cimport (
    ARROW, MAX_WORDS, NO_EDGE, TAIL, add, adjacent, after, allocate, clear, copy, count, district, drop, fill, first,
    gather, graph_copy, graph_init, has, inducing, intersect, lowest, meets, mix, put, same, spread,
    subtract, unite, walk_init, within,
)


cdef Graph graph_object(const graph_t* g):
    cdef Graph graph = Graph(g.n)
    graph_copy(&graph.g, g)
    graph.finish()
    return graph


cdef inline void copy_relation(word* rows, const word* source, const word* vertices, int w) noexcept nogil:
    cdef int i, at
    cdef word rest
    for i in range(w):
        rest = vertices[i]
        while rest:
            at = ((i << 6) + lowest(rest)) * w
            copy(rows + at, source + at, w)
            rest &= rest - 1


cdef inline void copy_edges(graph_t* g, const graph_t* source, const word* vertices, int w) noexcept nogil:
    cdef int v = first(vertices, w)
    while v >= 0:
        copy(g.pa + v * w, source.pa + v * w, w)
        copy(g.ch + v * w, source.ch + v * w, w)
        copy(g.sib + v * w, source.sib + v * w, w)
        v = after(vertices, w, v)


cdef inline void end_move(State state, graph_t* g, const graph_t* source, int w) noexcept nogil:
    """Make the state's two graphs alike again."""
    copy_edges(g, source, state.ends, w)
    copy_relation(g.an, source.an, state.changed, w)
    clear(state.ends, w)
    clear(state.changed, w)
    state.new_siblings = 0


cdef void copy_rows(graph_t* g, const graph_t* source, const word* vertices) noexcept nogil:
    """Copy a graph that differs only at these vertices."""
    copy_edges(g, source, vertices, g.w)
    copy_relation(g.an, source.an, vertices, g.w)


cdef inline void part(graph_t* g, int a, int b, int w) noexcept nogil:
    cdef int i
    for i in range(3):  # parents, children and siblings
        drop(g.pa + (i * g.n + a) * w, b)
        drop(g.pa + (i * g.n + b) * w, a)


cdef inline void lose_ancestors(State state, word* todo, int w) noexcept nogil:
    """Update the ancestors below vertices that lost parents. The old ones still give a valid order to work in."""
    cdef graph_t* g = &state.trial
    cdef word fresh[MAX_WORDS]
    cdef int v = first(todo, w)
    while v >= 0:
        if meets(g.an + v * w, todo, w):
            v = after(todo, w, v)
            continue
        drop(todo, v)
        copy(fresh, g.pa + v * w, w)
        gather(fresh, g.an, g.pa + v * w, w)
        if not same(fresh, g.an + v * w, w):
            add(state.changed, v)
            copy(g.an + v * w, fresh, w)
            unite(todo, g.ch + v * w, w)
        state.terms.work += 35 + 8 * w
        v = first(todo, w)


cdef inline bint gain_ancestors(State state, int a, int b, int w) noexcept nogil:
    """Update the ancestors for a new edge a -> b. False, perhaps half done, if the graph or the tiers forbid it."""
    cdef graph_t* g = &state.trial
    cdef word gained[MAX_WORDS]
    cdef word todo[MAX_WORDS]
    cdef int v = b
    if has(g.an + a * w, b):
        return False
    if has(g.an + b * w, a):
        return True
    copy(gained, g.an + a * w, w)
    add(gained, a)
    clear(todo, w)
    while v >= 0:
        drop(todo, v)
        if not within(gained, g.an + v * w, w):
            if meets(gained, g.sib + v * w, w) or meets(gained, state.rules.later + v * w, w):
                return False
            add(state.changed, v)
            unite(g.an + v * w, gained, w)
            unite(todo, g.ch + v * w, w)
        state.terms.work += 20 + 6 * w
        v = first(todo, w)
    return True


cdef inline bint rewire(State state, const edit_t* edits, int size, int w) noexcept nogil:
    """Take the old edges out, then put the new ones in. False if that breaks the knowledge or is not ancestral."""
    cdef graph_t* g = &state.trial
    cdef word orphans[MAX_WORDS]
    cdef const edit_t* edit
    cdef int i
    clear(orphans, w)
    for i in range(size):
        edit = edits + i
        if state.has_rules and not state.allows(edit):
            return False
        add(state.ends, edit.a)
        add(state.ends, edit.b)
        if has(g.pa + edit.a * w, edit.b):
            add(orphans, edit.a)
        elif has(g.pa + edit.b * w, edit.a):
            add(orphans, edit.b)
        state.new_siblings += (edit.at_a == edit.at_b == ARROW) - has(g.sib + edit.a * w, edit.b)
        part(g, edit.a, edit.b, w)
    state.terms.work += size * (70 + 4 * w)
    lose_ancestors(state, orphans, w)
    for i in range(size):
        edit = edits + i
        if edit.at_a == NO_EDGE:
            continue
        if edit.at_a == TAIL:
            if not gain_ancestors(state, edit.a, edit.b, w):
                return False
        elif edit.at_b == TAIL:
            if not gain_ancestors(state, edit.b, edit.a, w):
                return False
        elif has(g.an + edit.a * w, edit.b) or has(g.an + edit.b * w, edit.a):
            return False
        add((g.ch if edit.at_a == TAIL else g.pa if edit.at_b == TAIL else g.sib) + edit.a * w, edit.b)
        add((g.ch if edit.at_b == TAIL else g.pa if edit.at_a == TAIL else g.sib) + edit.b * w, edit.a)
    return True


@cython.final
cdef class State:
    def __cinit__(self, Terms terms not None, Rules knowledge not None, int reach=0):
        cdef int v, n = terms.n, w = terms.w
        if knowledge.n != n:
            raise ValueError("the rules do not fit the variables")
        self.terms, self.knowledge, self.rules, self.reach = terms, knowledge, &knowledge.rules, reach
        self.has_rules = count(self.rules.barred, 4 * n * w) > 0
        graph_init(&self.g, n)
        graph_init(&self.trial, n)
        walk_init(&self.walk, &self.g)
        walk_init(&self.trial_walk, &self.trial)
        self.everything = <word*>allocate(5 * w + n, sizeof(word))
        self.ends = self.everything + w
        self.changed = self.ends + w
        self.dirty = self.changed + w
        self.paired = self.dirty + w
        self.signature = self.paired + w
        self.stride = min(n, <int>MOST_LISTED)
        self.listed = <unsigned short*>allocate(n * self.stride, sizeof(unsigned short))
        self.degree = <int*>allocate(n, sizeof(int))
        fill(self.everything, n, w)
        for v in range(n):
            self.index(v)

    def __dealloc__(self):
        free(self.g.pa)
        free(self.trial.pa)
        free(self.walk.head)
        free(self.trial_walk.head)
        free(self.everything)
        free(self.listed)
        free(self.degree)

    def reset(self, Graph mag not None):
        """Take an ancestral graph. The score is -inf if it is not maximal, or is past the limits."""
        cdef int v
        self.terms.family.check(mag)
        self.restore(&mag.g, self.everything)
        self.score = 0
        if not self.reach:
            self.total(&self.walk, self.everything, &self.score)
        for v in range(self.g.n):
            if self.ends_inducing_path(v):
                self.score = -INFINITY

    def force(self, Py_ssize_t a, Py_ssize_t b, int at_a, int at_b):
        """Set one edge whatever the score. Returns whether the graph and the knowledge allow it."""
        cdef edit_t edit = edit_t(<int>a, <int>b, at_a, at_b)
        cdef double gain = -INFINITY
        cdef bint marked = (at_a == ARROW and at_b in (ARROW, TAIL)) or (at_a == TAIL and at_b == ARROW)
        if a == b or not (0 <= a < self.g.n and 0 <= b < self.g.n and marked):
            raise ValueError("not an edge of a MAG")
        if self.apply(&edit, 1) and self.is_maximal():
            self.gain(&gain)
        if gain > -INFINITY:
            self.commit(gain)
        else:
            self.roll_back()
        return gain > -INFINITY

    def graph(self):
        return graph_object(&self.g)

    cdef void index(self, int v) noexcept nogil:
        """Bring the vertex's list, signature and place in `paired` up to date."""
        cdef const graph_t* g = &self.g
        cdef int i, size = 0, w = g.w
        cdef word rest, parents, children, siblings = 0, code = v + 1
        for i in range(w):
            parents, children = g.pa[v * w + i], g.ch[v * w + i]
            rest = parents | children | g.sib[v * w + i]
            if rest:
                siblings |= g.sib[v * w + i]
                code = mix(mix(mix(mix(code + i) + rest) + parents) + children)
            while rest and size < self.stride:
                self.listed[v * self.stride + size] = <unsigned short>((i << 6) + lowest(rest))
                size += 1
                rest &= rest - 1
        self.degree[v], self.signature[v] = size, mix(code)
        put(self.paired, v, siblings != 0)
        self.terms.work += 25 + 4 * w

    cdef void restore(self, const graph_t* source, const word* vertices) noexcept nogil:
        """Go over to a MAG that differs only at these vertices. The caller sees to the score."""
        cdef int v = first(vertices, self.g.w)
        copy_rows(&self.g, source, vertices)
        copy_rows(&self.trial, source, vertices)
        while v >= 0:
            self.index(v)
            v = after(vertices, self.g.w, v)

    cdef bint allows(self, const edit_t* edit) noexcept nogil:
        cdef int a = edit.a, b = edit.b, w = self.g.w
        if edit.at_a == TAIL:
            return not has(self.rules.barred + b * w, a) and not has(self.rules.required + a * w, b)
        if edit.at_b == TAIL:
            return not has(self.rules.barred + a * w, b) and not has(self.rules.required + b * w, a)
        if has(self.rules.required + a * w, b) or has(self.rules.required + b * w, a):
            return False
        return edit.at_a == NO_EDGE or not has(self.rules.apart + a * w, b)

    cdef bint apply(self, const edit_t* edits, int size) noexcept nogil:
        # Told that a set is one word, the compiler drops the loops over words.
        return rewire(self, edits, size, 1) if self.g.w == 1 else rewire(self, edits, size, self.g.w)

    cdef bint ends_inducing_path(self, int b) noexcept nogil:
        """Each end of such a path has a sibling that is an ancestor of the other end."""
        cdef const graph_t* g = &self.trial
        cdef word above[MAX_WORDS]
        cdef word others[MAX_WORDS]
        cdef int i, w = g.w
        if not has(self.paired, b) and not has(self.ends, b):
            return False
        for i in range(w):
            above[i], others[i] = g.an[b * w + i] & (self.paired[i] | self.ends[i]), 0
        gather(others, g.sib, above, w)
        self.terms.work += 30 + 10 * w
        cdef int a = first(others, w)
        while a >= 0:
            if meets(g.sib + b * w, g.an + a * w, w) and not adjacent(g, a, b) and inducing(g, a, b):
                return True
            a = after(others, w, a)
        return False

    cdef bint is_maximal(self) noexcept nogil:
        """A new inducing path ends where an edge has gone or ancestors have come, or at or below a new sibling."""
        cdef const graph_t* g = &self.trial
        cdef word todo[MAX_WORDS]
        cdef int w = g.w, v = first(self.ends, w)
        clear(todo, w)
        while v >= 0:
            if not within(g.sib + v * w, self.g.sib + v * w, w):
                add(todo, v)
            v = after(self.ends, w, v)
        spread(todo, g.ch, self.everything, w)
        unite(todo, self.ends, w)
        unite(todo, self.changed, w)
        v = first(todo, w)
        while v >= 0:
            if self.ends_inducing_path(v):
                return False
            v = after(todo, w, v)
        return True

    cdef void affected(self, word* out) noexcept nogil:
        """The vertices to score anew: whole districts, or the districts of an ancestral margin around the move.

        What a move gains in the rest of a large district shrinks with each bi-directed edge that lies between.
        The nearest siblings always count, as the move may make colliders with them.
        """
        cdef const graph_t* g = &self.trial
        cdef word wider[MAX_WORDS]
        cdef word inside[MAX_WORDS]
        cdef int i, w = g.w, v = first(self.ends, w)
        cdef word differs
        cdef bint widened = False
        clear(out, w)
        while v >= 0:
            if not (same(g.pa + v * w, self.g.pa + v * w, w) and same(g.sib + v * w, self.g.sib + v * w, w)):
                add(out, v)
            v = after(self.ends, w, v)
        self.terms.work += 100 + 40 * w
        while self.reach:
            copy(wider, out, w)
            gather(wider, g.sib, out, w)
            if same(wider, out, w):
                return
            if widened and count(wider, w) > self.reach:
                copy(inside, out, w)
                unite(inside, self.ends, w)
                copy(wider, inside, w)
                gather(inside, g.an, wider, w)
                spread(out, g.sib, inside, w)
                return
            copy(out, wider, w)
            widened = True
        # The closed form also depends on which members of a district are ancestors of which.
        spread(out, g.sib, self.everything, w)
        copy(wider, self.changed, w)
        intersect(wider, self.paired, w)
        v = first(wider, w)
        while v >= 0:
            if not has(out, v):
                district(g, v, self.everything, inside)
                differs = 0
                for i in range(w):
                    differs |= (self.g.an[v * w + i] ^ g.an[v * w + i]) & inside[i]
                if differs:
                    unite(out, inside, w)
            v = after(wider, w, v)

    cdef int total(self, walk_t* walk, const word* vertices, double* out) except -1 nogil:
        """The score of the districts that these vertices form among themselves."""
        cdef word left[MAX_WORDS]
        cdef word members[MAX_WORDS]
        cdef int w = self.g.w, v = first(vertices, w)
        cdef double value
        copy(left, vertices, w)
        out[0] = 0
        while v >= 0 and out[0] > -INFINITY:
            district(walk.g, v, left, members)
            subtract(left, members, w)
            self.terms.district(walk, members, &value)
            out[0] += value
            v = first(left, w)
        return 0

    cdef int gain(self, double* out) except -1 nogil:
        """-inf if the graph before or after the move is past the limits."""
        cdef word vertices[MAX_WORDS]
        cdef double before
        self.affected(vertices)
        self.total(&self.trial_walk, vertices, out)
        if out[0] > -INFINITY:
            self.total(&self.walk, vertices, &before)
            out[0] = out[0] - before if before > -INFINITY else -INFINITY
        return 0

    cdef void commit(self, double gain) noexcept nogil:
        cdef word ends[MAX_WORDS]
        cdef int w = self.g.w, v = first(self.ends, w)
        copy(ends, self.ends, w)
        unite(self.dirty, ends, w)
        unite(self.dirty, self.changed, w)
        end_move(self, &self.g, &self.trial, w)
        while v >= 0:
            self.index(v)
            v = after(ends, w, v)
        self.score += gain

    cdef void roll_back(self) noexcept nogil:
        if self.g.w == 1:
            end_move(self, &self.trial, &self.g, 1)
        else:
            end_move(self, &self.trial, &self.g, self.g.w)
