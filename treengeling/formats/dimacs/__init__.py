"""Reading and writing DIMACS and iCNF."""
