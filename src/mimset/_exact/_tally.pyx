"""The total weight of the equivalence classes, and of each mark among them."""

cimport cython
from libc.math cimport exp
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from mimset._core cimport ARROW, CIRCLE, TAIL, allocate, has, poll
from mimset._graphs._orient cimport marks_t
from mimset._classes._classes cimport BLOCK, MOST, Classes, place
from mimset._classes._rank cimport Scan

cdef enum:
    PAIRS = MOST * (MOST - 1) // 2
    SLOTS = 16 * PAIRS  # one for each pair and each two marks
    CLASSES_A_POLL = 4096  # a poll then costs next to nothing, and Ctrl-C still acts at once

cdef struct edges_t:
    bint known
    int size
    unsigned char slots[PAIRS]


cdef inline unsigned char slot(int a, int b, int at_a, int at_b) noexcept nogil:
    """For a below b."""
    return <unsigned char>(16 * (b * (b - 1) // 2 + a) + 4 * at_a + at_b)


@cython.final
cdef class Tally:
    """The weights exp(score - best) of the classes that obey the knowledge, in all and for each mark.

    Of the classes that weigh less than `grain`, one is taken for every `grain` of their weight, and counts that much.
    """

    cdef Scan scan
    cdef double best, grain
    cdef double owed      # the light classes' weight since the last one taken
    cdef readonly double total
    cdef double* weights  # blocks by slots by the permutations of a block
    cdef edges_t* shared  # each shape's marks without knowledge, once they are needed

    def __cinit__(self, Classes classes not None, list rules, double best, double grain):
        self.scan, self.best, self.grain, self.owed = Scan(classes, rules), best, grain, grain / 2
        self.weights = <double*>allocate(classes.blocks * SLOTS * BLOCK, sizeof(double))
        self.shared = <edges_t*>allocate(classes.shapes, sizeof(edges_t))

    def __dealloc__(self):
        free(self.weights)
        free(self.shared)

    cdef int add(self, int shape, int p, double score) except -1 nogil:
        cdef double weight = exp(score - self.best)
        cdef edges_t narrowed
        cdef const edges_t* edges = &narrowed
        cdef int i
        if weight < self.grain:
            self.owed += weight
            if self.owed < self.grain:
                return 0
            self.owed, weight = self.owed - self.grain, self.grain
        if self.scan.known == NULL:
            edges = self.shared_edges(shape)
        elif self.scan.obeys(shape, p):
            self.scan.refiner.narrow(self.scan.known[p])
            self.read(&narrowed)
        else:
            return 0
        self.total += weight
        for i in range(edges.size):
            self.cell(p, edges.slots[i])[0] += weight
        return 0

    cdef int add_together(self, int reaching) except -1 nogil:
        """`add` for the classes at which the scan stands, when none is left out and all have the same marks."""
        cdef const edges_t* edges = self.shared_edges(self.scan.shape)
        cdef double weights[BLOCK]
        cdef double* cells
        cdef int i, j
        for j in range(BLOCK):
            weights[j] = exp(self.scan.found[j] - self.best) if reaching >> j & 1 else 0
            self.total += weights[j]
        for i in range(edges.size):
            cells = self.cell(self.scan.block * BLOCK, edges.slots[i])
            for j in range(BLOCK):
                cells[j] += weights[j]
        return 0

    cdef inline double* cell(self, int p, int at) noexcept nogil:
        return self.weights + (p // BLOCK * SLOTS + at) * BLOCK + p % BLOCK

    cdef const edges_t* shared_edges(self, int shape) except NULL nogil:
        if not self.shared[shape].known:
            self.scan.load(shape)
            self.read(self.shared + shape)
        return self.shared + shape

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
                    edges.slots[edges.size] = slot(a, b, self.mark(b, a), at_b)
                    edges.size += 1

    def add_reaching(self, const double[::1] margins not None, double floor):
        """Every class whose sum of margins reaches the floor."""
        cdef int j, reaching
        if margins.shape[0] != 1 << self.scan.classes.n:
            raise ValueError("the margins have the wrong size")
        with nogil:
            reaching = self.scan.advance(&margins[0], floor)
            while reaching:
                if self.scan.known == NULL and self.grain == 0:
                    self.add_together(reaching)
                else:
                    for j in range(BLOCK):
                        if reaching >> j & 1:
                            self.add(self.scan.shape, self.scan.block * BLOCK + j, self.scan.found[j])
                reaching = self.scan.advance(&margins[0], floor)

    def add_listed(self, const int32_t[::1] ids not None, const double[::1] scores not None):
        cdef Py_ssize_t i
        cdef int shape, p
        for i in range(min(ids.shape[0], scores.shape[0])):
            p = self.scan.classes.split(ids[i], &shape)
            self.add(shape, p, scores[i])
            if i % CLASSES_A_POLL == 0:
                poll()

    def write_marks(self, double[:, :, ::1] out not None):
        """Add each mark's weight to out[a, b, the mark at b]."""
        cdef int p, a, b, x, y, marks, n = self.scan.classes.n
        cdef double weight
        if (out.shape[0], out.shape[1], out.shape[2]) != (n, n, 4):
            raise ValueError("the array has the wrong shape")
        for p in range(self.scan.classes.orders):
            for b in range(n):
                for a in range(b):
                    x, y = place(self.scan.classes.moved, p, a), place(self.scan.classes.moved, p, b)
                    for marks in range(16):
                        weight = self.cell(p, slot(a, b, marks // 4, marks % 4))[0]
                        out[x, y, marks % 4] += weight
                        out[y, x, marks // 4] += weight
