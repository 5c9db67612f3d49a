"""This folder runs regs-cg, which accelerates sweeps of REGS by conjugate gradients."""
