"""Names in SQL."""


def quote(name: str) -> str:
    """Any name, as an identifier. Django's own quote_name() does not escape a double quote."""
    return '"' + name.replace('"', '""') + '"'
