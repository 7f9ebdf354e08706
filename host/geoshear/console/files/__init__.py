"""The data folder: plans, past series, and the processes that read and write them."""
