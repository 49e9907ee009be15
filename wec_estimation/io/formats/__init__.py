"""One reader for each format of log. Each returns tables as the file has them."""
