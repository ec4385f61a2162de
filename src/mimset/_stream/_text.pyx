"""Counting and parsing the lines of a long file. Whatever is irregular is left to the parser of short files."""

from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memchr, memcmp

from mimset._stream._decimals cimport EXACT_POWER, MOST_POWER, PADDING, Tens, number

cdef extern from "_stream/_plain_cells.h" nogil:
    ctypedef struct Cursor "ms_cursor":
        const unsigned char* at
        double* value
        Py_ssize_t stride
        unsigned char sep
        unsigned char decimal
    Py_ssize_t plain_cells "ms_plain_cells"(Cursor* cursor, Py_ssize_t most, const Tens* tens)

cdef enum:
    NEWLINE = 10
    RETURN = 13
    QUOTE = 34
    BYTE_RUN = 240  # so many can be counted in single bytes, which lets the compiler take 16 at a time
    FIRST_SLOTS = 256

PADDING_BYTES = PADDING


cdef Tens powers_of_ten():
    cdef Tens tens
    cdef object ten = 10
    for k in range(9):
        tens.whole[k] = ten ** <object>k
    for k in range(EXACT_POWER + 1):
        tens.exact[k] = float(ten ** <object>k)
    for k in range(-MOST_POWER, MOST_POWER + 1):
        size = ten ** <object>abs(k)
        twos = size.bit_length() - 64 if k >= 0 else -size.bit_length() - 63
        both = (size << 128) >> (twos + 64) if k >= 0 else (1 << (64 - twos)) // size
        tens.wide[MOST_POWER + k].high, tens.wide[MOST_POWER + k].low = divmod(both, 1 << <object>64)
        tens.wide[MOST_POWER + k].twos = twos
    return tens


cdef Tens TENS = powers_of_ten()


cdef inline Py_ssize_t occurrences(
    const unsigned char* text, Py_ssize_t size, unsigned char wanted, unsigned char* all_bits
) noexcept nogil:
    """On the way it gathers the bits that any byte has."""
    cdef Py_ssize_t total = 0, run, i
    cdef unsigned char found, bits = 0
    while size:
        run, found = min(size, <Py_ssize_t>BYTE_RUN), 0
        for i in range(run):
            found += text[i] == wanted
            bits |= text[i]
        total, text, size = total + found, text + run, size - run
    all_bits[0] = bits
    return total


def count(const unsigned char[::1] text):
    """Its line ends and its quotes; whether it is all ASCII; and whether it has no NUL, and no CR but before LF.

    A CR in the last byte is not judged.
    """
    cdef Py_ssize_t size = text.shape[0], lines = 0, quotes = 0
    cdef unsigned char bits = 0
    cdef bint is_plain = True
    cdef const unsigned char* start
    cdef const unsigned char* at
    if size == 0:
        return 0, 0, True, True
    start = &text[0]
    with nogil:
        lines = occurrences(start, size, NEWLINE, &bits)
        if memchr(start, QUOTE, size):
            quotes = occurrences(start, size, QUOTE, &bits)
        at = <const unsigned char*>memchr(start, RETURN, size - 1)
        while at and at[1] == NEWLINE:
            at = <const unsigned char*>memchr(at + 1, RETURN, start + size - 2 - at)
        is_plain = at == NULL and memchr(start, 0, size) == NULL
    return lines, quotes, bits < 128, is_plain


cdef struct Word:  # one spelling in one column
    const unsigned char* start  # NULL in a free slot
    Py_ssize_t size
    Py_ssize_t column
    Py_ssize_t code  # how many of the column's words were met before it
    uint64_t hash


cdef struct Words:  # a hash table that is at most half full
    Word* slots
    Py_ssize_t capacity  # a power of two
    Py_ssize_t used
    Py_ssize_t* counts  # for each column


