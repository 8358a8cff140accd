"""Every option, once: its type, default and help. Nothing here loads a heavy library."""
