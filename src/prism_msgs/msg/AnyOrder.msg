# An order as its robot gets it. Exactly one of these is given. Order is the part of it that is public.
GoTo[<=1] go_to
Charge[<=1] charge
Rest[<=1] rest
