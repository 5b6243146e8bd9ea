"""How kernels are compiled and cached, their vector instructions and their random numbers."""