cdef inline Word* slot_for(const Words* words, const Word* word) noexcept nogil:
    cdef size_t at = word.hash >> 32
    cdef Word* slot
    while True:
        slot = &words.slots[at & (words.capacity - 1)]
        if slot.start == NULL or (
            slot.hash == word.hash and slot.column == word.column and slot.size == word.size
            and memcmp(slot.start, word.start, word.size) == 0
        ):
            return slot
        at += 1


cdef bint grow(Words* words) noexcept nogil:
    cdef Words larger = words[0]
    cdef Py_ssize_t i
    larger.capacity *= 4
    larger.slots = <Word*>calloc(larger.capacity, sizeof(Word))
    if larger.slots == NULL:
        return False
    for i in range(words.capacity):
        if words.slots[i].start:
            slot_for(&larger, &words.slots[i])[0] = words.slots[i]
    free(words.slots)
    words[0] = larger
    return True


cdef Py_ssize_t code_of(Words* words, Py_ssize_t column, const unsigned char* start, Py_ssize_t size) noexcept nogil:
    """-1 if memory has run out."""
    cdef Word word = Word(start, size, column, words.counts[column], column)
    cdef Word* slot
    cdef Py_ssize_t i
    for i in range(size):
        word.hash = (word.hash ^ start[i]) * 0x9E3779B97F4A7C15ULL
    slot = slot_for(words, &word)
    if slot.start:
        return slot.code
    slot[0] = word
    words.counts[column] += 1
    words.used += 1
    return word.code if 2 * words.used <= words.capacity or grow(words) else -1


cdef inline bint ends_cell(unsigned char c, unsigned char sep) noexcept nogil:
    return c == sep or c == NEWLINE or c == RETURN


cdef inline const unsigned char* after_blanks(const unsigned char* at) noexcept nogil:
    while at[0] == c" ":
        at += 1
    return at


cdef const unsigned char* end_of_cell(const unsigned char* at, unsigned char sep) noexcept nogil:
    """NULL if its quotes span lines, or do not end it."""
    if at[0] != QUOTE:
        while not ends_cell(at[0], sep):
            at += 1
        return at
    while at[0] == QUOTE:  # a doubled quote goes on
        at += 1
        while at[0] != QUOTE:
            if at[0] == NEWLINE:
                return NULL
            at += 1
        at += 1
    return at if ends_cell(at[0], sep) else NULL


cdef struct Grammar:
    unsigned char sep
    unsigned char decimal
    const Py_ssize_t* numbers_ahead  # for each column, how many from it on hold numbers; 0 for one of text


cdef const unsigned char* any_cell(
    const unsigned char* at, Py_ssize_t column, const Grammar* grammar, Words* words, double* value
) noexcept nogil:
    """Gives the place after it, or NULL if it is irregular."""
    cdef const unsigned char* start = after_blanks(at)
    cdef const unsigned char* end
    cdef Py_ssize_t code
    cdef bint is_quoted = start[0] == QUOTE, is_text = grammar.numbers_ahead[column] == 0
    if not is_text:
        if ends_cell(start[0], grammar.sep):
            value[0] = NAN
            return start
        at = start + is_quoted
        end = number(at + (at[0] == c"+" and at[1] != c"-"), grammar.decimal, &TENS, value)
        if end and (not is_quoted or end[0] == QUOTE):
            end = end + 1 if is_quoted else after_blanks(end)
            if ends_cell(end[0], grammar.sep):
                return end
    end = end_of_cell(start, grammar.sep)
    code = code_of(words, column, start, end - start) if end else -1
    value[0] = code if is_text else NAN
    return end if code >= 0 else NULL


