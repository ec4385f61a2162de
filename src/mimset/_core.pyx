"""Graph algorithms on bitsets. _core.pxd describes the representation."""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.dict cimport PyDict_GetItemWithError
from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsSsize_t
from cpython.object cimport PyObject
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef enum:
    FEW_HEADS = 256  # so many are listed on the first walk, which spares most vertices a second
    WORDS_A_HEAD = 16  # a head takes one more unit of room for this many words that finding it reads
    HEADS_A_POLL = 4096  # a poll then costs next to nothing, and Ctrl-C still acts at once
    MOST_BARREN = 30  # k barren vertices come after 2^k - 1 other ancestral sets, so a count never gets this deep


cdef void* allocate(size_t items, size_t size) except NULL nogil:
    """Zeroed memory, or MemoryError."""
    cdef void* memory = calloc(items if items else 1, size)
    if memory == NULL:
        with gil:
            raise MemoryError(f"could not allocate {items} items of {size} bytes")
    return memory


cdef int poll() except -1 nogil:
    """Let Ctrl-C in."""
    with gil:
        return PyErr_CheckSignals()


cdef void fill(word* s, int n, int w) noexcept nogil:
    """Make s the set of all n vertices."""
    cdef int i
    for i in range(w):
        s[i] = ~(<word>0) if n >= 64 * (i + 1) else ((<word>1) << (n & 63)) - 1


cdef object to_mask(const word* s, int w):
    cdef unsigned char raw[8 * MAX_WORDS]
    cdef int i
    if w == 1:
        return s[0]
    for i in range(8 * w):
        raw[i] = <unsigned char>(s[i >> 3] >> (8 * (i & 7)))
    return int.from_bytes(PyBytes_FromStringAndSize(<char*>raw, 8 * w), "little")


cdef int from_mask(object mask, word* s, int n) except -1:
    cdef int i, w = (n + 63) >> 6
    cdef const unsigned char* raw
    if mask >> n:
        raise ValueError(f"the mask has members outside 0 to {n - 1}")
    if w <= 1:
        s[0] = mask
        return 0
    data = int.to_bytes(mask, 8 * w, "little")
    raw = <const unsigned char*>PyBytes_AsString(data)
    clear(s, w)
    for i in range(8 * w):
        s[i >> 3] |= (<word>raw[i]) << (8 * (i & 7))
    return 0


cdef int graph_init(graph_t* g, int n) except -1 nogil:
    """An empty graph. The caller frees g.pa."""
    g.n = n
    g.w = (n + 63) >> 6 if n else 1
    g.pa = <word*>allocate(4 * n * g.w, sizeof(word))
    g.ch = g.pa + n * g.w
    g.sib = g.ch + n * g.w
    g.an = g.sib + n * g.w
    return 0


cdef void graph_copy(graph_t* g, const graph_t* source) noexcept nogil:
    memcpy(g.pa, source.pa, 4 * g.n * g.w * sizeof(word))


cdef int close_ancestors(graph_t* g, int* order) noexcept nogil:
    """Set g.an and a consistent order from g.pa and g.ch. Returns how many vertices no cycle blocks."""
    cdef word done[MAX_WORDS]
    cdef word ready[MAX_WORDS]
    cdef int v, c, w = g.w, placed = 0
    clear(done, w)
    clear(ready, w)
    for v in range(g.n):
        if first(g.pa + v * w, w) < 0:
            add(ready, v)
    v = first(ready, w)
    while v >= 0:
        drop(ready, v)
        add(done, v)
        order[placed] = v
        placed += 1
        copy(g.an + v * w, g.pa + v * w, w)
        gather(g.an + v * w, g.an, g.pa + v * w, w)
        c = first(g.ch + v * w, w)
        while c >= 0:
            if within(g.pa + c * w, done, w):
                add(ready, c)
            c = after(g.ch + v * w, w, c)
        v = first(ready, w)
    return placed


