"""From a result to an output: maps, vectors, sheets and tables. Nothing here writes a file."""
