"""Times as people read them."""


def clock(seconds: float) -> str:
    """H:MM:SS since the start."""
    minutes, second = divmod(int(max(seconds, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