cdef bint inducing(const graph_t* g, int a, int b) noexcept nogil:
    """Whether bi-directed edges join a to b through their ancestors."""
    cdef word unseen[MAX_WORDS]
    cdef word todo[MAX_WORDS]
    cdef word fresh
    cdef int i, v = a, w = g.w
    for i in range(w):
        unseen[i] = g.an[a * w + i] | g.an[b * w + i]
        todo[i] = 0
    if not meets(g.sib + b * w, unseen, w):
        return has(g.sib + b * w, a)
    while v >= 0:
        if has(g.sib + v * w, b):
            return True
        drop(todo, v)
        for i in range(w):
            fresh = g.sib[v * w + i] & unseen[i]
            unseen[i] &= ~fresh
            todo[i] |= fresh
        v = first(todo, w)
    return False


cdef int walk_init(walk_t* walk, const graph_t* g) except -1 nogil:
    """The caller frees walk.head."""
    walk.g = g
    walk.head = <word*>allocate((3 * g.n + 5) * g.w, sizeof(word))
    walk.tail = walk.head + g.w
    walk.stack = walk.tail + g.w
    return 0


cdef void walk_start(walk_t* walk, int vertex, const word* allowed) noexcept nogil:
    """Begin on the heads that contain `vertex`, which must be barren in the ancestral set `allowed`."""
    cdef int w = walk.g.w
    walk.vertex = vertex
    walk.depth = -1
    district(walk.g, vertex, allowed, walk.stack)
    clear(walk.stack + w, w)
    add(walk.stack + w, vertex)


cdef bint walk_next(walk_t* walk) noexcept nogil:
    """Step to the next head, if there is one. The first has the largest body."""
    # Told that a set is one word, the compiler drops the loops over words.
    return walk_step(walk, 1) if walk.g.w == 1 else walk_step(walk, walk.g.w)


cdef inline bint walk_step(walk_t* walk, int w) noexcept nogil:
    cdef const graph_t* g = walk.g
    cdef int i, v
    cdef word* frame = walk.stack
    cdef word* top
    cdef word above[MAX_WORDS]
    if walk.depth < 0:
        walk.depth = 0
    else:
        while True:
            if walk.depth == 0:
                return False
            frame = walk.stack + 3 * w * walk.depth
            top = frame - 3 * w
            v = first(top + 2 * w, w)
            if v < 0:
                walk.depth -= 1
                continue
            drop(top + 2 * w, v)
            drop(top, v)
            clear(frame, w)
            add(frame, walk.vertex)
            spread(frame, g.sib, top, w)
            add(top, v)
            copy(frame + w, top + w, w)
            add(top + w, v)  # later branches keep v, so that no set is reached twice
            if within(frame + w, frame, w):
                break
    walk.depth += 1
    walk.body = frame
    clear(above, w)
    gather(above, g.an, frame, w)
    copy(walk.tail, frame, w)
    gather(walk.tail, g.pa, frame, w)
    for i in range(w):
        walk.head[i] = frame[i] & ~above[i]
        walk.tail[i] &= ~walk.head[i]
        frame[2 * w + i] = walk.head[i] & ~frame[w + i]
    return True


cdef bint separated(const graph_t* g, const word* a, const word* b, const word* given) noexcept nogil:
    # Among the ancestors of the three sets every collider may pass, so only arrivals at `given` need an arrowhead.
    cdef word unseen[MAX_WORDS]
    cdef word todo[MAX_WORDS]
    cdef word fresh, onward
    cdef int i, v, w = g.w
    for i in range(w):
        todo[i] = a[i] | b[i] | given[i]
        unseen[i] = todo[i]
    gather(unseen, g.an, todo, w)
    subtract(unseen, a, w)
    copy(todo, a, w)
    v = first(todo, w)
    while v >= 0:
        drop(todo, v)
        onward = 0 if has(given, v) else ~(<word>0)
        for i in range(w):
            fresh = (g.sib[v * w + i] | (g.ch[v * w + i] & onward) | (g.pa[v * w + i] & ~given[i])) & unseen[i]
            if fresh & b[i]:
                return False
            unseen[i] &= ~fresh
            todo[i] |= fresh
        v = first(todo, w)
    return True


