"""Results as self-contained HTML: no script, no network, and nothing told by colour alone."""
