"""Find the van der Waerden numbers w(2; 3, k) for small k, with a job for each candidate.

    python batch_of_jobs.py [RAY_ADDRESS]

Without an address the jobs share this machine's cores.
"""

import sys

from van_der_waerden import colouring_clauses

import treengeling as tg

CANDIDATES = {3: range(7, 11), 4: range(16, 20), 5: range(20, 24), 6: range(30, 34), 7: range(44, 48)}


def main() -> None:
    with tg.Client(ray=sys.argv[1] if sys.argv[1:] else None) as client:
        jobs = {
            (length, numbers): client.submit(
                colouring_clauses(numbers, 3, length), name=f"{length}, {numbers}"
            )
            for length, candidates in CANDIDATES.items()
            for numbers in candidates
        }
        for length, candidates in CANDIDATES.items():
            refuted = (one for one in candidates if jobs[length, one].result().status is tg.Status.UNSAT)
            print(f"w(2; 3, {length}) = {min(refuted)}")


if __name__ == "__main__":
    main()
