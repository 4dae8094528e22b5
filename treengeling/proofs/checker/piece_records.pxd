from treengeling.proofs.checker.reader cimport Reader
from treengeling.proofs.checker.state cimport Hints


cdef long long read_hints(Reader* reader, Hints* hints) except -1 nogil
