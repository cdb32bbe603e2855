"""The construction of Bruhn et al., §2, for one source and equal capacities."""
