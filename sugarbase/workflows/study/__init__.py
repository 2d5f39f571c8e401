"""What several analyses say about each sugar. `analyses/study` joins them."""
