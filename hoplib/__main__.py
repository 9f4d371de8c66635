"""`python -m hoplib` is the `hoplib` command."""

from hoplib.cli import main

raise SystemExit(main())
