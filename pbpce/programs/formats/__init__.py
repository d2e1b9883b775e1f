"""One reader for each format of a program file."""
