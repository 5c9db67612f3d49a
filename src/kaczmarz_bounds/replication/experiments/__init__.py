"""These experiments gather evidence on the paper's claims beyond its four cases."""
