"""Makes `python -m clearwatt` the same as the `clearwatt` command."""

from clearwatt._cli.app import main

if __name__ == "__main__":
    main()
