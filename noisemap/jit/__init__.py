"""Compiled code: numba's decorators, the code cache and the vector code. Nothing else knows numba's insides."""
