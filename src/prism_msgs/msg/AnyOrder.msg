# An order as its robot gets it. Exactly one of the three fields is given. Order.msg is the public part of an order.
GoTo[<=1] go_to
Charge[<=1] charge
Rest[<=1] rest
