"""The dashboard's pictures of a run, through Matplotlib. ``Result.plot`` is the way in."""
