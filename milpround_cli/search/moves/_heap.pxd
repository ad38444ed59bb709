"""A binary heap for shortest paths. An item may be in it several times."""

cdef struct Item:
    double key
    int node


cdef inline void push(Item* heap, int* size, double key, int node) noexcept nogil:
    cdef int place = size[0]
    size[0] += 1
    while place and heap[(place - 1) // 2].key > key:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = Item(key, node)


cdef inline Item pop(Item* heap, int* size) noexcept nogil:
    cdef Item top = heap[0]
    cdef int place = 0, child = 1
    size[0] -= 1
    while child < size[0]:
        child += child + 1 < size[0] and heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[size[0]].key:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = heap[size[0]]
    return top