cdef const unsigned char* read_row(
    const unsigned char* at, const Grammar* grammar, Words* words, double* values, Py_ssize_t width, Py_ssize_t stride
) noexcept nogil:
    """Gives the place of its line end, or NULL if it is irregular."""
    cdef Cursor cursor = Cursor(at, values, stride, grammar.sep, grammar.decimal)
    cdef unsigned char sep = grammar.sep
    cdef const unsigned char* end = at
    cdef Py_ssize_t column = 0, done
    while column < width:
        cursor.value = values + column * stride
        done = plain_cells(&cursor, grammar.numbers_ahead[column], &TENS) if grammar.numbers_ahead[column] else 0
        end = cursor.at - 1 if done else any_cell(cursor.at, column, grammar, words, cursor.value)
        column += max(done, 1)
        if end == NULL or (end[0] != sep and column < width):
            return NULL
        cursor.at = end + 1
    while end[0] == sep:  # empty cells past the last column do no harm
        end += 1
    end += end[0] == RETURN
    return end if end[0] == NEWLINE else NULL


def parse(
    const unsigned char[::1] text,
    unsigned char sep,
    unsigned char decimal,
    const unsigned char[::1] is_text,
    double[:, ::1] cells,
    Py_ssize_t[:, ::1] spans,
):
    """Parse lines that each have their line end, and stand between two paddings of any PADDING_BYTES bytes.

    `cells[column, row]` gets a number, or NaN for any other cell; in a column of text, the cell's place among the
    column's words. `spans[row]` gets the row's line, and its first byte and the one after its last. Lines without
    content are no rows.

    Returns:
        The number of rows, and for each column its words: the distinct cells that are not numbers, with their quotes.
        None for a text with a remark, a row with too few or too many cells, a cell of several lines, or more rows
        than there is room for; and for unusual marks.
    """
    cdef Py_ssize_t size = text.shape[0] - 2 * PADDING, width = cells.shape[0], room = cells.shape[1]
    cdef Py_ssize_t row = 0, line = 0, i
    cdef const unsigned char* start
    cdef const unsigned char* at
    cdef const unsigned char* end
    cdef Py_ssize_t* numbers_ahead
    cdef Words words
    if size < 1 or text[PADDING + size - 1] != NEWLINE:
        raise ValueError("the text must end with a line end, and have padding on both sides")
    if not 0 < width == is_text.shape[0] or spans.shape[0] != room or spans.shape[1] != 3:
        raise ValueError("the cells, their columns' kinds and the spans must agree in shape")
    if sep not in b"\t,;|:" or decimal not in b".," or sep == decimal:
        return None
    at = start = &text[PADDING]
    numbers_ahead = <Py_ssize_t*>calloc(width + 1, sizeof(Py_ssize_t))
    cdef Grammar grammar = Grammar(sep, decimal, numbers_ahead)
    words = Words(<Word*>calloc(FIRST_SLOTS, sizeof(Word)), FIRST_SLOTS, 0, NULL)
    words.counts = <Py_ssize_t*>calloc(width, sizeof(Py_ssize_t))
    try:
        if words.slots == NULL or words.counts == NULL or numbers_ahead == NULL:
            raise MemoryError
        for i in range(width - 1, -1, -1):
            numbers_ahead[i] = 0 if is_text[i] else numbers_ahead[i + 1] + 1
        with nogil:
            while at < start + size:
                end = at
                while end[0] == sep or end[0] in b' \t"\r':
                    end += 1
                if end[0] != NEWLINE or memchr(at, QUOTE, end - at):
                    if row == room or end[0] in b"#/\n":  # a remark, or a quote that may open a cell
                        break
                    end = read_row(at, &grammar, &words, &cells[0, row], width, room)
                    if end == NULL:
                        break
                    spans[row, 0], spans[row, 1], spans[row, 2] = line, at - &text[0], end + 1 - &text[0]
                    row += 1
                at, line = end + 1, line + 1
        if at < start + size:
            return None
        found = [[None] * words.counts[i] for i in range(width)]
        for i in range(words.capacity):
            if words.slots[i].start:
                found[words.slots[i].column][words.slots[i].code] = words.slots[i].start[:words.slots[i].size]
        return row, found
    finally:
        free(words.slots)
        free(words.counts)
        free(numbers_ahead)
