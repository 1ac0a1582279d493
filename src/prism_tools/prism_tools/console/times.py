"""Times in the console's words."""


def clock_words(seconds: float) -> str:
    """A time of the mission, as 0:01:30."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def length_words(seconds: float) -> str:
    """A length of time, such as 2.5 s, 1 min 30 s or 2 h 5 min."""
    if seconds < 59.95:
        return f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    parts = (minutes // 60, "h"), (minutes % 60, "min"), (rest, "s")
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
