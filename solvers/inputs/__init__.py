"""The one input layer: files, standard input and Python objects become a `Graph` here."""
