#!/usr/bin/env python3
from swapsite.cli import main

if __name__ == "__main__":
    main()
