# Makes named tuples faster to create, read and copy.

cdef extern from "Python.h":
    ctypedef object (*Call "vectorcallfunc")(object, PyObject **, size_t, PyObject *)
    ctypedef struct Class "PyTypeObject":
        Call tp_vectorcall
    Py_ssize_t PyVectorcall_NARGS(size_t)
    object PyType_GenericAlloc(Class *, Py_ssize_t)

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        const char *name
        int type, flags
        Py_ssize_t offset
        const char *doc
    object PyDescr_NewMember(Class *, PyMemberDef *)
    int T_OBJECT_EX, READONLY
    Py_ssize_t FIRST_ITEM "offsetof(PyTupleObject, ob_item)"

cdef dict _shapes = {}  # for each quick class: its number of fields, and the defaults of the last ones


def quick(cls):
    """A decorator for a NamedTuple that is made often. It behaves the same, but is quicker to make, read and copy.

    Python makes a named tuple through a `__new__` that is written in Python. This gives the class a direct call
    (PEP 590), which fills the tuple at once. A subclass does not inherit it. The fields become slots, which the
    interpreter reads without a call.
    """
    if cls.__bases__ != (tuple,):
        raise TypeError(f"{cls.__name__} is not a NamedTuple")
    _shapes[cls] = len(cls._fields), tuple(cls._field_defaults.values())
    cls._replace = _replace
    (<Class *>cls).tp_vectorcall = <Call>_make
    for place, name in enumerate(cls._fields):
        setattr(cls, name, _slot(cls, name.encode(), place))
    return cls


cdef object _slot(cls, bytes name, Py_ssize_t place):
    cdef PyMemberDef *member = <PyMemberDef *>calloc(1, sizeof(PyMemberDef))  # It lives as long as the process.
    if member == NULL:
        raise MemoryError()
    Py_INCREF(name)
    member.name = name
    member.type = T_OBJECT_EX
    member.flags = READONLY
    member.offset = FIRST_ITEM + place * sizeof(PyObject *)
    return PyDescr_NewMember(<Class *>cls, member)


@cython.binding(True)
def _replace(self, **changes):
    cdef list values = list(self)
    cdef tuple fields = self._fields
    for name, value in changes.items():
        if name not in fields:
            raise ValueError(f"{type(self).__name__} has no field {name!r}")
        values[fields.index(name)] = value
    return type(self)(*values)


cdef object _make(cls, PyObject **values, size_t flagged_count, PyObject *names):
    cdef Py_ssize_t place, size, given = PyVectorcall_NARGS(flagged_count)
    cdef tuple defaults
    size, defaults = _shapes[cls]
    if names != NULL or not size - len(defaults) <= given <= size:  # `__new__` sorts keywords, and words the errors.
        keywords = {name: <object>values[given + place] for place, name in enumerate(<tuple>names if names else ())}
        return cls.__new__(cls, *[<object>values[place] for place in range(given)], **keywords)
    made = PyType_GenericAlloc(<Class *>cls, size)
    for place in range(size):
        value = <object>values[place] if place < given else defaults[place - size]
        Py_INCREF(value)
        PyTuple_SET_ITEM(made, place, value)
    return made
