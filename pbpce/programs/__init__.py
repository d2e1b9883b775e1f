"""Binary programs: the type, its files, and the objects of other packages."""