cdef void count_above(
    const graph_t* g, const word* related, word* frame, long long most, long long* totals,
) noexcept nogil:
    """A frame is an ancestral set, and the vertices that may join its barren ones. Smaller choices come first."""
    cdef word earlier[MAX_WORDS]
    cdef int i, w = g.w, v = first(frame + w, w)
    totals[0] += 1
    totals[1] += count(frame, w)
    clear(earlier, w)
    while v >= 0 and totals[0] <= most:
        for i in range(w):
            frame[2 * w + i] = frame[i] | g.an[v * w + i]
            frame[3 * w + i] = earlier[i] & ~related[v * w + i]
        add(frame + 2 * w, v)
        count_above(g, related, frame + 2 * w, most, totals)
        add(earlier, v)
        v = after(frame + w, w, v)


cdef bint add_label(dict index, object label, word* s, int n) except -1:
    # In the limited API, index.get would be a Python call.
    cdef PyObject* found = PyDict_GetItemWithError(index, label)
    cdef Py_ssize_t v = -1 if found == NULL else PyLong_AsSsize_t(<object>found)
    if 0 <= v < n:
        add(s, <int>v)
    return 0 <= v < n


cdef bint look_up(dict index, object vertices, word* s, int n) except -1:
    """Read one label, or a plain collection of labels, into s. False leaves anything else to Python."""
    clear(s, (n + 63) >> 6 if n else 1)
    kind = type(vertices)
    if kind is not list and kind is not set:
        if add_label(index, vertices, s, n):
            return True
        if kind is not tuple and kind is not frozenset:
            return False
    for label in vertices:
        if not add_label(index, label, s, n):
            return False
    return True


