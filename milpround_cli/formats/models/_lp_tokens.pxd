from libc.string cimport memchr

from milpround_cli.formats.text._text cimport Field, ends_field, is_digit, is_word, skip_blanks


cdef enum Kind:
    END, NUMBER, NAME, PLUS, MINUS, LESS, MORE, EQUAL, COLON, TIMES, MARK, ARROW


cdef struct Token:
    Kind kind
    Field field
    bint starts_line


cdef inline bint is_comparison(Kind kind) noexcept:
    return kind == LESS or kind == MORE or kind == EQUAL


cdef inline Kind turned(Kind kind) noexcept:
    return MORE if kind == LESS else LESS if kind == MORE else kind


cdef inline bint is_number_word(Field field) noexcept:
    return is_word(field, b"inf") or is_word(field, b"infinity") or is_word(field, b"nan")


cdef inline bint is_punctuation(Field word) noexcept:
    """True for a lone mark, and for the start of a foreign comment or of a sum in brackets."""
    if word.text[0] == 40:
        return memchr(word.text, 41, <unsigned int>word.length) == NULL
    if word.length > 1 and word.text[0] == word.text[1] and word.text[0] in b"/#":
        return True
    return word.length == 1 and word.text[0] in b",;./#%"


cdef inline bint is_printable_ascii(Field word) noexcept:
    cdef Py_ssize_t place
    for place in range(word.length):
        if not 32 < <unsigned char>word.text[place] < 127:
            return False
    return True


cdef inline bint ends_line(const char* place) noexcept:
    return place[0] == 10 or place[0] == 92  # a backslash starts a comment


cdef inline const char* past_brackets(const char* place) noexcept:
    """Step over one letter, or over a whole index such as [a-1,b] or (1:2)."""
    cdef const char* inner = place + 1
    cdef char closing = 93 if place[0] == 91 else 41
    if place[0] == 91 or place[0] == 40:
        while not ends_field(inner[0]) and inner[0] != place[0] and inner[0] not in b"<>=\\":
            if inner[0] == closing:
                return inner + 1
            inner += 1
    return place + 1


cdef inline const char* past_name(const char* place) noexcept:
    while not ends_field(place[0]) and place[0] not in b"+-<>=:*^\\":
        place = past_brackets(place)
    return place


cdef inline const char* past_number(const char* place) noexcept:
    """An `e` belongs to the number only where digits follow, so 2e1x is 20 x and 2ex is 2 ex."""
    cdef const char* exponent
    while is_digit(place[0]) or place[0] == 46:
        place += 1
    if place[0] in b"eE":
        exponent = place + 2 if place[1] in b"+-" else place + 1
        while is_digit(exponent[0]):
            exponent += 1
            place = exponent
    # What follows a comma or a slash would pass for a name. It spoils the number instead.
    return past_name(place) if place[0] in b",/" else place


cdef inline const char* scan(const char* place, Token* token) noexcept:
    """Read the token at `place`, which is no blank and no line end."""
    cdef const char* stop = place + 1
    cdef char letter = place[0]
    if is_digit(letter) or (letter == 46 and is_digit(stop[0])):
        token.kind, stop = NUMBER, past_number(place)
    elif letter == 45 and stop[0] == 62:
        token.kind, stop = ARROW, stop + 1
    elif letter in b"+-":
        token.kind = PLUS if letter == 43 else MINUS
    elif letter in b"<>=":
        if stop[0] == 61 or (letter == 61 and stop[0] in b"<>"):
            letter = stop[0] if letter == 61 else letter
            stop += 1
        token.kind = LESS if letter == 60 else MORE if letter == 62 else EQUAL
    elif letter in b":*^[":
        token.kind = COLON if letter == 58 else TIMES if letter == 42 else MARK
    else:
        token.kind, stop = NAME, past_name(place)
    token.field.text, token.field.length = place, stop - place
    return stop


cdef inline const char* join_word(const char* stop, Token* token) noexcept:
    """For a writer that puts blanks around every operator, `a-b`, `a->b` and `2z` are names. `stop` ends the token."""
    if token.kind == NAME or token.kind == NUMBER:
        while not ends_field(stop[0]) and (stop[0] not in b"<>=:^\\" or (stop[0] == 62 and (stop - 1)[0] == 45)):
            token.kind, stop = NAME, past_brackets(stop)
        token.field.length = stop - token.field.text
    return stop


cdef inline const char* scan_label(const char* start, Field* label) noexcept:
    """A label is any word before a colon. Returns the place after the colon, or NULL."""
    cdef const char* place = start
    while not ends_field(place[0]) and place[0] not in b":\\":
        place = past_brackets(place)
    label.text, label.length = start, place - start
    place = skip_blanks(place)
    return place + 1 if place[0] == 58 and label.length > 0 else NULL
