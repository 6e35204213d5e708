"""What can be audited: our methods, libraries, Python functions, programs and saved results."""