@cython.final
cdef class Graph:
    """A mixed graph on the vertices 0 to n - 1. It never changes once built."""

    def __cinit__(self, int n, directed=(), bidirected=()):
        cdef int a, b
        if not 0 <= n <= 64 * MAX_WORDS:
            raise ValueError(f"a graph cannot have {n} vertices")
        graph_init(&self.g, n)
        self.topological = <int*>allocate(n, sizeof(int))
        for a, b in directed:
            add(self.g.pa + self.vertex(b) * self.g.w, self.vertex(a))
            add(self.g.ch + a * self.g.w, b)
        for a, b in bidirected:
            add(self.g.sib + self.vertex(b) * self.g.w, self.vertex(a))
            add(self.g.sib + a * self.g.w, b)
        self.finish()

    def __dealloc__(self):
        free(self.g.pa)
        free(self.topological)

    cdef int finish(self) except -1:
        """Work out the ancestors and the order, once the edges are in."""
        self.placed = close_ancestors(&self.g, self.topological)
        return 0

    cdef int vertex(self, Py_ssize_t v) except -1:
        """A vertex that came from Python, checked."""
        if not 0 <= v < self.g.n:
            raise IndexError(f"no vertex {v}")
        return <int>v

    cdef word* relation(self, str name) except NULL:
        if name == "pa":
            return self.g.pa
        if name == "ch":
            return self.g.ch
        if name == "sib":
            return self.g.sib
        if name == "an":
            return self.g.an
        raise KeyError(name)

    @staticmethod
    def from_marks(const unsigned char[:, ::1] marks):
        """The graph of a square matrix's -> and <-> edges; it passes over all others."""
        cdef Graph graph = Graph(min(marks.shape[0], marks.shape[1]))
        cdef int a, b
        for a in range(graph.g.n):
            for b in range(graph.g.n):
                if marks[a, b] == ARROW:
                    set_edge(&graph.g, a, b, marks[b, a], ARROW)
        graph.finish()
        return graph

    def renumbered(self, position):
        """The same graph with vertex v called position[v], for a permutation `position`."""
        cdef Graph out = Graph(self.g.n)
        cdef int* place = out.topological  # unused until `finish`
        cdef int a, b, row, n = self.g.n, w = self.g.w
        for a in range(n):
            place[a] = self.vertex(position[a])
        for row in range(3 * n):  # parents, children and siblings
            a, b = row % n, first(self.g.pa + row * w, w)
            while b >= 0:
                add(out.g.pa + (row - a + place[a]) * w, place[b])
                b = after(self.g.pa + row * w, w, b)
        out.finish()
        return out

    def with_edge(self, Py_ssize_t a, Py_ssize_t b, int at_a, int at_b):
        """A copy with these marks, and no other edge, between a and b. None if it has a cycle."""
        cdef Graph out = Graph(self.g.n)
        graph_copy(&out.g, &self.g)
        set_edge(&out.g, self.vertex(a), self.vertex(b), at_a, at_b)
        out.finish()
        return out if out.placed == out.g.n else None

    def order(self):
        """A consistent order. It lacks the vertices on and below a cycle."""
        return [self.topological[i] for i in range(self.placed)]

    def edges(self, str name):
        """The pairs (a, b) with b a child ("ch") of a, or a later sibling ("sib")."""
        cdef word* rows = self.relation(name)
        cdef int a, b, w = self.g.w
        cdef list pairs = []
        for a in range(self.g.n):
            b = after(rows + a * w, w, a) if rows == self.g.sib else first(rows + a * w, w)
            while b >= 0:
                pairs.append((a, b))
                b = after(rows + a * w, w, b)
        return pairs

    def step(self, str name, mask):
        """The union of a relation ("pa", "ch", "sib" or "an") over a set."""
        cdef word s[MAX_WORDS]
        cdef word out[MAX_WORDS]
        from_mask(mask, s, self.g.n)
        clear(out, self.g.w)
        gather(out, self.relation(name), s, self.g.w)
        return to_mask(out, self.g.w)

    def reach(self, str name, mask, allowed):
        """A set, and all that a relation reaches from it through allowed vertices."""
        cdef word s[MAX_WORDS]
        cdef word inside[MAX_WORDS]
        from_mask(mask, s, self.g.n)
        from_mask(allowed, inside, self.g.n)
        spread(s, self.relation(name), inside, self.g.w)
        return to_mask(s, self.g.w)

    def closure(self, Py_ssize_t vertex, allowed):
        """The vertex's collider-connecting vertices in the subgraph on `allowed`."""
        cdef word s[MAX_WORDS]
        cdef word out[MAX_WORDS]
        cdef word inside[MAX_WORDS]
        cdef int v = self.vertex(vertex), w = self.g.w
        from_mask(allowed, inside, self.g.n)
        copy(s, self.g.ch + v * w, w)
        intersect(s, inside, w)
        add(s, v)
        spread(s, self.g.sib, inside, w)
        copy(out, s, w)
        gather(out, self.g.pa, s, w)
        intersect(out, inside, w)
        return to_mask(out, w)

    @cython.binding(False)  # in the limited API, a plain method is much quicker to call
    def separated(self, dict index not None, a, b, given):
        """m-separation straight from labels, since a call takes a microsecond. None when the sets need checking."""
        cdef word x[MAX_WORDS]
        cdef word y[MAX_WORDS]
        cdef word z[MAX_WORDS]
        cdef int n = self.g.n, w = self.g.w
        try:
            if not (look_up(index, a, x, n) and look_up(index, b, y, n) and look_up(index, given, z, n)):
                return None
        except TypeError:
            return None
        if meets(x, y, w) or meets(x, z, w) or meets(y, z, w):
            return None
        return separated(&self.g, x, y, z)

    def heads(self, Py_ssize_t vertex, allowed, Py_ssize_t room):
        """(head, tail) for each head with the vertex, barren in the ancestral set `allowed`, and the room left.

        None if there is too little room. A head takes 1, and more if it is dear to find.
        """
        cdef word inside[MAX_WORDS]
        cdef walk_t walk
        cdef Py_ssize_t size = 0
        cdef list found = []
        from_mask(allowed, inside, self.g.n)
        walk_init(&walk, &self.g)
        try:
            # Past a few heads, count first, so that a refusal is quick and takes no memory.
            walk_start(&walk, self.vertex(vertex), inside)
            while walk_next(&walk):
                size += 1
                room -= 1 + count(walk.body, self.g.w) * self.g.w // WORDS_A_HEAD
                if room < 0:
                    return None
                if size <= FEW_HEADS:
                    found.append((to_mask(walk.head, self.g.w), to_mask(walk.tail, self.g.w)))
                if size % HEADS_A_POLL == 0:
                    poll()
            if size > FEW_HEADS:
                found = []
                walk_start(&walk, <int>vertex, inside)
                while walk_next(&walk):
                    found.append((to_mask(walk.head, self.g.w), to_mask(walk.tail, self.g.w)))
            return found, room
        finally:
            free(walk.head)

    def count_ancestral(self, long long most):
        """(how many ancestral sets there are, their members in all). It stops once the first is past `most`."""
        cdef int v, u, w = self.g.w
        cdef long long totals[2]
        if not 0 <= most < 1 << MOST_BARREN:
            raise ValueError("the limit is out of range")
        cdef word* related = <word*>allocate((self.g.n + 2 * MOST_BARREN + 4) * w, sizeof(word))
        memcpy(related, self.g.an, self.g.n * w * sizeof(word))
        for v in range(self.g.n):
            u = first(self.g.an + v * w, w)
            while u >= 0:
                add(related + u * w, v)
                u = after(self.g.an + v * w, w, u)
        fill(related + (self.g.n + 1) * w, self.g.n, w)
        totals[0] = totals[1] = 0
        count_above(&self.g, related, related + self.g.n * w, most, totals)
        free(related)
        return totals[0], totals[1]

    def is_mag(self):
        return self.placed == self.g.n and self.mag() is self

    def almost_directed_cycle(self):
        """Some (a, b) with a <-> b and a an ancestor of b, or None."""
        cdef word both[MAX_WORDS]
        cdef int v, w = self.g.w
        for v in range(self.g.n):
            copy(both, self.g.sib + v * w, w)
            intersect(both, self.g.an + v * w, w)
            if first(both, w) >= 0:
                return first(both, w), v
        return None

    def mag(self):
        """The Markov equivalent MAG with the same ancestors: this very object if it is one."""
        cdef Graph out = Graph(self.g.n)
        cdef word everything[MAX_WORDS]
        cdef word near[MAX_WORDS]
        cdef int a, b, w = self.g.w
        cdef word* tail
        fill(everything, self.g.n, w)
        for b in range(self.g.n):
            tail = out.g.pa + b * w
            district(&self.g, b, self.g.an + b * w, near)
            copy(tail, near, w)
            gather(tail, self.g.pa, near, w)
            drop(tail, b)
            a = first(tail, w)
            while a >= 0:
                add(out.g.ch + a * w, b)
                a = after(tail, w, a)
            district(&self.g, b, everything, near)
            a = after(near, w, b)
            while a >= 0:
                if not has(self.g.an + a * w, b) and not has(self.g.an + b * w, a) and inducing(&self.g, a, b):
                    add(out.g.sib + a * w, b)
                    add(out.g.sib + b * w, a)
                a = after(near, w, a)
            if w > 1:
                poll()
        if same(out.g.pa, self.g.pa, 3 * self.g.n * w):
            return self
        out.finish()
        return out

    def write_marks(self, unsigned char[:, ::1] marks):
        """Put the edges of a graph with one edge a pair into a zeroed matrix."""
        cdef int a, b, relation
        cdef const word* row
        if marks.shape[0] != self.g.n or marks.shape[1] != self.g.n:
            raise ValueError("the matrix has the wrong shape")
        for a in range(self.g.n):
            for relation in range(3):
                row = self.g.pa + (relation * self.g.n + a) * self.g.w
                b = first(row, self.g.w)
                while b >= 0:
                    marks[a, b] = <unsigned char>mark_at(&self.g, a, b)
                    b = after(row, self.g.w, b)
