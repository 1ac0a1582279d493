# The hot path of `Network`: it routes each value to the subscriptions of its topic.

cdef extern from "Python.h":
    object PyObject_Vectorcall(object, PyObject **, size_t, PyObject *)

cdef object LATCHED = Delivery.LATCHED
cdef tuple CONTEXT = ("robot", "value", "now", "stamp")


@cython.final
cdef class Subscription:
    cdef readonly object host, node, channel
    cdef object robot  # the robot's index, as the handler expects it
    cdef object method  # None while the node is down
    cdef vector[int] arguments  # of the method, as places in the context
    cdef object tap

    def __init__(self, host, node, channel, robot):
        self.host = host
        self.node = node
        self.channel = channel
        self.robot = robot

    def open(self, method, arguments, tap=None):
        """`tap` is shown each value first."""
        self.method = method
        self.arguments = [CONTEXT.index(name) for name in arguments]
        if self.arguments.size() > len(CONTEXT):
            raise TypeError(f"{method} takes more than one value")
        self.tap = tap

    def close(self):
        self.method = None

    cdef call(self, value, stamp):
        if self.tap is not None:
            self.tap(value)
        method, now = self.method, self.host.now
        cdef PyObject *context[4]
        cdef PyObject *given[4]
        context[:] = [<PyObject *>self.robot, <PyObject *>value, <PyObject *>now, <PyObject *>stamp]
        for place in range(self.arguments.size()):
            given[place] = context[self.arguments[place]]
        return PyObject_Vectorcall(method, given, self.arguments.size(), NULL)


cdef class Switch:
    """The subclass `Network` models the links, in `_reached_at_once`."""

    cdef readonly set cut_off  # the robots whose links are cut
    cdef readonly dict _by_topic  # the subscriptions, by their topic and robot
    cdef readonly dict _latched  # the last sender and value, by topic and robot
    cdef bint is_imperfect

    def __init__(self, bint is_imperfect):
        self.cut_off = set()
        self._by_topic = {}
        self._latched = {}
        self.is_imperfect = is_imperfect

    def send(self, sender, channel, robot, value, stamp=0.0):
        self.route(sender, channel, robot, value, stamp)

    def send_all(self, sender, list values):
        """Each entry of `values` is a channel, a robot and a value."""
        for channel, robot, value in values:
            self.route(sender, channel, robot, value, 0.0)

    cdef route(self, sender, channel, robot, value, stamp):
        topic = channel.topic, robot
        if channel.delivery is LATCHED:
            if channel.only_changes and self._latched.get(topic) == (sender, value):
                return
            self._latched[topic] = sender, value
        receivers = self._by_topic.get(topic) or []
        if self.cut_off or self.is_imperfect:
            receivers = self._reached_at_once(sender, value, receivers)
        self.hand_over(value, receivers, stamp)

    def _hand_over(self, value, subscriptions, stamp):
        self.hand_over(value, subscriptions, stamp)

    cdef hand_over(self, value, subscriptions, stamp):
        cdef Subscription own
        for own in <list?>subscriptions:
            if own.method is None:
                continue
            try:
                answer = own.call(value, stamp)
            except (TornWriteError, InputError) as error:
                own.host.fail(own.node, error)
                continue
            if answer is not None and own.channel.answer is not None:
                self.send(own.host, own.channel.answer, own.robot if own.host.robot is None else own.host.robot, answer)
