"""Users' text on a terminal."""


def printable(text: str) -> str:
    """The text without control characters, which could rewrite the screen."""
    return "".join(char if char.isprintable() else "?" for char in text)
