"""What every estimator is built on. It imports nothing else of the package."""
