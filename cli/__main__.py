"""Where the `jsp` command starts. It imports nothing until it can answer a Ctrl-C."""


def main() -> None:
    try:
        from jsp.cli import app

        app.main()
    except KeyboardInterrupt:  # before `app` listens for signals, so no work has begun
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
