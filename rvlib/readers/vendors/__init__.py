"""The layouts of data vendors, and how a file is recognised as one of them."""
