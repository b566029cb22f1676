"""Every algorithm in its textbook form: slow, readable, and what the kernels are tested against."""
