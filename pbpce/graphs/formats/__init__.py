"""One reader a format. Each is ``read(text, options) -> Draft`` and drops no line silently."""
