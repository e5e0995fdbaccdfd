"""The steps that operators are built from. Arrays in, arrays out."""
