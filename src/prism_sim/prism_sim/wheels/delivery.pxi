# The part of `Network` that each value passes through.

cdef object LATCHED = Delivery.LATCHED


cdef class Subscription:
    cdef readonly object host, node, channel
    cdef object robot  # as its handler counts them
    cdef object method  # None while the node is down
    cdef tuple arguments  # of the method, as places among the robot, the value, `now` and `stamp`
    cdef object tap

    def __init__(self, host, node, channel, robot):
        self.host = host
        self.node = node
        self.channel = channel
        self.robot = robot

    def open(self, method, arguments, tap=None):
        """`tap` is shown each value first."""
        self.method = method
        self.arguments = tuple([("robot", "value", "now", "stamp").index(name) for name in arguments])
        self.tap = tap

    def close(self):
        self.method = None

    cdef call(self, value, stamp):
        if self.tap is not None:
            self.tap(value)
        cdef tuple context = (self.robot, value, self.host.now, stamp), order = self.arguments
        if len(order) == 2:  # as most are
            return self.method(context[order[0]], context[order[1]])
        return self.method(*[context[place] for place in order])


cdef class Switch:
    """Its subclass has the links, which say what is `_reached_at_once`."""

    cdef readonly set cut_off  # the robots whose links are cut
    cdef readonly dict _by_topic  # the subscriptions, by their topic and robot
    cdef readonly dict _latched  # likewise, the last sender and value
    cdef bint is_imperfect

    def __init__(self, bint is_imperfect):
        self.cut_off = set()
        self._by_topic = {}
        self._latched = {}
        self.is_imperfect = is_imperfect

    def send(self, sender, channel, robot, value, stamp=0.0):
        topic = channel.topic, robot
        if channel.delivery is LATCHED:
            if channel.only_changes and self._latched.get(topic) == (sender, value):
                return
            self._latched[topic] = sender, value
        receivers = self._by_topic.get(topic, ())
        if self.cut_off or self.is_imperfect:
            receivers = self._reached_at_once(sender, value, receivers)
        self._hand_over(value, receivers, stamp)

    cpdef _hand_over(self, value, subscriptions, stamp):
        cdef Subscription own
        for own in subscriptions:
            if own.method is None:
                continue
            try:
                answer = own.call(value, stamp)
            except (TornWriteError, InputError) as error:
                own.host.fail(own.node, error)
                continue
            if answer is not None and own.channel.answer is not None:
                self.send(own.host, own.channel.answer, own.robot if own.host.robot is None else own.host.robot, answer)
