"""The questions how many models a formula has, and which."""
