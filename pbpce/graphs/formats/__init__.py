"""One reader a format. Each is ``read(text, context) -> Draft`` and drops no line silently."""
