"""The maximum likelihood of one group, by damped scoring steps from a start that the groups before it suggest.

A parameter's score is the product of two linear forms in the data, up to a constant: its equation's scaled residual and
its source, each with the hidden features replaced by their conditional means. The information is taken to be the
covariance of those products under the sample's correlations. That is Fisher's where the model fits, is never
indefinite, and needs nothing from outside the group.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from mimset._core cimport MAX_WORDS, after, allocate, clear, first, gather, graph_t, subtract, word

cdef double FIRST_DAMPING = 2e-3   # on the information's diagonal, as a share; many parameters are not identified
cdef double LEAST_OWN_SHARE = 0.03  # a hidden vertex with less noise than this is a mere sum of its parents
cdef double QUICK = 0.3            # while each step's gain shrinks by this factor, the old information will do
cdef double TOLERANCE = 0.03       # of log-likelihood that a step may still promise: far below an edge's price
cdef int MOST_STEPS = 25           # bounds the cost of a fit that creeps towards a boundary
cdef double BACKTRACK = 0.35       # the factor on a step that failed; after three, it is 4% of the first
cdef double LEAST_KEPT = 0.2       # of a variance, in one step, so that none leaps to its floor
cdef double TINY = 1e-13


cdef bint cholesky(double* a, int size) noexcept nogil:
    """The upper factor, in place. It takes four rows at a time, which quarters the writes."""
    cdef int i, j, r
    cdef double pivot, c0, c1, c2, c3
    cdef double* out
    cdef const double* x
    for i in range(size):
        out, r = a + i * size, 0
        while r + 4 <= i:
            x = a + r * size
            c0, c1, c2, c3 = x[i], x[size + i], x[2 * size + i], x[3 * size + i]
            for j in range(i, size):
                out[j] -= (c0 * x[j] + c1 * x[size + j]) + (c2 * x[2 * size + j] + c3 * x[3 * size + j])
            r += 4
        for j in range(r, i):
            add_multiple(out + i, a + j * size + i, -a[j * size + i], size - i)
        if not out[i] > 0:
            return False
        pivot = 1 / sqrt(out[i])
        for j in range(i, size):
            out[j] *= pivot
    return True


cdef void solve(const double* factor, int size, double* x) noexcept nogil:
    cdef int i, j
    cdef double total
    forward(factor, size, x, 0)
    for i in range(size - 1, -1, -1):
        total = x[i]
        for j in range(i + 1, size):
            total -= factor[i * size + j] * x[j]
        x[i] = total / factor[i * size + i]


cdef inline double weight(const group_t* group, int i, int p) noexcept nogil:
    """Of parameter p's source in equation i's residual."""
    return 1 if p == group.row[i + 1] - 1 else -group.theta[p]


cdef inline double noise(const group_t* group, int i) noexcept nogil:
    return group.theta[group.row[i + 1] - 1]


@cython.final
cdef class Fitter:
    def __cinit__(
        self, const double[:, ::1] correlation not None, const double[::1] floor not None, list widths not None,
        double rows, int slots,
    ):
        cdef int v, f
        self.n, self.features, self.slots, self.rows = len(widths), len(floor), slots, rows
        if not correlation.shape[0] == correlation.shape[1] == self.features == sum(widths) or min(widths) < 1:
            raise ValueError("the widths, floors and matrix differ in size")
        if not 0 < slots <= 64 * MAX_WORDS - self.n:
            raise ValueError("too many vertices")
        self.correlation, self.floor, self.tolerance, self.most_steps = correlation, floor, TOLERANCE, MOST_STEPS
        self.start = <int*>allocate(self.n + slots + 1, sizeof(int))
        self.vertex = <int*>allocate(self.features + slots, sizeof(int))
        self.local = <int*>allocate(self.features + slots, sizeof(int))
        for v in range(self.n + slots):
            self.start[v + 1] = self.start[v] + (widths[v] if v < self.n else 1)
            for f in range(self.start[v], self.start[v + 1]):
                self.vertex[f], self.local[f] = v, -1
        self.moments = <double*>allocate(4 * MOST_LOCAL * MOST_LOCAL, sizeof(double))
        self.gradient = <double*>allocate(MOST_PARAMETERS, sizeof(double))
        self.leak = <double*>allocate(MOST_LOCAL * MOST_HIDDEN, sizeof(double))
        self.factor = <double*>allocate(MOST_PARAMETERS * MOST_PARAMETERS, sizeof(double))
        self.across = <double*>allocate(MOST_HIDDEN * self.features, sizeof(double))
        self.scratch = <double*>allocate(2 * MOST_LOCAL * MOST_LOCAL, sizeof(double))

    def __dealloc__(self):
        free(self.start)
        free(self.vertex)
        free(self.local)
        free(self.moments)
        free(self.gradient)
        free(self.leak)
        free(self.factor)
        free(self.across)
        free(self.scratch)

    cdef int lay_out(self, const graph_t* g, const word* body, group_t** out) except -1 nogil:
        """Allocate a group and number its parameters. Returns 0 if it is too large."""
        cdef word outside[MAX_WORDS]
        cdef int feature[MOST_LOCAL]
        cdef int i, f, u, v, width, part, size = 0, parameters = 0, w = g.w
        cdef int ends[3]
        cdef const word* members
        clear(outside, w)
        gather(outside, g.pa, body, w)
        subtract(outside, body, w)
        for part in range(3):
            members = body if part < 2 else <const word*>outside
            v = first(members, w)
            while v >= 0:
                if (v >= self.n) == (part == 0):
                    width = self.start[v + 1] - self.start[v]
                    if size + width > MOST_LOCAL:
                        return 0
                    for f in range(self.start[v], self.start[v + 1]):
                        feature[size] = f
                        size += 1
                    if part < 2:
                        parameters += width * (width + 1) // 2
                        u = first(g.pa + v * w, w)
                        while u >= 0:
                            parameters += width * (self.start[u + 1] - self.start[u])
                            u = after(g.pa + v * w, w, u)
                v = after(members, w, v)
            ends[part] = size
        if ends[0] > MOST_HIDDEN or (ends[0] and parameters > MOST_PARAMETERS):
            return 0
        cdef int reals = parameters + ends[0] * (size + ends[0] + 1), integers = size + ends[1] + 1 + parameters
        cdef group_t* group = <group_t*>allocate(1, sizeof(group_t) + reals * sizeof(double) + integers * sizeof(int))
        group.hidden, group.equations, group.size, group.leader = ends[0], ends[1], size, first(body, w)
        group.theta = <double*>(group + 1)
        group.guess = group.theta + parameters
        group.doubt = group.guess + group.hidden * size
        group.spread = group.doubt + group.hidden * group.hidden
        group.feature = <int*>(group.theta + reals)
        group.row = group.feature + size
        group.source = group.row + group.equations + 1
        for i in range(size):
            group.feature[i], self.local[feature[i]] = feature[i], i
        parameters = 0
        for i in range(group.equations):
            v = self.vertex[feature[i]]
            u = first(g.pa + v * w, w)
            while u >= 0:
                for f in range(self.start[u], self.start[u + 1]):
                    group.source[parameters] = self.local[f]
                    parameters += 1
                u = after(g.pa + v * w, w, u)
            for f in range(self.start[v], feature[i] + 1):
                group.source[parameters] = self.local[f]
                parameters += 1
            group.row[i + 1] = parameters
        for i in range(size):
            self.local[feature[i]] = -1
        self.work += 300 + 10 * parameters
        out[0] = group
        return 1

    cdef void load(self, const group_t* group) noexcept nogil:
        """The observed features' moments."""
        cdef int i, j, stride = group.size + group.equations
        cdef const double* row
        for i in range(group.hidden, group.size):
            row = &self.correlation[group.feature[i], 0]
            for j in range(group.hidden, group.size):
                self.moments[i * stride + j] = row[group.feature[j]]
        self.work += group.size * group.size

    cdef void project(self, const group_t* group, int h, double* out) noexcept nogil:
        """The moments of a hidden feature's conditional mean with all observed features."""
        cdef int j
        memset(out, 0, self.features * sizeof(double))
        for j in range(group.hidden, group.size):
            add_multiple(out, &self.correlation[group.feature[j], 0], group.guess[h * group.size + j], self.features)
        self.work += group.size * (5 + 0.4 * self.features)

    cdef double regress(self, group_t* group, int i, int unknown) noexcept nogil:
        """Least squares for equation i on `moments`, without the hidden features in the mask. Returns the variance."""
        cdef double x[MOST_LOCAL]
        cdef int used[MOST_LOCAL]
        cdef int a, b, j, p, size = 0, stride = group.size + group.equations
        cdef double variance = self.moments[i * stride + i]
        for p in range(group.row[i], group.row[i + 1] - 1):
            group.theta[p], j = 0, group.source[p]
            if j >= group.hidden or not unknown >> j & 1:
                used[size] = p
                size += 1
        for a in range(size):
            j = group.source[used[a]]
            x[a] = self.moments[j * stride + i]
            for b in range(a, size):
                self.factor[a * size + b] = self.moments[j * stride + group.source[used[b]]]
        if cholesky(self.factor, size):
            solve(self.factor, size, x)
            for a in range(size):
                group.theta[used[a]] = x[a]
                variance -= x[a] * self.moments[group.source[used[a]] * stride + i]
        self.work += 60 + size * (30 + size * (3 + 0.06 * size))
        variance = max(variance, TINY)
        group.theta[group.row[i + 1] - 1] = variance
        return variance

    cdef void invent(self, group_t* group, int h, int unknown) noexcept nogil:
        """Give a new hidden feature the moments of its children's residuals' leading component, with some noise."""
        cdef int child[MOST_LOCAL]
        cdef double scale[MOST_LOCAL]
        cdef double x[MOST_LOCAL]
        cdef double y[MOST_LOCAL]
        cdef int a, b, i, p, _round, count = 0, strongest = 0, size = group.size, stride = size + group.equations
        cdef double total, most = 0, top = 1
        cdef double* residual = self.scratch  # each one's moments with the local features
        cdef double* between = self.scratch + MOST_LOCAL * MOST_LOCAL
        for i in range(group.equations):
            for p in range(group.row[i], group.row[i + 1] - 1):
                if group.source[p] == h and (i >= group.hidden or not unknown >> i & 1):
                    child[count], scale[count] = i, 1 / sqrt(self.regress(group, i, unknown))
                    count += 1
        memset(residual, 0, count * size * sizeof(double))
        for a in range(count):
            i = child[a]
            for p in range(group.row[i], group.row[i + 1]):
                total = weight(group, i, p) * scale[a]
                add_multiple(residual + a * size, self.moments + group.source[p] * stride, total, size)
            for b in range(a):
                total = 0
                for p in range(group.row[child[b]], group.row[child[b] + 1]):
                    total += weight(group, child[b], p) * scale[b] * residual[a * size + group.source[p]]
                between[a * count + b] = between[b * count + a] = total
                if fabs(total) > most:
                    most, strongest = fabs(total), a
        most += 1e-3  # as the diagonal, it makes the power method quick however weak the correlations
        for a in range(count):
            between[a * count + a], x[a] = most, a == strongest
        for _round in range(6 if count else 0):
            memset(y, 0, count * sizeof(double))
            for a in range(count):
                add_multiple(y, between + a * count, x[a], count)
            total = top = 0
            for a in range(count):
                total += y[a] * y[a]
                top += x[a] * y[a]
            for a in range(count):
                x[a] = y[a] / sqrt(total)
        top = max(top + 1 - most, 1)
        # The share of the factor that its children would reveal, were their correlations equal.
        total = min(max(count * (top - 1) / max(count - 1, 1) / top, 0.1), 0.9)
        for a in range(count):
            add_multiple(self.moments + h * stride, residual + a * size, x[a] * sqrt(total / top), size)
        for i in range(size):
            self.moments[i * stride + h] = self.moments[h * stride + i]
        self.moments[h * stride + h] = 1
        self.work += 300 + count * (10 * count + 6 * size)

    cdef bint inherit(self, group_t* group, int i, const group_t* old) noexcept nogil:
        """Copy equation i from the group that it was in, if it had the same sources there."""
        cdef int p, j = place_in(old, group.feature[i]), size = group.row[i + 1] - group.row[i]
        if old.row[j + 1] - old.row[j] != size:
            return False
        for p in range(size):
            if old.feature[old.source[old.row[j] + p]] != group.feature[group.source[group.row[i] + p]]:
                return False
        memcpy(group.theta + group.row[i], old.theta + old.row[j], size * sizeof(double))
        return True

    cdef void begin(self, group_t* group, group_t** owner) noexcept nogil:
        """Start values. An equation that has changed is regressed on the hidden features as they were last seen."""
        cdef int place[MOST_HIDDEN]
        cdef int h, i, j, unknown = 0, stride = group.size + group.equations
        cdef double total
        cdef double* across
        cdef const group_t* old
        for h in range(group.hidden):
            for j in range(group.size):
                self.moments[h * stride + j] = self.moments[j * stride + h] = 0
        for h in range(group.hidden):
            old, across = owner[self.vertex[group.feature[h]]], self.across
            if old == NULL:
                unknown |= 1 << h
                continue
            place[h] = place_in(old, group.feature[h])
            self.project(old, place[h], across)
            for j in range(group.hidden, group.size):
                self.moments[h * stride + j] = self.moments[j * stride + h] = across[group.feature[j]]
            for i in range(h + 1):
                old = owner[self.vertex[group.feature[i]]]
                if old == NULL:
                    continue
                total = 0
                if old == owner[self.vertex[group.feature[h]]]:
                    total = old.doubt[place[i] * old.hidden + place[h]]
                for j in range(old.hidden, old.size):
                    total += old.guess[place[i] * old.size + j] * across[old.feature[j]]
                self.moments[h * stride + i] = self.moments[i * stride + h] = total
        for h in range(group.hidden):
            if unknown >> h & 1:
                self.invent(group, h, unknown)
                unknown &= ~(1 << h)
        for i in range(group.equations):
            old = owner[self.vertex[group.feature[i]]]
            if old == NULL or not self.inherit(group, i, old):
                self.regress(group, i, 0)
            if i >= group.hidden:
                group.theta[group.row[i + 1] - 1] = max(noise(group, i), self.floor[group.feature[i]])

    cdef double evaluate(self, group_t* group) noexcept nogil:
        """The log-likelihood at `theta`. It sets the hidden features' conditional distribution, and `moments`."""
        cdef double precision[MOST_HIDDEN * MOST_HIDDEN]
        cdef int h, i, j, p, r, k = group.hidden, size = group.size, stride = size + group.equations
        cdef double a, total = 0, product = 1
        cdef double* pull = self.scratch
        cdef double* m = self.moments
        cdef double* out
        memset(precision, 0, k * k * sizeof(double))
        memset(pull, 0, k * size * sizeof(double))
        for i in range(group.equations):
            for p in range(group.row[i], group.row[i + 1]):
                if group.source[p] < k:
                    a, out = weight(group, i, p) / noise(group, i), pull + group.source[p] * size
                    for r in range(group.row[i], group.row[i + 1]):
                        out[group.source[r]] += a * weight(group, i, r)
        for h in range(k):
            memcpy(precision + h * k, pull + h * size, k * sizeof(double))
        if not cholesky(precision, k):
            return -INFINITY
        memset(group.guess, 0, k * (size + k) * sizeof(double))
        for h in range(k):
            product *= precision[h * k + h] * precision[h * k + h]
            group.doubt[h * k + h] = 1
            solve(precision, k, group.doubt + h * k)
            for j in range(k):
                add_multiple(group.guess + h * size + k, pull + j * size + k, -group.doubt[h * k + j], size - k)
            out = m + h * stride
            memset(out, 0, size * sizeof(double))
            for j in range(k, size):
                add_multiple(out + k, m + j * stride + k, group.guess[h * size + j], size - k)
            for j in range(k, size):
                m[j * stride + h] = out[j]
            for i in range(h + 1):
                a = 0
                for j in range(k, size):
                    a += group.guess[i * size + j] * out[j]
                out[i] = m[i * stride + h] = a
            group.spread[h] = out[h]
        for i in range(group.equations):
            out, a = m + (size + i) * stride, 1 / noise(group, i)
            memset(out, 0, size * sizeof(double))
            for p in range(group.row[i], group.row[i + 1]):
                add_multiple(out, m + group.source[p] * stride, a * weight(group, i, p), size)
            for p in range(group.row[i], group.row[i + 1]):
                total += weight(group, i, p) * out[group.source[p]]
            product *= noise(group, i)
            if not 1e-100 < product < 1e100:
                total, product = total + log(product), 1
        self.work += 150 + group.row[group.equations] * (20 + 0.4 * size) + k * (size + k) * (8 + 0.4 * size)
        return -0.5 * self.rows * (total + log(product) - (group.equations - k))

    cdef void differentiate(self, const group_t* group) noexcept nogil:
        """Complete `moments` after `evaluate`, and set the gradient. That of a variance is taken by its half."""
        cdef int i, j, p, last, k = group.hidden, size = group.size, stride = size + group.equations
        cdef double a, total
        cdef double* m = self.moments
        cdef double* out
        cdef double* leak
        for i in range(group.equations):
            for j in range(size):
                m[j * stride + size + i] = m[(size + i) * stride + j]
        for i in range(group.equations):
            out, leak, a, last = m + (size + i) * stride, self.leak + i * k, 1 / noise(group, i), group.row[i + 1] - 1
            memset(out + size, 0, group.equations * sizeof(double))
            memset(leak, 0, k * sizeof(double))
            for p in range(group.row[i], last + 1):
                j = group.source[p]
                add_multiple(out + size, m + j * stride + size, a * weight(group, i, p), group.equations)
                if j < k:
                    add_multiple(leak, group.doubt + j * k, a * weight(group, i, p), k)
            total = out[size + i] - a
            for p in range(group.row[i], last + 1):
                j = group.source[p]
                self.gradient[p] = out[j]
                if j < k:
                    self.gradient[p] += leak[j]
                    total += a * weight(group, i, p) * leak[j]
            self.gradient[last] = total
        self.work += size * group.equations + group.row[group.equations] * (15 + 0.4 * group.equations)

    cdef bint factorise(self, const group_t* group, double damping, const bint* held) noexcept nogil:
        """Choose the free parameters, and factor their information. A hidden feature's noise sets its scale."""
        cdef int i, p, r, size = 0, stride = group.size + group.equations
        cdef const double* a
        cdef const double* b
        cdef double* out
        for i in range(group.equations):
            for p in range(group.row[i], group.row[i + 1]):
                r = group.source[p]
                if r == i:
                    if i < group.hidden or (group.theta[p] <= self.floor[group.feature[i]] and self.gradient[p] < 0):
                        continue
                    r += group.size
                if held == NULL or not held[p]:
                    self.chosen[size], self.left[size], self.right[size] = p, group.size + i, r
                    size += 1
        self.free = size
        for p in range(size):
            a, b = self.moments + self.left[p] * stride, self.moments + self.right[p] * stride
            out = self.factor + p * size
            for r in range(p, size):
                out[r] = a[self.left[r]] * b[self.right[r]] + a[self.right[r]] * b[self.left[r]]
            out[p] = out[p] * (1 + damping) + TINY
        self.work += 100 + size * (30 + size * (2 + 0.11 * size))
        return cholesky(self.factor, size)

    cdef bint is_degenerate(self, const group_t* group) noexcept nogil:
        cdef int h
        for h in range(group.hidden):
            if noise(group, h) < LEAST_OWN_SHARE * (group.spread[h] + group.doubt[h * group.hidden + h]):
                return True
        return False

    cdef void climb(self, group_t* group) noexcept nogil:
        """No step lowers the likelihood, so a fit that stops early only understates its group."""
        cdef double step[MOST_PARAMETERS]
        cdef double before[MOST_PARAMETERS]
        cdef int j, p, _step, _try, parameters = group.row[group.equations]
        cdef double expected, length, value, last = 0, now = self.evaluate(group)
        cdef double least_damping = min(FIRST_DAMPING, 30 * self.tolerance / self.rows), damping = FIRST_DAMPING
        cdef bint fresh, reuse = False
        for _step in range(self.most_steps if now > -INFINITY else 0):
            self.differentiate(group)
            while True:
                fresh = not reuse
                if fresh and not self.factorise(group, damping, NULL):
                    expected = -1
                    break
                for j in range(self.free):
                    step[j] = self.gradient[self.chosen[j]]
                solve(self.factor, self.free, step)
                expected = 0
                for j in range(self.free):
                    expected += 0.5 * self.rows * step[j] * self.gradient[self.chosen[j]]
                self.work += self.free * (15 + self.free)
                if fresh or expected < QUICK * last:
                    break
                reuse = False
            if not expected >= 0:
                break
            if expected < self.tolerance:
                group.converged = True
                break
            memcpy(before, group.theta, parameters * sizeof(double))
            length, last = 1, expected
            for _try in range(3):
                for j in range(self.free):
                    p = self.chosen[j]
                    if self.left[j] == self.right[j]:
                        value = max(LEAST_KEPT * before[p], self.floor[group.feature[group.source[p]]])
                        group.theta[p] = max(before[p] + 2 * length * step[j], value)
                    else:
                        group.theta[p] = before[p] + length * step[j]
                value = self.evaluate(group)
                if value > now:
                    break
                length *= BACKTRACK
            if not value > now:
                memcpy(group.theta, before, parameters * sizeof(double))
                value = self.evaluate(group)
            reuse = length == 1 and value - now > 0.5 * expected
            damping = max(least_damping, damping / 4) if reuse else damping * (2 if length == 1 else 2 / length)
            now = value
            if self.is_degenerate(group):
                break
        group.log_likelihood, group.on_boundary = now, self.is_degenerate(group)
        for j in range(group.hidden, group.equations):
            group.on_boundary |= noise(group, j) <= self.floor[group.feature[j]]

    cdef void fit(self, group_t* group, group_t** owner) noexcept nogil:
        """`owner` gives the group that each vertex was in, and NULL for a new hidden one."""
        cdef int i
        self.load(group)
        if group.hidden:
            self.begin(group, owner)
            self.climb(group)
            return
        group.converged = True
        for i in range(group.equations):
            group.log_likelihood -= 0.5 * self.rows * log(self.regress(group, i, 0))
