from libc.stdint cimport uint64_t


# A clone inherits these, since intervals grow with them. The job adds up the differences.
cdef struct Statistics:
    uint64_t steps
    uint64_t other_steps  # the part of `steps` that was not search
    uint64_t upkeep_steps  # passes over the whole formula; outside `steps`, and so outside every budget
    uint64_t conflicts
    uint64_t decisions
    uint64_t propagations
    uint64_t restarts
    uint64_t reused_levels
    uint64_t reductions
    uint64_t rephasings
    uint64_t mode_switches
    uint64_t chronological_backtracks
    uint64_t learned_literals
    uint64_t minimized_literals
    uint64_t shrunken_literals
    uint64_t strengthened_on_the_fly
    uint64_t subsumed_on_the_fly
    uint64_t simplifications
    uint64_t fixed_variables
    uint64_t eliminated_variables
    uint64_t substituted_variables
    uint64_t equivalence_gates
    uint64_t and_gates
    uint64_t ite_gates
    uint64_t xor_gates
    uint64_t mined_gates
    uint64_t swept_equivalences
    uint64_t backbone_units
    uint64_t subsumed_clauses
    uint64_t strengthened_clauses
    uint64_t failed_literals
    uint64_t hyper_binary_resolvents
    uint64_t vivified_clauses
    uint64_t lookahead_steps
    uint64_t lookahead_units
    uint64_t imported_clauses
    uint64_t exported_clauses
    uint64_t asymmetric_tautologies
    uint64_t blocked_clauses
    uint64_t covered_clauses
    uint64_t eliminated_by_covers
    uint64_t at_most_one_constraints
    uint64_t at_most_two_constraints
    uint64_t flushes
    uint64_t tabula_rasas
    uint64_t agile_skips
    uint64_t saturated_skips
    uint64_t prunings
    uint64_t pruning_steps
    uint64_t flips
    uint64_t transfer_flips
    uint64_t rephasing_walks
    uint64_t random_bursts
    uint64_t cold_restarts
    uint64_t tableaus
    uint64_t tableaus_given_up
    uint64_t parity_implications
    uint64_t parity_conflicts  # in a row, or in a clause after a row's implication
    uint64_t symmetry_clauses
    uint64_t minimality_steps
    uint64_t idle_minimality_steps  # of the tests that found no clause
