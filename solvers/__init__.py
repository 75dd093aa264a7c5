"""Problems, their readers and verifiers, search kernels and reference sets."""
