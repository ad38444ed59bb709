from milpround_cli.formats.text._text cimport Field, ends_field, is_blank, skip_blanks, trimmed

cdef enum:
    MAX_FIELDS = 7  # one more than any record has


cdef struct Record:
    Field[MAX_FIELDS] fields
    int count


cdef inline const char* split_free(const char* place, Record* record) noexcept:
    """Free format: blanks part the fields. Returns the line's end."""
    cdef const char* start
    record.count = 0
    while record.count < MAX_FIELDS:
        start = place = skip_blanks(place)
        if place[0] == 10:
            return place
        while not ends_field(place[0]):
            place += 1
        record.fields[record.count].text = start
        record.fields[record.count].length = place - start
        record.count += 1
    while place[0] != 10:
        place += 1
    return place


cdef inline const char* step(const char* place, const char* stop, int columns, bint by_characters) noexcept:
    while columns > 0 and place < stop:
        place += 1
        columns -= 1
        while by_characters and place[0] & 0xC0 == 0x80:
            place += 1
    return place


cdef inline bint split_fixed(const char* place, const char* stop, bint by_characters, Record* record) noexcept:
    """Fixed format: the fields that are not empty. False if anything stands between them."""
    cdef int[6] gaps = [1, 1, 2, 2, 3, 2]
    cdef int[6] widths = [2, 8, 8, 12, 8, 12]
    cdef int index
    cdef const char* start
    cdef Field field
    record.count = 0
    for index in range(6):
        start = place
        place = step(place, stop, gaps[index], by_characters)
        while start < place:
            if start[0] != 32:
                return False
            start += 1
        place = step(place, stop, widths[index], by_characters)
        # A number may run past its field.
        while index in (3, 5) and place < stop and not is_blank((place - 1)[0]) and not is_blank(place[0]):
            place += 1
        field = trimmed(start, place)
        if index == 4 and field.length and field.text[0] == 36:
            return True
        if field.length:
            record.fields[record.count] = field
            record.count += 1
    # Columns 73 to 80 once numbered the punched cards.
    field = trimmed(place, stop)
    return field.length == 0 or (field.text - place >= 11 and field.length <= 8)


cdef inline bint cut_comment(Record* record) noexcept:
    """Drop the fields from a `$` on. False if there is none."""
    cdef int index
    for index in range(2, record.count):
        if record.fields[index].text[0] == 36:
            record.count = index
            return True
    return False
