"""What holds for every way in: how names, numbers and attributes are understood."""
