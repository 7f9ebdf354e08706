"""From raw samples to the records that the host collects."""
