"""Race SAT solvers and check their answers: `python -m benchmarks --help`.

Nothing here imports the solver, so a fault in its parser or its checker can't hide a wrong answer.
"""
