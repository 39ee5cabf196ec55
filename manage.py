#!/usr/bin/env python
"""The same as the installed `nestweb` command."""

from nestweb.cli import main

if __name__ == "__main__":
    main()
